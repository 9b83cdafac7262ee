/* Counts losses in batches. Losses come in bursts, so confidence intervals use the variance between
 * batches, and not a binomial formula. */
#ifndef QL_CHANNEL_TALLY_H
#define QL_CHANNEL_TALLY_H

#include "block/table.h"

#include <gsl/gsl_rng.h>

enum { QL_MOST_BATCHES = 64 };

struct ql_estimate {
    double value, low, high;
};

struct ql_tally {
    size_t batch; /* the index of the current batch */
    double offered[QL_MOST_BATCHES], lost[QL_MOST_BATCHES];
    double hurst; /* of long-range dependent traffic; 0 if the batches are independent */

    /* A block of n starts at every packet. A geometric block starts where the last one ended. */
    const struct ql_block *block;
    const gsl_rng *random;
    /* counts of blocks by their losses; the last is for overflow */
    double *blocks[QL_MOST_BATCHES];
    bool *recent;   /* a ring of the last n x stride packets */
    size_t *losses; /* in the open block of each residue of the stride */
    size_t at, residue;
    uint64_t seen;
};

/* `block` may be NULL. */
int ql_tally_new(struct ql_work *work, const struct ql_block *block, const gsl_rng *random,
                 struct ql_tally *tally);

void ql_tally_block(struct ql_tally *tally, bool lost);

/* Counts `count` consecutive packets, all lost or all kept, in the blocks and in the batch's
 * totals. Geometric blocks are not supported. */
void ql_tally_run(struct ql_tally *tally, bool lost, uint64_t count);

/* ql_tally_clear() discards the counts so far. ql_tally_join() merges adjacent batches, which
 * halves their number. */
void ql_tally_clear(struct ql_tally *tally);
void ql_tally_join(struct ql_tally *tally);

/* Estimates the loss. `cluster` is the size of a burst that the sample may have missed. *bursts
 * receives the effective number of independent loss events. */
struct ql_estimate ql_tally_loss(const struct ql_tally *tally, double confidence, double cluster,
                                 double *bursts);

/* Estimates the fraction hits/trials in the same way. Both arrays have one entry for each batch. */
struct ql_estimate ql_estimate_share(const double *hits, const double *trials, double confidence,
                                     double cluster);

/* QLOSS_ENOANSWER if no block was completed. */
int ql_tally_table(struct ql_work *work, const struct ql_tally *tally, double confidence,
                   double cluster, struct ql_block *block, double *P_low, double *P_high);

#endif
