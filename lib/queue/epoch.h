/* An epoch is a service or a slot, seen as a random number of ticks. At each tick a packet of the
 * flow arrives, or one of the background, or the mode changes or stays. The ticks left only count
 * down, so a whole epoch is one pass of Horner's rule.
 *
 * A sheet holds (mode f, level i, column c) at [(f levels + i) width + c]. The top level absorbs.
 */
#ifndef QL_EPOCH_H
#define QL_EPOCH_H

#include "numeric/matrix.h"
#include "numeric/simd.h"
#include "numeric/wide.h"

struct ql_epoch {
    size_t modes, ticks;
    struct ql_wide *weight; /* by [r][mode]: an epoch that starts in the mode has r ticks */
    double *flow, *other;   /* the chance of a packet at a tick */
    struct ql_mat quiet;    /* of no packet, from mode to mode */

    /* Set by ql_epoch_index: the entries of `quiet` that are not 0, by column, and the weights. */
    size_t *first, *from;
    double *plain_weight;
    struct ql_term *terms;
};

struct ql_pass {
    size_t levels, width;
    bool flow_climbs; /* else a packet of the flow takes the mass out of the pass */
    double tilt;      /* level i is held times tilt^i */

    /* Inputs, each optional. */
    const double *starts; /* epochs that begin */
    const double
        *before; /* a sheet for each r: packets about to join with r ticks left after them */

    /* Outputs, each optional. */
    double *ended;
    double *time; /* adds the mass before each tick */
    double *left; /* adds the same, times the ticks left after it */
    /* Sheets for each r < seen_ticks: the flow's packets with r ticks left after them. They hold
     * the top seen_levels levels. If that is all of them, `seen` may be `before`. */
    double *seen;
    size_t seen_ticks, seen_levels;

    double *scratch; /* two sheets */
};

/* Allocates the weights, flow, other and quiet, for the caller to fill before ql_epoch_index. */
int ql_epoch_new(struct ql_work *work, size_t modes, size_t ticks, struct ql_epoch *epoch);
int ql_epoch_index(struct ql_work *work, struct ql_epoch *epoch);

void ql_epoch_pass(const struct ql_epoch *epoch, const struct ql_pass *pass);

/* out = (quiet + other) in + flow joins, on matrices with a row for each mode: one tick, backward,
 * in which the level plays no part. `joins` may have no rows. */
void ql_epoch_back(const struct ql_epoch *epoch, struct ql_mat out, struct ql_mat in,
                   struct ql_mat joins);

#endif
