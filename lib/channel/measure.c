#include "channel/measure.h"
#include "numeric/matrix.h"

#include <math.h>

int ql_measure_pattern(struct ql_work *work, const struct ql_pattern *pattern,
                       const struct ql_block *block, double confidence,
                       struct ql_measurement *measured)
{
    struct ql_tally *tally = &measured->tally;
    const uint64_t batches = ql_min(QL_PATTERN_BATCHES, pattern->packets);
    *measured = (struct ql_measurement){0};
    QL_TRY(ql_tally_new(work, block, NULL, tally));
    struct ql_store_view view = {0};
    uint64_t done = 0;
    double bursts = 0;
    double squares = 0;
    for (size_t chunk = 0; chunk < ql_store_chunks(&pattern->runs); chunk++) {
        QL_TRY(ql_store_chunk(work, &pattern->runs, chunk, &view));
        const struct ql_loss_run *runs = view.entries;
        for (size_t i = 0; i < 2 * view.count; i++) {
            for (uint64_t left = i % 2 ? runs[i / 2].lost : runs[i / 2].kept, part = 0; left > 0;
                 left -= part, done += part) {
                tally->batch += done == pattern->packets * (tally->batch + 1) / batches;
                part = ql_min(left, pattern->packets * (tally->batch + 1) / batches - done);
                ql_tally_run(tally, i % 2, part);
            }
            const uint64_t lost = i % 2 ? runs[i / 2].lost : 0;
            const double burst = (double)lost;
            bursts += burst > 0;
            squares += burst * burst;
            measured->max_burst = fmax(measured->max_burst, burst);
        }
    }
    measured->mean_burst = (double)pattern->lost / fmax(bursts, 1);
    measured->cluster = fmax(squares / fmax((double)pattern->lost, 1), 1);
    measured->loss = ql_estimate_share(tally->lost, tally->offered, confidence, measured->cluster);
    return QLOSS_OK;
}

int ql_repair_blocks(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_block *block, size_t parity, double confidence,
                     struct ql_repair *repair)
{
    struct ql_measurement measured;
    double hits[QL_MOST_BATCHES] = {0};
    double trials[QL_MOST_BATCHES] = {0};
    double failed = 0;
    QL_TRY(ql_measure_pattern(work, pattern, block, confidence, &measured));
    for (size_t b = 0; b < QL_MOST_BATCHES; b++) {
        for (size_t j = 0; j <= block->n; j++) {
            const double count = measured.tally.blocks[b][j];
            trials[b] += count;
            failed += j > parity ? count : 0;
            hits[b] += j > parity ? count * (double)j / (double)block->n : 0;
        }
    }
    if (ql_sum(trials, QL_MOST_BATCHES) == 0)
        return QL_FAIL(
            work, QLOSS_ENOANSWER,
            "there are too few packets to fill one block; use more packets, or a shorter block");
    *repair = (struct ql_repair){
        measured.loss.value, failed / ql_sum(trials, QL_MOST_BATCHES),
        ql_estimate_share(hits, trials, confidence,
                          ql_unseen_failure((double)(block->n * block->stride), measured.cluster))};
    return QLOSS_OK;
}
