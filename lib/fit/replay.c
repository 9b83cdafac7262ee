/* What the fit by time scales takes from a trace: its losses, and a sample of its times. */
#include "fit/scales.h"
#include "sim/link.h"

enum {
    FEWEST_REPLAYED = 500000, /* a short trace is replayed again with other service times */
    SAMPLE_CHUNKS = 64,
    STRETCH = 8 /* chunks */
};

static void replay_chunk(struct ql_link *links, const struct ql_trace_view *view, double mu,
                         const double *service, double *lost)
{
    double time = 0;
    size_t count[QL_BUFFERS] = {0};
    for (size_t i = 0; i < view->count; i++) {
        time += view->packets[i].gap * mu;
        for (size_t k = 0; k < QL_BUFFERS; k++)
            count[k] += ql_link_offer(&links[k], time, service[i]);
    }
    for (size_t k = 0; k < QL_BUFFERS; k++) {
        ql_link_rebase(&links[k], time);
        lost[k] += (double)count[k];
    }
}

int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace, double *loss)
{
    struct ql_link links[QL_GRID];
    gsl_rng random;
    double *service = ql_doubles(work, QL_CHUNK);
    QL_TRY(ql_random_new(work, 0, &random));
    for (size_t i = 0; i < QL_GRID; i++) {
        QL_TRY(ql_link_new(work, ql_grid_first_K(i / QL_BUFFERS) << i % QL_BUFFERS, &links[i]));
        loss[i] = 0;
    }
    const size_t rounds = (FEWEST_REPLAYED + trace->packets - 1) / trace->packets;
    const size_t chunks = ql_trace_chunks(trace);
    struct ql_trace_view view = {0};
    for (size_t step = 0; step < rounds * chunks; step++) {
        QL_TRY(ql_trace_chunk(work, trace, step % chunks, &view));
        for (size_t i = 0; step % chunks == 0 && i < QL_GRID; i++)
            ql_link_empty(&links[i]);
        for (size_t i = 0; i < view.count; i++)
            service[i] = ql_exponential(&random);
        for (size_t load = 0; load < QL_LOADS; load++)
            replay_chunk(links + load * QL_BUFFERS, &view,
                         ql_trace_rate(trace) / ql_grid_load(load), service,
                         loss + load * QL_BUFFERS);
        ql_progress(work, 0.9 * (double)step / (double)(rounds * chunks));
    }
    for (size_t i = 0; i < QL_GRID; i++)
        loss[i] /= (double)(rounds * trace->packets);
    return QLOSS_OK;
}

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace, struct ql_sample *sample)
{
    const size_t chunks = ql_trace_chunks(trace);
    const size_t taken = ql_min(chunks, SAMPLE_CHUNKS);
    *sample = (struct ql_sample){ql_doubles(work, ql_min(trace->packets, taken * QL_CHUNK)), 0};
    if (!sample->time)
        return QLOSS_ENOMEM;
    const double rate = ql_trace_rate(trace);
    struct ql_trace_view view = {0};
    double time = 0;
    for (size_t i = 0; i < taken; i++) {
        const size_t skipped = (chunks - taken) * (i / STRETCH) / (SAMPLE_CHUNKS / STRETCH - 1);
        QL_TRY(ql_trace_chunk(work, trace, i + skipped, &view));
        for (size_t p = 0; p < view.count; p++)
            sample->time[sample->count++] = time += view.packets[p].gap * rate;
    }
    return QLOSS_OK;
}
