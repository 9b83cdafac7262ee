/* Counts of losses, batch by batch. Losses come in bursts, so the spread between batches, and not
 * a binomial formula, says how exact the totals are. */
#ifndef QL_CHANNEL_TALLY_H
#define QL_CHANNEL_TALLY_H

#include "block/table.h"

#include <gsl/gsl_rng.h>

enum { QL_MOST_BATCHES = 64 };

struct ql_estimate {
    double value, low, high;
};

struct ql_tally {
    size_t batch; /* in hand */
    double offered[QL_MOST_BATCHES], lost[QL_MOST_BATCHES];

    /* A block of n starts at every packet. A geometric block starts where the last one ended. */
    const struct ql_block *block;
    const gsl_rng *random;
    double *blocks[QL_MOST_BATCHES]; /* by losses, with a last entry for any more */
    bool *recent;                    /* a ring of the last n x stride packets */
    size_t *losses;                  /* in the open block of each residue of the stride */
    size_t at, residue;
    uint64_t seen;
};

/* `block` may be NULL. */
int ql_tally_new(struct ql_work *work, const struct ql_block *block, const gsl_rng *random,
                 struct ql_tally *tally);

void ql_tally_block(struct ql_tally *tally, bool lost);

/* The same, and the batch's own counts, for so many packets in a row. Only for a block of n, or
 * none. */
void ql_tally_run(struct ql_tally *tally, bool lost, uint64_t count);

/* Forgets the counts so far, or joins neighbouring batches, to leave half as many. */
void ql_tally_clear(struct ql_tally *tally);
void ql_tally_join(struct ql_tally *tally);

/* `cluster` is how many losses could have come together unseen. `bursts` receives how many
 * independent events the losses are worth. */
struct ql_estimate ql_tally_loss(const struct ql_tally *tally, double confidence, double cluster,
                                 double *bursts);

/* The same for any hits among trials, by batch. */
struct ql_estimate ql_estimate_share(const double *hits, const double *trials, double confidence,
                                     double cluster);

/* QLOSS_ENOANSWER if no block was completed. */
int ql_tally_table(struct ql_work *work, const struct ql_tally *tally, double confidence,
                   double cluster, struct ql_block *block, double *P_low, double *P_high);

#endif
