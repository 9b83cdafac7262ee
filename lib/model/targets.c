/* Checks the keys that state the targets of a search. See targets.h. */
#include "model/targets.h"

int ql_check_targets(const struct ql_params *params)
{
    const struct ql_tool *tool = params->tool;
    if (!params->schema->solved) {
        for (const ql_key *key = QL_KEYS(KEY_TARGET, KEY_MAX_LATE); *key; key++)
            if (ql_is_operand(params, *key) && ql_tool_has_key(tool, *key))
                return QL_BAD(params, *key,
                              "needs solve=, which names the parameter to find, such as solve=K");
        return QLOSS_OK;
    }
    if (!ql_has(params, KEY_MAX_LATE))
        QL_TRY(ql_require(params, QL_KEYS(KEY_TARGET), 0,
                          "solve= needs target=, the highest acceptable loss"));
    else if (ql_tool_has_key(tool, KEY_MAX_LATE))
        QL_TRY(ql_require(
            params, QL_KEYS(KEY_DEADLINE), 0,
            "max_late= needs deadline=, the waiting time after which a packet counts as late"));
    else
        QL_TRY(ql_require(params, QL_KEYS(KEY_TARGET), 0,
                          "this tool does not compute waiting times, so solve= cannot use "
                          "max_late; give target=, the highest acceptable loss"));
    /* The simulator checks this itself, once it knows whether anything is random. */
    return (tool->flags & QL_SIMULATES) ? QLOSS_OK : ql_refuse_zero_target(params);
}

bool ql_wants_no_loss(const struct ql_params *params)
{
    return ql_has(params, KEY_TARGET) && ql_value(params, KEY_TARGET) == 0;
}

int ql_refuse_zero_target(const struct ql_params *params)
{
    if (params->schema->solved && ql_wants_no_loss(params))
        return QL_BAD(params, KEY_TARGET,
                      "must be above 0, such as 1e-9; zero loss can be shown only by a trace "
                      "replay, or by a simulation of evenly spaced packets with service=det");
    return QLOSS_OK;
}
