/* The search behind solve=. It finds the value of one key at which the loss meets target=, or the
 * fraction of late packets meets max_late=. For each value that it tries, it calls the tool's
 * `read` and then its `probe`. point.c calls it. */
#ifndef QL_MODEL_SEARCH_H
#define QL_MODEL_SEARCH_H

#include "output/writer.h"

/* What is known of a model before it is solved. A tool's `read` fills it in. */
struct ql_loading {
    double load;       /* the offered traffic over the capacity; 0 if it is not known yet */
    double least_loss; /* no buffer gives a lower loss; 0 or less if there is no such floor */
    bool loses_all;    /* `read` has failed because the value cannot work, as with a buffer of under
                          one packet */
    double background_alone; /* if above 0, rho is no more than this load of the background */
};

/* One trial of the search. */
struct ql_search_probe {
    double enough; /* set by the search: a loss below this need not be accurate */

    /* Set by the tool's `probe`. `loading` starts as a copy of the model's. */
    double log_loss;
    double late;
    struct ql_loading loading;
    double resolution;  /* relative; a finer search would only follow noise; may stay 0 */
    const char *remedy; /* to add to the message if the target is out of reach; may stay NULL */
};

/* Checks the model at the search's first guess. */
int ql_check_search(struct ql_params *params);

/* Finds the value, sets it in the parameters, and writes the answer for it. */
int ql_search(struct ql_params *params, struct ql_writer *out);

#endif
