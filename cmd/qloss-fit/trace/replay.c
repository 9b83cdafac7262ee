/* Extracts the two inputs that the fit by time scales needs from a trace. One is the trace's loss
 * on a grid of loads and buffer sizes, and the other is a sample of its packet times. scales.c
 * calls both functions. */
#include "qloss-fit/trace/replay.h"
#include "numeric/random.h"
#include "numeric/wide.h"
#include "traffic/service.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort.h>
#include <math.h>
#include <string.h>

enum {
    MIN_REPLAYED = 2000000, /* a shorter trace is replayed again with other service times */
    SAMPLE_CHUNKS = 64,
    STRETCH = 8,         /* chunks */
    BUFFERS_PER_PASS = 4 /* buffers whose replays share a pass */
};

_Static_assert(QL_CHUNK <= UINT16_MAX, "a chunk's losses are counted in 16 bits");

/* This many service events in one gap empty every queue. The slowest server gets a ninth of them,
 * which exceeds the largest buffer by 30 standard deviations. */
static const double MAX_GAP_EVENTS = 5e4;

/* After a buffer that loses less than this, larger ones count as losing nothing. */
static const double NEGLIGIBLE_LOSS = 2e-5;

/* The packets from `first` to before `end` of a trace, and every `step`-th load and buffer. */
struct part {
    const struct ql_trace *trace;
    const struct ql_trace_fit *how;
    size_t first, end, step;
    double mean_rate, mean_size;
    struct ql_trace_view view;
};

/* Loads the chunk, and trims the view to the packets that belong to the part. */
static int take_chunk(struct ql_work *work, struct part *part, size_t chunk)
{
    const size_t skip = part->first > chunk * QL_CHUNK ? part->first - chunk * QL_CHUNK : 0;
    QL_TRY(ql_trace_chunk(work, part->trace, chunk, &part->view));
    part->view.packets += skip;
    part->view.count = ql_min(part->view.count, part->end - chunk * QL_CHUNK) - skip;
    return QLOSS_OK;
}

#define EACH_CHUNK(chunk, part)                                                                    \
    for (size_t(chunk) = (part)->first / QL_CHUNK; (chunk)*QL_CHUNK < (part)->end; (chunk)++)

/* With exponential service a queue is only a count, and a server is a Poisson clock. One clock runs
 * for the fastest server and the others take a share of its events, so a few random numbers a
 * packet drive the whole grid. The vectors are explicit, so that they hold at any level of
 * optimisation and under sanitizers. A comparison of vectors gives all ones, or -1, where true. */
enum { LOADS_PER_VECTOR = 4, BUFFERS_PER_VECTOR = 8 };
enum {
    LOAD_VECTORS = (QL_LOADS + LOADS_PER_VECTOR - 1) / LOADS_PER_VECTOR,
    BUFFER_VECTORS = QL_BUFFERS / BUFFERS_PER_VECTOR
};
_Static_assert(QL_BUFFERS % BUFFERS_PER_VECTOR == 0, "the buffers fill their vectors");
typedef float shares __attribute__((vector_size(LOADS_PER_VECTOR * sizeof(float))));
typedef uint32_t events __attribute__((vector_size(LOADS_PER_VECTOR * sizeof(uint32_t))));
typedef uint16_t counts __attribute__((vector_size(BUFFERS_PER_VECTOR * sizeof(uint16_t))));

struct queues {
    shares share[LOAD_VECTORS];
    counts K[BUFFER_VECTORS];
    counts level[QL_LOADS][BUFFER_VECTORS], lost[QL_LOADS][BUFFER_VECTORS];
};

static void offer(struct queues *q, const gsl_rng *random, double mean_events)
{
    events served[LOAD_VECTORS] = {0};
    for (unsigned n = gsl_ran_poisson(random, fmin(mean_events, MAX_GAP_EVENTS)); n > 0; n--) {
        const float mark = (float)gsl_rng_uniform(random);
        for (size_t v = 0; v < LOAD_VECTORS; v++)
            served[v] -= (events)(mark <= q->share[v]);
    }
    for (size_t load = 0; load < QL_LOADS; load++) {
        const uint16_t departed =
            (uint16_t)ql_min(served[load / LOADS_PER_VECTOR][load % LOADS_PER_VECTOR], UINT16_MAX);
        for (size_t v = 0; v < BUFFER_VECTORS; v++) {
            const counts level = q->level[load][v];
            const counts found = (level - departed) & (counts)(level > departed);
            const counts full = (counts)(found == q->K[v]);
            q->level[load][v] = found + 1 + full;
            q->lost[load][v] -= full;
        }
    }
}

