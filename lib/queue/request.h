/* What is asked of a queue model, and where its answers go. */
#ifndef QL_REQUEST_H
#define QL_REQUEST_H

#include "numeric/refine.h"
#include "numeric/wide.h"
#include "numeric/work.h"

enum {
    QL_MAX_K = 1000000000,   /* where time grows with log K */
    QL_MAX_LEVELS = 1000000, /* elsewhere */
    QL_MAX_BLOCK = 10000,    /* packets in a block, or their mean */
    QL_MAX_STRIDE = 10000,
    QL_MAX_LOSSES = 1000000 /* rows for one geometric block */
};

struct ql_block {
    size_t n;    /* 0 for a geometric length */
    double mean; /* of a geometric length */
    size_t stride;
    size_t room;     /* entries in P and tail: n + 1, or the most for a geometric block */
    bool until_tail; /* geometric: stop once the tail is below 1e-12 of its first value */
    size_t rows;     /* set to the entries filled */
    double *P, *tail;
};

/* Each part that is not NULL is filled in. */
struct ql_request {
    struct qloss_measures *measures;
    double *P_time, *P_arrival; /* K + 1 each; both or neither */
    struct ql_block *block;
    bool loss_only; /* mean_burst and gap may be left out */
    double enough;  /* smaller losses need not be accurate */
};

/* Sets loss and log10_loss from amounts of the flow, in any one unit. */
void ql_set_loss(struct qloss_measures *measures, struct ql_wide lost, double kept);

/* Fills in the trial's results from the answers. Entries of a table count down to QL_TINY. */
void ql_judge_answers(const struct ql_request *request, size_t K, struct ql_trial *trial);

/* Checks K and the block against the limits. */
int ql_request_check(struct ql_work *work, const struct ql_request *request, size_t K,
                     size_t most_K);

/* The most packets of the flow that one block spans, up to a negligible chance. */
size_t ql_block_span(const struct ql_block *block);

/* How many of the top levels the block depends on. With no background, a packet that sees no more
 * than K - n cannot lead to a loss among n. */
size_t ql_block_depth(const struct ql_block *block, size_t K, bool background);

/* Whether row j of a geometric block is the last that is wanted. */
bool ql_block_ends(const struct ql_block *block, size_t j);

/* tail[j] = the sum of P after j, for j < rows. */
void ql_sum_tails(const double *P, size_t rows, double *tail);

#endif
