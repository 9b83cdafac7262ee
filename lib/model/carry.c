/* Checks the columns that an earlier tool passed on. See carry.h. */
#include "model/carry.h"
#include "params/keys.h"
#include "params/overrides.h"

#include <string.h>

/* Whether a key that was left out is given again, or is not needed. */
static bool is_replaced(const struct ql_params *params, ql_key key, size_t class)
{
    if (ql_has_in(params, key, class))
        return true;
    if (key == KEY_SIZES || key == KEY_WEIGHTS)
        return ql_has(params, KEY_SERVICE) && !ql_is(params, KEY_SERVICE, "mix") &&
               (ql_has(params, KEY_PACKET) || !ql_has(params, KEY_LINK));
    const ql_key traffic = ql_first_given(
        params, QL_KEYS(KEY_LAMBDA, KEY_PEAK, KEY_RATES, KEY_D1, KEY_BATCH, KEY_TRACE, KEY_TCP),
        class);
    return traffic && (traffic != KEY_RATES || key != KEY_Q) &&
           (traffic != KEY_D1 || key != KEY_D0);
}

int ql_check_left_out(const struct ql_params *params)
{
    if (!ql_carries(params, COL_LEFT_OUT) || !ql_models_from_keys(params->tool))
        return QLOSS_OK;
    const char *list = params->values[params->schema->carried[COL_LEFT_OUT] - 1].text;
    for (const char *name = list; *name;) {
        const size_t length = strcspn(name, ",");
        const size_t stem = strcspn(name, ".,");
        const size_t class = ql_suffix_class(name + stem, length - stem);
        const ql_key key = ql_find_key(name, stem);
        if (key && class < QL_CLASSES && !is_replaced(params, key, class))
            return QL_BAD_IN(params, key, class,
                             "missing, because an earlier tool in the pipeline left %.200s out of "
                             "its output; run that tool with -a",
                             list);
        name += length + (name[length] == ',');
    }
    return QLOSS_OK;
}

/* Warns if the list of names is not empty, and frees the list. */
static int warn_of_names(struct ql_work *work, struct ql_buffer *names, const char *what)
{
    if (names->length > 0)
        ql_warn(work->messages, QL_OF_INPUT, "%s: %s", names->data, what);
    const int status = ql_buffer_status(work, names);
    ql_buffer_free(names);
    return status;
}

static void add_name(struct ql_buffer *names, const char *name)
{
    ql_appendf(names, "%s%s", names->length ? " " : "", name);
}

static int warn_of_replaced(const struct ql_params *params, const struct ql_table_layout *layout)
{
    if (!params->record->from_table || ql_is_tool_output(params->record))
        return QLOSS_OK;
    struct ql_buffer names = {0};
    for (size_t i = 0; i < layout->count; i++)
        if (layout->columns[i].result && ql_carries(params, layout->columns[i].result))
            add_name(&names, layout->columns[i].name);
    return warn_of_names(params->work, &names,
                         "this input column is replaced by the result of the same name; to keep "
                         "the input column, start its name with label_");
}

/* The user may have typed a result in the belief that it is a parameter. */
static int warn_of_typed(const struct ql_params *params)
{
    const struct ql_schema *schema = params->schema;
    const bool typed = ql_typed_results(params);
    struct ql_buffer names = {0};
    for (size_t binding = 0; binding < schema->count; binding++) {
        const struct ql_name *name = &schema->bindings[binding].name;
        const bool ignored_burst = name->column == COL_MEAN_BURST &&
                                   !ql_carries(params, COL_LOG10_LOSS) && !schema->gathered;
        if (name->column && (typed || ignored_burst))
            add_name(&names, name->text);
    }
    return warn_of_names(
        params->work, &names,
        "this is an output column, not a parameter, so it does not change the results");
}

/* An earlier tool's mean_wait, say, would seem to belong to this tool's loss. */
static int warn_of_stale(const struct ql_params *params, const struct ql_table_layout *layout)
{
    bool writes_results = false;
    for (const unsigned char *column = layout->plan.results; *column; column++)
        writes_results = writes_results || *column != COL_N;
    if (!writes_results || !ql_models_from_keys(params->tool) || ql_typed_results(params))
        return QLOSS_OK;
    struct ql_buffer names = {0};
    for (size_t i = 0; i < layout->count; i++) {
        const struct ql_output_column *column = &layout->columns[i];
        if (!column->result &&
            (ql_columns[params->schema->bindings[column->binding].name.column].flags &
             QL_OF_A_LOSS))
            add_name(&names, column->name);
    }
    return warn_of_names(params->work, &names,
                         "copied from an earlier tool's output, not computed by this tool; use -c "
                         "to select columns");
}

int ql_warn_of_carried(const struct ql_params *params, const struct ql_table_layout *layout)
{
    QL_TRY(warn_of_replaced(params, layout));
    QL_TRY(warn_of_typed(params));
    return warn_of_stale(params, layout);
}

void ql_warn_off_grid(const struct ql_params *params, double load, double K, enum qloss_law law)
{
    if (!ql_carries(params, COL_FIT_PACKETS) || !ql_carries(params, COL_FIT_ERROR) ||
        ql_has(params, KEY_TRACE) || ql_has_in(params, KEY_TRACE, QL_BG))
        return;

    /* A model saved in format 1 has no fit_drift, and was checked over a smaller range. */
    const bool wide = ql_carries(params, COL_FIT_DRIFT);
    const double least_load = wide ? 0.1 : 0.3;
    const double most_K = wide ? 3000 : 1000;
    struct ql_messages *messages = params->work->messages;
    if (load < least_load * (1 - 1e-6) || load > 0.9 * (1 + 1e-6))
        ql_warn(messages, QL_OF_VALUES,
                "the model was fitted for a load from %g to 0.9; outside that range, check the "
                "result by replaying the trace with qloss-sim trace=FILE",
                least_load);
    if (K < 10 || K > most_K)
        ql_warn(messages, QL_OF_VALUES,
                "the model was fitted for a buffer size K from 10 to %g; outside that range, check "
                "the result by replaying the trace with qloss-sim trace=FILE",
                most_K);
    if (law != QLOSS_EXP || !ql_tool_has_key(params->tool, KEY_N))
        ql_warn(messages, QL_OF_VALUES,
                "the model was fitted for service=exp, and already allows for the trace's packet "
                "sizes; another service time distribution gives misleading results");
}