static int replay_counts(struct ql_work *work, struct part *part, double *loss)
{
    struct queues q = {0};
    gsl_rng random;
    QL_TRY(ql_random_new(work, 0, &random));
    for (size_t load = 0; load < QL_LOADS; load++)
        q.share[load / LOADS_PER_VECTOR][load % LOADS_PER_VECTOR] =
            (float)(ql_grid_load(0) / ql_grid_load(load));
    for (size_t k = 0; k < QL_BUFFERS; k++)
        q.K[k / BUFFERS_PER_VECTOR][k % BUFFERS_PER_VECTOR] = (uint16_t)ql_grid_K(k);
    const size_t packets = part->end - part->first;
    const size_t rounds =
        (MIN_REPLAYED / (part->step * part->step * part->step) + packets - 1) / packets;
    for (size_t round = 0; round < rounds; round++) {
        memset(q.level, 0, sizeof q.level);
        EACH_CHUNK (chunk, part) {
            QL_TRY(take_chunk(work, part, chunk));
            memset(q.lost, 0, sizeof q.lost);
            for (size_t i = 0; i < part->view.count; i++)
                offer(&q, &random, part->view.packets[i].gap * part->mean_rate / ql_grid_load(0));
            for (size_t load = 0; load < QL_LOADS; load++)
                for (size_t k = 0; k < QL_BUFFERS; k++) {
                    const uint16_t lost =
                        q.lost[load][k / BUFFERS_PER_VECTOR][k % BUFFERS_PER_VECTOR];
                    loss[load * QL_BUFFERS + k] += lost / (double)(rounds * packets);
                }
        }
    }
    return QLOSS_OK;
}

/* With tail drop, a buffer is full if the K-th last admitted packet has not yet left. The grid has
 * hundreds of buffers and needs only their losses, so this test is faster than the simulator's
 * port. */
struct link {
    double *departures; /* a ring of the last K */
    size_t K, oldest;
    double free_at; /* the latest departure */
};

static inline bool loses(struct link *link, double time, double service)
{
    if (link->departures[link->oldest] > time + QL_TIE)
        return true;
    /* This is the hot loop, so it keeps the form that compiles without a branch. */
    link->free_at = (link->free_at > time ? link->free_at : time) + service;
    link->departures[link->oldest] = link->free_at;
    link->oldest = link->oldest + 1 < link->K ? link->oldest + 1 : 0;
    return false;
}

/* Replays the part at one load, through BUFFERS_PER_PASS buffers that start at the k-th. */
static int replay_links(struct ql_work *work, struct part *part, double load, size_t k,
                        double *loss)
{
    const struct ql_chunk *mark = work->newest;
    struct link links[BUFFERS_PER_PASS];
    size_t lost[BUFFERS_PER_PASS] = {0};
    for (size_t b = 0; b < BUFFERS_PER_PASS; b++) {
        const size_t K = ql_grid_K(ql_min(k + b * part->step, QL_BUFFERS - 1));
        links[b] = (struct link){.departures = ql_doubles(work, K), .K = K};
    }
    if (work->failed)
        return QLOSS_ENOMEM;
    double time = 0;
    EACH_CHUNK (chunk, part) {
        QL_TRY(take_chunk(work, part, chunk));
        for (size_t i = 0; i < part->view.count; i++) {
            const double size = (part->view.packets[i].size + part->how->framing) / part->mean_size;
            time += part->view.packets[i].gap * (part->mean_rate / load);
            for (size_t b = 0; b < BUFFERS_PER_PASS; b++)
                lost[b] += loses(&links[b], time, size);
        }
    }
    for (size_t b = 0; b < BUFFERS_PER_PASS && k + b * part->step < QL_BUFFERS; b++)
        loss[k + b * part->step] = (double)lost[b] / (double)(part->end - part->first);
    ql_release(work, mark);
    return QLOSS_OK;
}

