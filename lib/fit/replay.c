/* What the fit by time scales takes from a trace: its losses, and a sample of its times. */
#include "fit/scales.h"
#include "sim/link.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

enum {
    FEWEST_REPLAYED = 2000000, /* a shorter trace is replayed again with other service times */
    SAMPLE_CHUNKS = 64,
    STRETCH = 8, /* chunks */
    LANES = 16   /* the loads, padded to whole vectors */
};

_Static_assert(QL_CHUNK <= INT16_MAX, "a chunk's losses are counted in 16 bits");

/* Events in a gap that empties every queue: the slowest server takes a third of them, which is 40
 * deviations more than the largest buffer. */
static const double EMPTYING = 1e4;

/* With exponential service a queue is only a count, and a server is a Poisson clock. One clock runs
 * for the fastest server and the others take a share of its events, so a few random numbers a
 * packet drive the whole grid, in loops that compile to vector instructions. */
struct queues {
    float share[LANES];
    int16_t K[QL_BUFFERS];
    int16_t level[QL_LOADS][QL_BUFFERS], lost[QL_LOADS][QL_BUFFERS];
};

static void offer(struct queues *q, const gsl_rng *random, double mean_events)
{
    int served[LANES] = {0};
    for (unsigned n = gsl_ran_poisson(random, fmin(mean_events, EMPTYING)); n > 0; n--) {
        const float mark = (float)gsl_rng_uniform(random);
        for (size_t load = 0; load < LANES; load++)
            served[load] += mark <= q->share[load];
    }
    for (size_t load = 0; load < QL_LOADS; load++) {
        for (size_t k = 0; k < QL_BUFFERS; k++) {
            const int16_t left = (int16_t)(q->level[load][k] - served[load]);
            const int16_t found = (int16_t)(left > 0 ? left : 0);
            const int16_t full = (int16_t)(found == q->K[k]);
            q->level[load][k] = (int16_t)(found + 1 - full);
            q->lost[load][k] = (int16_t)(q->lost[load][k] + full);
        }
    }
}

int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace, double *loss)
{
    struct queues q = {0};
    gsl_rng random;
    QL_TRY(ql_random_new(work, 0, &random));
    for (size_t load = 0; load < QL_LOADS; load++)
        q.share[load] = (float)(ql_grid_load(0) / ql_grid_load(load));
    for (size_t k = 0; k < QL_BUFFERS; k++)
        q.K[k] = (int16_t)ql_grid_K(k);
    memset(loss, 0, QL_GRID * sizeof *loss);
    const double event_rate = ql_trace_rate(trace) / ql_grid_load(0);
    const size_t rounds = (FEWEST_REPLAYED + trace->packets - 1) / trace->packets;
    const size_t chunks = ql_trace_chunks(trace);
    struct ql_trace_view view = {0};
    for (size_t step = 0; step < rounds * chunks; step++) {
        QL_TRY(ql_trace_chunk(work, trace, step % chunks, &view));
        if (step % chunks == 0)
            memset(q.level, 0, sizeof q.level);
        memset(q.lost, 0, sizeof q.lost);
        for (size_t i = 0; i < view.count; i++)
            offer(&q, &random, view.packets[i].gap * event_rate);
        for (size_t load = 0; load < QL_LOADS; load++)
            for (size_t k = 0; k < QL_BUFFERS; k++)
                loss[load * QL_BUFFERS + k] += q.lost[load][k];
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
