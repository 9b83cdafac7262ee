/* Measures how well a fitted channel reproduces a loss pattern. It also compares the two halves of
 * the pattern, to detect drift. The fitting tool calls it after a fit. */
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

/* A half with no hit counts as having one, so that the ratio is finite. */
static void compare_halves(const double *hits, const double *trials, double cluster,
                           struct ql_channel_verdict *fit)
{
    struct ql_estimate fraction[2];
    for (size_t half = 0; half < 2; half++) {
        double own[2][QL_MOST_BATCHES] = {{0}};
        for (size_t b = 0; b < HALF; b++) {
            own[0][b] = hits[half * HALF + b];
            own[1][b] = trials[half * HALF + b];
        }
        if (ql_sum(own[1], HALF) == 0)
            return;
        fraction[half] = ql_estimate_share(own[0], own[1], CONFIDENCE, cluster);
        fraction[half].value = fmax(fraction[half].value, 1 / ql_sum(own[1], HALF));
    }
    fit->drift = fmax(fit->drift, fmax(fraction[0].value / fraction[1].value,
                                       fraction[1].value / fraction[0].value));
    fit->drifts = fit->drifts || fraction[0].low > DRIFT * fraction[1].high ||
                  fraction[1].low > DRIFT * fraction[0].high;
}

int ql_judge_channel(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_channel *channel, struct ql_channel_verdict *verdict)
{
    static const size_t shapes[][2] = {{MAX_LENGTH, 1}, {MAX_LENGTH, 4}, {MAX_LENGTH, 8}, {8, 8}};
    *verdict = (struct ql_channel_verdict){1, 1, false};
    bool compared = false;
    for (size_t i = 0; i < QL_COUNT(shapes); i++) {
        double table[2][MAX_LENGTH + 1];
        struct ql_block block = {.n = shapes[i][0],
                                 .stride = shapes[i][1],
                                 .room = shapes[i][0] + 1,
                                 .P = table[0],
                                 .tail = table[1]};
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