static int replay(struct ql_work *work, struct part part, double *loss)
{
    double duration = 0;
    memset(loss, 0, QL_GRID * sizeof *loss);
    if (!(part.view.chunk.buffer = ql_alloc(work, QL_CHUNK, sizeof(struct ql_packet))))
        return QLOSS_ENOMEM;
    EACH_CHUNK (chunk, &part) {
        QL_TRY(take_chunk(work, &part, chunk));
        for (size_t i = 0; i < part.view.count; i++) {
            duration += part.view.packets[i].gap;
            part.mean_size +=
                (part.view.packets[i].size + part.how->framing) / (double)(part.end - part.first);
        }
    }
    part.mean_rate = (double)(part.end - part.first - 1) / fmax(duration, QL_TINY);
    if (!part.how->sized)
        return replay_counts(work, &part, loss);
    for (size_t load = 0; load < QL_LOADS; load += part.step) {
        double *row = loss + load * QL_BUFFERS;
        for (size_t k = 0; k < QL_BUFFERS && (k == 0 || row[k - part.step] > NEGLIGIBLE_LOSS);
             k += BUFFERS_PER_PASS * part.step)
            QL_TRY(replay_links(work, &part, ql_grid_load(load), k, row));
        ql_progress(work, 0.5 * (double)load / QL_LOADS);
    }
    return QLOSS_OK;
}

/* A half that loses nothing counts as losing one packet. */
int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace,
                   const struct ql_trace_fit *how, double *loss, double *drift)
{
    const size_t half = trace->packets / 2;
    double first[QL_GRID];
    double second[QL_GRID];
    QL_TRY(replay(work, (struct part){.trace = trace, .how = how, .end = trace->packets, .step = 1},
                  loss));
    QL_TRY(replay(work, (struct part){.trace = trace, .how = how, .end = half, .step = 2}, first));
    QL_TRY(replay(
        work,
        (struct part){.trace = trace, .how = how, .first = half, .end = trace->packets, .step = 2},
        second));
    double ratios[QL_GRID];
    size_t count = 0;
    for (size_t i = 0; i < QL_GRID; i++)
        if (loss[i] >= QL_MIN_MATCHED_LOSS && i / QL_BUFFERS % 2 == 0 && i % 2 == 0)
            ratios[count++] = fmax(
                fmax(first[i], second[i]) / fmax(fmin(first[i], second[i]), 1 / (double)half), 1);
    gsl_sort(ratios, 1, count);
    *drift = count ? (ratios[(count - 1) / 2] + ratios[count / 2]) / 2 : NAN;
    return QLOSS_OK;
}

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace,
                    const struct ql_trace_fit *how, struct ql_sample *sample)
{
    const size_t chunks = ql_trace_chunks(trace);
    const size_t taken = ql_min(chunks, SAMPLE_CHUNKS);
    const size_t most = ql_min(trace->packets, taken * QL_CHUNK);
    *sample = (struct ql_sample){.time = ql_doubles(work, most),
                                 .work = how->sized ? ql_doubles(work, most) : NULL};
    if (work->failed)
        return QLOSS_ENOMEM;
    double bytes = 0;
    const double rate = ql_trace_rate(trace);
    struct ql_trace_view view = {0};
    double time = 0;
    for (size_t i = 0; i < taken; i++) {
        const size_t skipped = (chunks - taken) * (i / STRETCH) / (SAMPLE_CHUNKS / STRETCH - 1);
        QL_TRY(ql_trace_chunk(work, trace, i + skipped, &view));
        for (size_t p = 0; p < view.count; p++) {
            if (sample->work)
                sample->work[sample->count] = bytes +=
                    (view.packets[p].size + how->framing) / (ql_mean_size(trace) + how->framing);
            sample->time[sample->count++] = time += view.packets[p].gap * rate;
        }
    }
    return QLOSS_OK;
}
