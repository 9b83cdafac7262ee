/* The results that a caller requests from a queue model, and the places to store them. */
#ifndef QL_QUEUE_REQUEST_H
#define QL_QUEUE_REQUEST_H

#include "block/table.h"
#include "numeric/refine.h"

enum {
    QL_MAX_K = 1000000000,  /* for solvers whose time grows with log K */
    QL_MAX_LEVELS = 1000000 /* for all other solvers */
};

#define QL_MOST_WORK 1e13 /* multiply-adds, which take some minutes */

/* Each part that is not NULL is filled in. */
struct ql_request {
    struct qloss_measures *measures;
    double *P_time, *P_arrival; /* to the last level; both or neither */
    struct ql_block *block;
    bool loss_only; /* mean_burst and gap may be left out */
    double enough;  /* smaller losses need not be accurate */
    bool late;      /* also compute the late fraction for the deadline */
    double deadline;
    double percentile; /* 0 for none */
};

/* Whether the request is only for the loss and the means, which need no law of each level. */
static inline bool ql_wants_only_means(const struct ql_request *request)
{
    return !request->block && !request->P_time && !request->late && request->percentile == 0;
}

/* A solved queue, with a callback for each kind of result. */
struct ql_solved {
    void *state;
    int (*measures)(struct ql_work *work, void *state, struct qloss_measures *measures);
    int (*bursts)(struct ql_work *work, void *state, struct qloss_measures *measures);
    void (*levels)(const void *state, double *P_time, double *P_arrival);
    int (*block)(struct ql_work *work, void *state, struct ql_block *block);

    /* The fraction of the flow's admitted packets that wait longer than `seconds`. */
    int (*late)(struct ql_work *work, void *state, double seconds, struct ql_wide *share);
    double longest_wait; /* may be INFINITY */
};

int ql_ask(struct ql_work *work, const struct ql_solved *solved, const struct ql_request *request);

/* Sets loss and log10_loss from the lost and the kept amounts of the flow, in any common unit. */
void ql_set_loss(struct qloss_measures *measures, struct ql_wide lost, double kept);

/* Fills in the trial's results from the answers. Table entries below QL_TINY count as QL_TINY. */
void ql_judge_answers(const struct ql_request *request, size_t K, double mu,
                      struct ql_trial *trial);

/* Checks K and the block against the limits. */
int ql_request_check(struct ql_work *work, const struct ql_request *request, size_t K,
                     size_t most_K);

#endif
