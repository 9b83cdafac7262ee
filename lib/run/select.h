/* For a plan that selects: keeps the best row of each setting. Settings may come in any order, so
 * the rows wait for the end of the input. */
#ifndef QL_RUN_SELECT_H
#define QL_RUN_SELECT_H

#include "run/options.h"

struct ql_setting;

/* Zero it to start. */
struct ql_selection {
    struct ql_work work;
    struct ql_setting **table; /* hashed */
    size_t size, count, settings;
    struct ql_setting *first, *last; /* in the order of their first rows */
};

/* Takes the row that the point just wrote out of its batch. */
int ql_offer_row(struct ql_selection *selection, struct ql_point *point);
void ql_write_selection(const struct ql_selection *selection, const struct ql_options *options,
                        struct ql_batch *batch);

#endif
