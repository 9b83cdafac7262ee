/* The key rho= is the total load, so the flow has the part that the background leaves. A search
 * may try a rho that leaves nothing, but its answer may not. */
#ifndef QL_MODEL_RHO_H
#define QL_MODEL_RHO_H

#include "model/search.h"

/* Sets *flow to the part of the load `rho` that the background's load leaves for the flow. */
int ql_flow_left(const struct ql_params *params, double rho, double background,
                 struct ql_loading *loading, double *flow);

/* The error for a rho that leaves nothing for the flow. */
int ql_refuse_empty_flow(const struct ql_params *params, double background);

#endif
