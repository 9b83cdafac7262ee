/* Measures a loss pattern, and the residual loss that an erasure code would leave. Confidence
 * intervals use batch means. */
#ifndef QL_CHANNEL_MEASURE_H
#define QL_CHANNEL_MEASURE_H

#include "channel/runs.h"
#include "channel/tally.h"

enum { QL_PATTERN_BATCHES = 40 };

/* The number of items in a batch, if item i of `total` belongs to batch i * batches / total. */
static inline uint64_t ql_items_in_batch(uint64_t batch, uint64_t batches, uint64_t total)
{
    return ((batch + 1) * total + batches - 1) / batches - (batch * total + batches - 1) / batches;
}

struct ql_measurement {
    struct ql_estimate loss;
    double mean_burst, max_burst;
    double cluster; /* the mean length of the burst that a loss is in; at least 1 */
    struct ql_tally tally;
};

/* `block` may be NULL. A block starts at every packet. */
int ql_measure_pattern(struct ql_work *work, const struct ql_pattern *pattern,
                       const struct ql_block *block, double confidence,
                       struct ql_measurement *measured);

struct ql_repair {
    double loss; /* before repair */
    double block_loss;
    struct ql_estimate residual;
};

/* An ideal erasure code, on the blocks that `block` describes. */
int ql_repair_blocks(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_block *block, size_t parity, double confidence,
                     struct ql_repair *repair);

/* Row and column parity. The data is sent row by row, and each row is followed by its parity. A row
 * or a column that lacks one packet is repaired, and this repeats until nothing changes. The first
 * matrix starts at the first packet. If a column's parity and a row's parity are due together, the
 * column's goes first. */
enum ql_layout {
    QL_AFTER, /* the columns' parities follow the last row */
    QL_EVEN,  /* each follows its column's last packet, as in SRT */
    QL_SPREAD /* that of column c follows data packet c x rows of the next matrix: SMPTE 2022-1 */
};

struct ql_parity_matrix {
    size_t rows, cols;
    bool of_rows, of_columns;
    enum ql_layout layout;
};

/* If `remaining` is not NULL, it receives the data packets of the complete matrices after repair,
 * and is closed. */
int ql_repair_matrix(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_parity_matrix *code, double confidence,
                     struct ql_repair *repair, struct ql_run_sink *remaining);

/* The losses that one decoding failure could cause, for the upper confidence limit when few
 * failures were observed. It counts every packet that a block spans, since an outage may be longer
 * than the runs in the pattern. It adds a burst at each end. */
static inline double ql_unseen_failure(double span, double cluster)
{
    return span + 2 * cluster;
}

#endif
