/* Divides rho= between the flow and the background. See rho.h. */
#include "model/rho.h"
#include "numeric/wide.h"

/* The load of a flow that is next to nothing, as a part of the background's load. */
static const double TINY_FLOW = 1e-9;

int ql_refuse_empty_flow(const struct ql_params *params, double background)
{
    return QL_BAD(params, KEY_RHO,
                  "this is the total load, so it must be above the load of the background traffic "
                  "alone, which is %.10g",
                  background);
}

int ql_flow_left(const struct ql_params *params, double rho, double background,
                 struct ql_loading *loading, double *flow)
{
    *flow = background > 0 ? ql_typed_difference(rho, background) : rho;
    if (*flow > 0)
        return QLOSS_OK;
    if (!params->schema->solved)
        return ql_refuse_empty_flow(params, background);

    /* A search may try such a rho. A tiny flow then sees the least loss that there can be. */
    loading->background_alone = background;
    *flow = TINY_FLOW * background;
    return QLOSS_OK;
}
