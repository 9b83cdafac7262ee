/* Sizing: finds the value of the key that solve= names. */
#ifndef QL_MODEL_SEARCH_H
#define QL_MODEL_SEARCH_H

#include "params/params.h"

/* Runs the tool on the point, with that value if there is such a key. */
int ql_answer_point(struct ql_point *point);

#endif
