/* The search behind solve=. It finds the value of one key at which the loss meets target=, or the
 * fraction of late packets meets max_late=. For each value that it tries, it calls the tool's
 * `read` and then its `probe`. point.c calls it. */
#ifndef QL_MODEL_SEARCH_H
#define QL_MODEL_SEARCH_H

#include "output/writer.h"

/* How packets fill a buffer whose size is in bytes. */
struct ql_packet_space {
    double bytes;    /* that a mean packet takes; 0 if that is not known */
    double cell;     /* the buffer is used in whole cells of so many bytes; 0 if it has no cells */
    bool is_uniform; /* every packet takes `bytes`, so only whole packets matter */
    bool holds_one;  /* a buffer of any size holds one packet, so a search stops at that size */
};

/* What is known of a model before it is solved. A tool's `read` fills it in. */
struct ql_loading {
    double load;       /* the offered traffic over the capacity; 0 if it is not known yet */
    double least_loss; /* no buffer gives a lower loss; 0 or less if there is no such floor */
    bool loses_all;    /* `read` has failed because the value cannot work, as with a buffer of under
                          one packet */
    double background_alone; /* if above 0, rho is no more than this load of the background */
    struct ql_packet_space space;

    /* These tell a search when a loss that hardly falls with the buffer will never fall. */
    double convex_from;     /* the loss is convex in K from this K on */
    bool may_fall_suddenly; /* the loss can be nearly flat and then fall to 0, so is never convex */
};

/* One trial of the search. */
struct ql_search_probe {
    /* Set by the search. */
    double enough;                  /* a loss below this need not be accurate */
    struct ql_memo *earlier_trials; /* for a solver that starts from an earlier solution */

    /* Set by the tool's `probe`. `loading` starts as a copy of the model's. */
    double log_loss;
    double late;
    struct ql_loading loading;
    double resolution; /* relative; a finer search would only follow noise; may stay 0 */
    bool lost_nothing; /* a simulation lost no packet, so log_loss is only a confidence limit */

    /* For the message that the target is out of reach. Both may stay NULL. */
    const char *quantity; /* what log_loss is, if it is not the exact loss */
    const char *remedy;   /* goes at the end */
};

/* Checks the model at the search's first guess. */
int ql_check_search(struct ql_params *params);

/* Finds the value, sets it in the parameters, and writes the answer for it. */
int ql_search(struct ql_params *params, struct ql_writer *out);

#endif
