/* Measures how well a fitted channel reproduces a loss pattern. It also compares the two halves of
 * the pattern, to detect drift. channel.c calls it after a fit. */
#include "qloss-fit/channel/verdict.h"
#include "channel/measure.h"
#include "numeric/matrix.h"
#include "numeric/wide.h"
#include "qloss-fit/fitted.h"

#include <math.h>

enum { MAX_LENGTH = 32, MIN_BLOCKS = 100, HALF = QL_PATTERN_BATCHES / 2 };
static const double CONFIDENCE = 0.95;
static const double DRIFT = 2;

/* Blocks overlap, so one burst fills many. A channel may predict this many blocks of a kind that
 * the pattern hardly has, and still be right. */
static const double TOLERATED_BLOCKS = 5 * MIN_BLOCKS;

/* Estimates the fraction of hits in the half of the pattern that starts at the given batch. A half
 * with no hit counts as having one, so that the ratio of the halves is finite. */
static struct ql_estimate estimate_half(const double *hits, const double *trials, size_t first,
                                        double cluster)
{
    double own_hits[QL_MOST_BATCHES] = {0};
    double own_trials[QL_MOST_BATCHES] = {0};
    for (size_t b = 0; b < HALF; b++) {
        own_hits[b] = hits[first + b];
        own_trials[b] = trials[first + b];
    }
    struct ql_estimate fraction = ql_estimate_share(own_hits, own_trials, CONFIDENCE, cluster);
    fraction.value = fmax(fraction.value, 1 / ql_sum(own_trials, HALF));
    return fraction;
}

static void compare_halves(const double *hits, const double *trials, double cluster,
                           struct ql_channel_verdict *verdict)
{
    if (ql_sum(trials, HALF) == 0 || ql_sum(trials + HALF, HALF) == 0)
        return;
    const struct ql_estimate first = estimate_half(hits, trials, 0, cluster);
    const struct ql_estimate second = estimate_half(hits, trials, HALF, cluster);
    verdict->drift =
        fmax(verdict->drift, fmax(first.value / second.value, second.value / first.value));
    if (first.low > DRIFT * second.high || second.low > DRIFT * first.high)
        verdict->drift_is_significant = true;
}

int ql_judge_channel(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_channel *channel, struct ql_channel_verdict *verdict)
{
    static const struct {
        size_t n, stride;
    } shapes[] = {{MAX_LENGTH, 1}, {MAX_LENGTH, 4}, {MAX_LENGTH, 8}, {8, 8}};
    *verdict = (struct ql_channel_verdict){.error = 1, .drift = 1};
    bool compared = false;
    for (size_t i = 0; i < QL_COUNT(shapes); i++) {
        double P[MAX_LENGTH + 1];
        double tail[MAX_LENGTH + 1];
        struct ql_block block = {.n = shapes[i].n,
                                 .stride = shapes[i].stride,
                                 .room = shapes[i].n + 1,
                                 .P = P,
                                 .tail = tail};
        struct ql_measurement measured;
        double hits[QL_MOST_BATCHES] = {0};
        double trials[QL_MOST_BATCHES] = {0};
        QL_TRY(ql_measure_pattern(work, pattern, &block, CONFIDENCE, &measured));
        QL_TRY(ql_channel_block(work, channel, &block));
        for (size_t b = 0; b < QL_MOST_BATCHES; b++)
            trials[b] = ql_sum(measured.tally.blocks[b], block.room);
        if (i == 0)
            compare_halves(measured.tally.lost, measured.tally.offered, measured.cluster, verdict);
        const double blocks = ql_sum(trials, QL_MOST_BATCHES);
        const double tolerated = fmax(QL_TOLERATED_LOSS, TOLERATED_BLOCKS / fmax(blocks, 1));
        for (size_t j = block.n; j-- > 0;) {
            for (size_t b = 0; b < QL_MOST_BATCHES; b++)
                hits[b] += measured.tally.blocks[b][j + 1];
            if (ql_sum(hits, QL_MOST_BATCHES) < MIN_BLOCKS) {
                verdict->error = fmax(verdict->error, block.tail[j] / tolerated);
                continue;
            }
            compared = true;
            const double ratio =
                ql_sum(hits, QL_MOST_BATCHES) / blocks / fmax(block.tail[j], QL_TINY);
            verdict->error = fmax(verdict->error, fmax(ratio, 1 / ratio));
            compare_halves(hits, trials, measured.cluster + (double)(block.n * block.stride),
                           verdict);
        }
    }
    if (!compared)
        verdict->error = NAN;
    return QLOSS_OK;
}
