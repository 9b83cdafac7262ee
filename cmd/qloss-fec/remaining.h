/* The data packets that a block code leaves lost, for qloss-fec -t runs. */
#ifndef QL_FEC_REMAINING_H
#define QL_FEC_REMAINING_H

#include "channel/runs.h"

/* An ideal erasure code. A group is `stride` interleaved blocks, which is n x stride packets. */
struct interleaved_code {
    size_t n, parity, stride;
};

/* Passes the data packets to `sink`, and closes it. The first group starts at the first packet, the
 * data of a block come before its parity, and an incomplete last group is left out. */
int ql_remaining_after_blocks(struct ql_work *work, const struct ql_pattern *pattern,
                              const struct interleaved_code *code, struct ql_run_sink *sink);

#endif
