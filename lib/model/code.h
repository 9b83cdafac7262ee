/* The keys of a block, and its rows. */
#ifndef QL_MODEL_CODE_H
#define QL_MODEL_CODE_H

#include "block/table.h"
#include "flow/runs.h"
#include "flow/timeline.h"
#include "params/keys.h"
#include "params/params.h"

#define QL_BLOCK_KEYS                                                                              \
    QL_USE(N), QL_USE(STRIDE), QL_USE(DATA), QL_USE(PARITY), QL_USE(MEAN_BLOCK), QL_USE(JMAX)

struct ql_code {
    size_t n, parity; /* n is 0 if there is no fixed block */
    double growth;    /* n over the data packets */
};

/* n, from any two of n, data and parity. */
int ql_read_code(struct ql_point *point, struct ql_code *code);

/* The block that the keys describe, with room for its table; *block is NULL if there is none. */
int ql_read_block(struct ql_point *point, const struct ql_code *code, struct ql_block **block);
bool ql_has_block(const struct ql_point *point);

/* The usual choice of table: the block table if there is a block. */
const char *ql_block_or_loss(const struct ql_point *point);

/* Adds n to the plan if the block is given in another way. */
void ql_plan_n(const struct ql_point *point, struct ql_plan *plan);
int ql_block_row(struct ql_point *point, const struct ql_block *block, size_t j);

/* Writes each run as a row. */
struct ql_run_sink ql_runs_table(struct ql_point *point);

/* The same for each interval. Its sizes are bytes. */
struct ql_timeline ql_time_table(struct ql_point *point);

#endif
