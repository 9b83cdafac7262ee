/* One trial of the search behind solve=: it sets the key to a value, and has the tool read and
 * solve the model. search.c chooses the values. */
#ifndef QL_MODEL_TRIAL_H
#define QL_MODEL_TRIAL_H

#include "base/memo.h"
#include "model/search.h"

/* The search moves a variable x, which is usually the value of the key. But if a buffer in bytes
 * fills in whole packets, x counts those packets. */
struct ql_search {
    const struct ql_params *params;
    ql_key key;
    double *value;     /* of the key, within the parameters */
    double log_target; /* of the loss; INFINITY if there is none */
    double log_late;   /* the same for the fraction of late packets */
    bool is_whole;     /* x is a whole number */
    bool is_buffer;    /* the key is a buffer, and the search is for its smallest size */
    bool larger_helps; /* a larger x is nearer to meeting the target */
    double enough;     /* a loss below this need not be accurate */
    double other_load; /* of the other traffic, in a simulated search for the flow's rate; or 0 */

    struct ql_packet_space space;  /* for a buffer in bytes; otherwise zeroed */
    double refused;                /* the smallest x that was over a limit, or INFINITY */
    struct ql_search_probe last;   /* the last trial that was solved */
    struct ql_memo earlier_trials; /* their solutions */

    /* For the progress line. */
    double start_time;  /* from ql_seconds() */
    double done;        /* the fraction of the search that the finished trials make */
    double trials_left; /* an estimate, which counts the next trial and the answer */
};

struct ql_search_trial {
    double x;
    double excess; /* log(loss / target); the target is met if this is 0 or less */
};

/* The value of the key at x. */
double ql_key_value_at(const struct ql_search *s, double x);

/* Checks the model at x, and gives its load. A model with no answer still has a load. */
int ql_check_trial(const struct ql_search *s, double x, double *load);

/* Reads and solves the model at x. */
int ql_probe_trial(struct ql_search *s, double x, struct ql_search_probe *probe);

/* The same, but compares the result with the targets. */
int ql_run_trial(struct ql_search *s, double x, struct ql_search_trial *trial);

/* Tries the whole number `to`, which is above `from`. If that is over a limit of the solver, it
 * tries the largest value between the two that the solver takes. Returns QLOSS_ELIMIT or
 * QLOSS_ENOMEM if there is none. */
int ql_run_trial_up_to(struct ql_search *s, double from, double to, struct ql_search_trial *trial);

#endif
