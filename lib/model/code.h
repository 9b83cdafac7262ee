/* The keys that describe a block of packets: n, data, parity, stride and mean_block. Every tool
 * that gives P(j,n) reads them through here. */
#ifndef QL_MODEL_CODE_H
#define QL_MODEL_CODE_H

#include "block/table.h"
#include "params/params.h"

#define QL_BLOCK_KEYS                                                                              \
    QL_USE(N), QL_USE(STRIDE), QL_USE(DATA), QL_USE(PARITY), QL_USE(MEAN_BLOCK), QL_USE(JMAX)

/* An FEC block of n packets, of which `parity` are parity packets. */
struct ql_code {
    size_t n, parity; /* n is 0 if there is no block, or if its length is random */
    double growth;    /* the factor by which parity raises the packet rate */
};

bool ql_has_block(const struct ql_params *params);

/* Reads the code from any two of n, data and parity. */
int ql_read_code(const struct ql_params *params, struct ql_code *code);

/* Reads the shape of the block, which is a struct ql_block without its arrays. shape->room is 0 if
 * there is no block. */
int ql_read_block(const struct ql_params *params, const struct ql_code *code,
                  struct ql_block *shape);

/* Allocates a block of that shape for a solver to fill in. *block is NULL if there is no block. */
int ql_new_block(struct ql_work *work, const struct ql_block *shape, struct ql_block **block);

#endif
