/* What a pattern of losses shows, and what codes would have left of it. Intervals are by batch
 * means. */
#ifndef QL_CHANNEL_MEASURE_H
#define QL_CHANNEL_MEASURE_H

#include "channel/tally.h"
#include "flow/runs.h"

enum { QL_PATTERN_BATCHES = 40 };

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
    double loss; /* before it */
    double block_loss;
    struct ql_estimate residual;
};

/* An ideal erasure code, on the blocks that `block` describes. */
int ql_repair_blocks(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_block *block, size_t parity, double confidence,
                     struct ql_repair *repair);

/* Row and column parity. The data goes out row by row, each followed by its parity. A row or a
 * column that lacks one packet is repaired, again and again. Matrices follow each other from the
 * first packet. A column's parity goes before a row's that is due at the same time. */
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

int ql_repair_matrix(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_parity_matrix *code, double confidence,
                     struct ql_repair *repair);

/* Losses that one unseen failure of a code could leave: all the packets that a block spans, since
 * an outage need not be made of the short runs that the pattern shows, and a burst at each end. */
static inline double ql_unseen_failure(double span, double cluster)
{
    return span + 2 * cluster;
}

#endif
