/* The oracle: a queue written out state by state and solved densely on long double. It aggregates
 * nothing, truncates nothing, and shares no code with the library. */
#ifndef DENSE_H
#define DENSE_H
#include "check.h"
#include "queue/slotted.h"

/* Rates between states, by what happens to the flow on the way. */
struct dense {
    size_t n;
    long double *quiet, *kept, *lost;
    size_t *level;
    long double *clock; /* how much time a unit of stay in the state counts for */
    long double *wait;  /* of a packet that is admitted from the state */
    long double *late;  /* the chance that this is past the deadline */

    /* Set by dense_solve. */
    long double *x, *flow;
    long double *next_kept, *next_lost; /* from the state after one packet, through the next */
    long double *after;                 /* the law of the state after a packet */
};

long double *dense_new(size_t count);

/* Service is Erlang with so many stages. */
void dense_queue(const struct qloss_queue *queue, size_t stages, struct dense *d);
void dense_slotted(const struct ql_slotted *model, size_t largest_batch, struct dense *d);
void dense_solve(struct dense *d);

/* The share of admitted packets that are late. */
long double dense_late(const struct dense *d);

/* The stationary law of the off-diagonal rates, which are overwritten. */
void dense_stationary(size_t n, long double *rates, long double *x);

/* Compares all that the request holds with the oracle, and checks the identities. */
void dense_compare(const struct dense *d, size_t K, const struct ql_request *request);

#endif
