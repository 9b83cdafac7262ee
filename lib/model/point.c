/* Plans, checks and answers a point, for any tool. See point.h. */
#include "model/point.h"
#include "model/bytes.h"
#include "model/carry.h"
#include "model/search.h"
#include "model/steps.h"
#include "model/targets.h"

int ql_plan_run(struct ql_params *first, struct ql_schema *schema, struct ql_table_layout *layout)
{
    if (first->tool->read_file) {
        memset(first->model, 0, first->tool->model_size);
        QL_TRY(first->tool->read_file(first, first->model));
    }
    if (first->tool->inspect_first_file)
        QL_TRY(first->tool->inspect_first_file(first, &schema->file_traits));
    QL_TRY(ql_make_layout(first, layout));
    return ql_warn_of_carried(first, layout);
}

static int prepare(struct ql_params *params, const struct ql_table_layout *layout)
{
    if (layout)
        QL_TRY(ql_check_layout(params, layout));
    else
        QL_TRY(params->tool->plan(params, &(struct ql_plan){0}));
    QL_TRY(ql_check_left_out(params));
    QL_TRY(ql_convert_bits(params));
    return ql_check_targets(params);
}

int ql_check_point(struct ql_params *params, const struct ql_table_layout *layout)
{
    QL_TRY(prepare(params, layout));
    return params->schema->solved ? ql_check_search(params) : ql_check_step(params);
}

int ql_answer_point(struct ql_params *params, struct ql_writer *out)
{
    QL_TRY(prepare(params, out->layout));
    return params->schema->solved ? ql_search(params, out) : ql_answer_steps(params, out);
}
