/* Calls a tool's read, solve and write functions. See steps.h. */
#include "model/steps.h"

int ql_read_step(const struct ql_params *params)
{
    memset(params->model, 0, params->tool->model_size);
    return params->tool->read(params, params->model);
}

int ql_check_step(const struct ql_params *params)
{
    struct ql_work *work = params->work;
    void (*slow)(void *listener) = work->slow;
    work->slow = NULL; /* a check solves nothing */
    ql_begin_trial(work->messages);
    int status = ql_read_step(params);
    if (status == QLOSS_OK && params->tool->check_limits)
        status = params->tool->check_limits(work, params->model);
    ql_end_trial(work->messages);
    work->slow = slow;
    return status;
}

static int solve_and_write(const struct ql_params *params, struct ql_writer *out)
{
    const struct ql_tool *tool = params->tool;
    int status = QLOSS_OK;
    if (tool->solve) {
        memset(params->result, 0, tool->result_size);
        status = tool->solve(params->work, params->model, params->result);
    }
    if (status == QLOSS_OK)
        status = tool->write(params->model, params->result, out);
    if (tool->free_result)
        tool->free_result(params->result);
    return status;
}

int ql_answer_steps(const struct ql_params *params, struct ql_writer *out)
{
    const struct ql_tool *tool = params->tool;

    QL_TRY(ql_read_step(params));
    if (tool->read_file)
        QL_TRY(tool->read_file(params, params->model));
    if (tool->load)
        QL_TRY(tool->load(params, params->model));

    /* The solver may take long, and a warning may be a reason to stop it. */
    if (params->work->messages->bytes.length > 0)
        ql_flush_point(out);
    if (!tool->select_part)
        return solve_and_write(params, out);
    for (size_t part = 0; tool->select_part(params->model, part); part++) {
        const struct ql_chunk *mark = params->work->newest;
        QL_TRY(solve_and_write(params, out));
        ql_release(params->work, mark);
    }
    return QLOSS_OK;
}
