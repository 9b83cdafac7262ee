/* What is asked of a queue model, and where its answers go. */
#ifndef QL_QUEUE_REQUEST_H
#define QL_QUEUE_REQUEST_H

#include "block/table.h"
#include "numeric/refine.h"

enum {
    QL_MAX_K = 1000000000,  /* where time grows with log K */
    QL_MAX_LEVELS = 1000000 /* elsewhere */
};

#define QL_MOST_WORK 1e13 /* multiply-adds: some minutes */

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

/* A solved queue, and the questions that it answers. */
struct ql_solved {
    void *state;
    int (*measures)(struct ql_work *work, void *state, struct qloss_measures *measures);
    int (*bursts)(struct ql_work *work, void *state, struct qloss_measures *measures);
    void (*levels)(const void *state, double *P_time, double *P_arrival);
    int (*block)(struct ql_work *work, void *state, struct ql_block *block);

    /* The share of the flow's admitted packets that wait longer than so many seconds. */
    int (*late)(struct ql_work *work, void *state, double seconds, struct ql_wide *share);
    double longest_wait; /* may be INFINITY */
};

int ql_ask(struct ql_work *work, const struct ql_solved *solved, const struct ql_request *request);

/* Sets loss and log10_loss from amounts of the flow, in any one unit. */
void ql_set_loss(struct qloss_measures *measures, struct ql_wide lost, double kept);

/* Fills in the trial's results from the answers. Entries of a table count down to QL_TINY. */
void ql_judge_answers(const struct ql_request *request, size_t K, double mu,
                      struct ql_trial *trial);

/* Checks K and the block against the limits. */
int ql_request_check(struct ql_work *work, const struct ql_request *request, size_t K,
                     size_t most_K);

#endif
