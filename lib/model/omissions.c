/* Warns of a model that suggests that something was left out: the input, or the unit of a rate.
 * See reading.h. */
#include "model/bytes.h"
#include "model/reading.h"
#include "params/slips.h"

#include <math.h>

/* Empty stdin usually means that the previous command failed. */
void ql_warn_if_poisson_by_omission(const struct ql_params *params, const struct qloss_queue *queue)
{
    bool poisson =
        params->is_first && params->schema->blank && ql_tool_has_key(params->tool, KEY_PEAK);
    for (size_t c = 0; c < queue->classes; c++)
        poisson = poisson && queue->sources[c].phases == 1;
    if (poisson)
        ql_warn(params->work->messages, QL_OF_POINT,
                "%s is empty, so only the traffic on the command line is modelled; check the "
                "previous command, or give -n if no input was intended",
                params->schema->blank);
}

/* A huge load usually means that a rate in bit/s was typed without its unit. */
void ql_warn_of_huge_load(const struct ql_params *params, const struct ql_model *model,
                          double peak_load)
{
    const double load = model->loading.load;
    const double absurd = 50;
    const double absurd_in_any_unit = 1000;
    const double most = fmax(load, peak_load);
    if (!(most > absurd) || !ql_lacks_rate_unit(params->schema, params->record))
        return;
    if (most < 8 * model->packet * absurd && ql_has(params, KEY_LINK) &&
        !ql_has_rate_in_bits(params) && !ql_has(params, KEY_TRACE))
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the load is over 50 times the link's capacity; a rate with no unit is in packets "
                "per second, so for bit/s write a unit, such as 100Mbit");
    else if (load >= absurd_in_any_unit && !ql_has(params, KEY_RHO))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "the load is at least 1000 times the capacity; with no unit, link= is in bit/s and "
                "other rates are in packets per second, so write each rate with its unit, such as "
                "100Mbit or 500/s");
}
