/* A queue or a channel as the flow's packets see it: a Markov chain with one step for each packet.
 * Every model with blocks builds one, and all that concerns blocks is computed from it.
 *
 * A state is a level and a phase, which is all else that the model needs. A packet that sees
 * the top level is lost. Vectors hold `width` columns at once, with (phase s, level i, column c) at
 * [(s levels + i) width + c], and `width` is even. */
#ifndef QL_BLOCK_CHAIN_H
#define QL_BLOCK_CHAIN_H

#include "block/table.h"
#include "numeric/matrix.h"

struct ql_chain {
    const void *model;
    size_t phases, levels;
    const double *seen; /* the stationary law, one column */
    double cost;        /* multiply-adds for one column of one step */
    size_t scratch;     /* doubles that a step needs for each column */

    /* From what one packet sees to what the next sees. */
    void (*next)(const void *model, double *v, size_t width, double *scratch);

    /* Optional, for a chain that climbs at most one level in a step, and has only the levels that
     * ql_block_depth() asks for. As `next`, but all that would fall below the level `lowest` stays
     * there. v is zero below lowest - 1 before the step, and below `lowest` after it. */
    void (*next_above)(const void *model, size_t lowest, double *v, size_t width, double *scratch);

    /* Optional. Sums over the packets up to the first loss, each weighted by the chance that a
     * block which goes on with `goes_on` reaches it: what they see. */
    int (*until_loss)(struct ql_work *work, const void *model, double goes_on, double *v,
                      size_t width, double *scratch);

    /* Optional. A model with many phases may say that losses come in bursts, after which the chain
     * restarts from one of a few exits. Without this, each loss is a burst and each phase an exit.
     */
    size_t exits;
    /* phases x exits: after a loss in this phase, the burst ends at once by that exit. */
    struct ql_mat exit;
    /* out[s] = the sum over s' of P(the burst goes on, with a loss in s' | a loss in s) in[s']. */
    void (*again)(const void *model, struct ql_mat out, struct ql_mat in);
    /* Sets column g of the zeroed v to what the first packet after exit g sees. */
    void (*restart)(const void *model, double *v, size_t width, double *scratch);
};

/* The chain from each exit, in columns 0..exits-1, and from the stationary law, in the next. */
struct ql_walk {
    const struct ql_chain *chain;
    size_t stride, exits, width;
    bool bursts; /* whether the exits are the chain's own, or its phases */
    double *v, *scratch;
};

/* The chain's own exits can be used only with a stride of 1. */
static inline size_t ql_chain_exits(const struct ql_chain *chain, size_t stride)
{
    return chain->exits && stride == 1 ? chain->exits : chain->phases;
}

/* An even width for so many columns, rounded up to a vector where that is faster. */
size_t ql_walk_width(const struct ql_chain *chain, size_t columns);

int ql_walk_begin(struct ql_work *work, const struct ql_chain *chain, size_t stride,
                  struct ql_walk *walk);

/* Moves out, into `lost` (phases x exits + 1), the chance that this packet is the first one lost.
 */
void ql_walk_take(const struct ql_walk *walk, struct ql_mat lost);

/* Goes on to the block's next packet, after which the walk takes at most `later` more. */
void ql_walk_step(const struct ql_walk *walk, size_t later);

/* The mass left in each of the exits + 1 columns. */
void ql_walk_mass(const struct ql_walk *walk, double *mass);

/* Fills in the block's P and tail. */
int ql_chain_block(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block);

/* The least memory that ql_chain_block() needs. This reads only the chain's sizes, so it can be
 * called before the chain is built. */
double ql_block_bytes(const struct ql_chain *chain, const struct ql_block *block);

/* The forms among which ql_chain_block chooses. They fill in P, and the last one tail too. */
int ql_block_direct(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block);
int ql_block_renewal(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block);
int ql_block_geometric(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block);

/* The columns that the direct form follows at a time. */
size_t ql_panel_columns(const struct ql_chain *chain, size_t n);

/* The time that each form should take, in multiply-adds of a convolution. */
double ql_direct_cost(const struct ql_chain *chain, const struct ql_block *block);
double ql_renewal_cost(const struct ql_chain *chain, const struct ql_block *block);

/* The longest burst that matters to a block. */
size_t ql_longest_burst(const struct ql_chain *chain, const struct ql_block *block);

#endif
