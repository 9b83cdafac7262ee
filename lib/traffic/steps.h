/* One service, as a random number of steps of a discrete chain: Jensen's uniformisation. At a step
 * the phase moves by P_0, P_F or P_B, the last two with a packet of the flow or of the background.
 * A packet raises the level, unless that is the top. With P that whole step, and w_r the chance of
 * r steps, the mass y_r that has r steps left follows Horner's rule,
 *
 *     y_r = y_(r+1) P + w_r starts,
 *
 * and y_0 is the mass at the service's end.
 *
 * A vector holds (phase f, level i, column c) at [(f levels + i) width + c]. */
#ifndef QL_QUEUE_STEPS_H
#define QL_QUEUE_STEPS_H

#include "numeric/simd.h"
#include "traffic/map.h"

struct ql_steps {
    size_t phases;
    size_t most;                     /* steps in a service */
    size_t laws;                     /* 1, or one for each phase in which a service starts */
    struct ql_wide *weight;          /* w, by [r][law] */
    struct ql_sparse into[QL_MARKS]; /* P_0, P_F and P_B, transposed */

    /* Set by ql_steps_ready. */
    double *flow, *other; /* P_F 1 and P_B 1 */
    double *plain_weight;
    struct ql_term *terms;
};

/* What the flow loses at the top level during a service, by column. The first two are by the phase
 * at the end: the losses that no other follows in that service, and all of them. */
struct ql_losses {
    double *last, *all;
    double *further; /* the sum over all of them of the losses that follow in that service */
    double *spare;
};

struct ql_pass {
    size_t levels, width;
    double joins;     /* the share of the flow's packets that go on; the rest leave the pass */
    bool loss_leaves; /* so does one that is lost */
    double tilt;      /* level i is held times tilt^i, which keeps a steep law in range */

    /* Inputs, each optional. */
    const double *starts; /* services that begin */
    const double
        *before; /* a vector for each r: packets about to join with r steps left after them */

    /* Outputs, each optional. */
    double *ended;
    double *time; /* adds the mass before each step */
    double *left; /* adds the same, times the steps left after it */
    const struct ql_losses *losses;

    /* A vector for each r, of the top seen_levels levels: the flow's packets with r steps left
     * after them. If that is all the levels, `seen` may be `before`. */
    double *seen;
    size_t seen_levels;

    double *scratch; /* two vectors */
};

/* Call this after the other members of `steps` are filled in. */
int ql_steps_ready(struct ql_work *work, struct ql_steps *steps);

static inline double ql_step_weight(const struct ql_steps *steps, size_t r, size_t phase)
{
    return steps->plain_weight[steps->laws > 1 ? r * steps->laws + phase : r];
}

static inline size_t ql_step_arcs(const struct ql_steps *steps)
{
    return steps->into[QL_QUIET].count + steps->into[QL_FLOW].count + steps->into[QL_OTHER].count;
}

/* Check work->failed. */
struct ql_losses ql_losses_new(struct ql_work *work, size_t phases, size_t width);

void ql_pass_service(const struct ql_steps *steps, const struct ql_pass *pass);

/* Matrix products are about this many times faster than passes, which are limited by memory. */
enum { QL_SLOWER_PASSES = 10 };

/* out = (P_0 + P_B) in + P_F joins, on matrices with a row for each phase: one step, backward, in
 * which the level plays no part. `joins` may have no rows. */
void ql_step_back(const struct ql_steps *steps, struct ql_mat out, struct ql_mat in,
                  struct ql_mat joins);

/* to += factor x from P, for one of the three, on matrices with a row for each phase. */
void ql_step_forward(const struct ql_sparse *into, struct ql_mat to, struct ql_mat from,
                     double factor);

#endif
