/* Sizing: finds the value of the key that solve= names. */
#ifndef QL_RUN_SIZING_H
#define QL_RUN_SIZING_H

#include "record/point.h"

/* Runs the tool on the point, with that value if there is such a key. */
int ql_answer_point(struct ql_point *point);

#endif
