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

/* With a service time that is not exponential, a test or a benchmark can choose the solver. */
enum ql_solver { QL_CHEAPER_SOLVER, QL_ITERATION, QL_ELIMINATION };

/* How P(j,n) takes a service, where it advances by whole services. Tests force each way. */
enum ql_services { QL_CHEAPER_SERVICES, QL_DENSE_SERVICES, QL_SPARSE_SERVICES };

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

    /* These may be left out. They affect only how the answer is found. */
    struct ql_memo *earlier_trials; /* of a search; see numeric/warm_start.h */
    double buffer_sizes; /* about how many values of K will be solved with the same traffic */
    enum ql_solver solver;
    enum ql_services services;
};

/* The target of the search that this request is a trial of, or 0. */
static inline double ql_search_target(const struct ql_request *request)
{
    return ql_is_probe(log(request->enough)) ? request->enough / QL_FAR_BELOW : 0;
}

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
