/* A tool's life: options, the share, the loop, and the exit status. */
#include "filter/run.h"

#include "filter/process.h"
#include "filter/traces.h"

#include <string.h>

/* Batches that may wait, for each worker, behind a slow point. */
enum { WINDOW = 64 };

static struct ql_source new_source(struct ql_run *run)
{
    return (struct ql_source){.reader = {.tool = run->tool,
                                         .inputs = run->options.inputs,
                                         .count = run->options.input_count,
                                         .keep_open = run->options.shares > 0},
                              .schema = &run->schema};
}

/* A share is a part of all the points, so they are counted in a first pass. */
static int find_share(struct ql_run *run)
{
    const struct ql_options *options = &run->options;
    QL_TRY(ql_spool_inputs(&run->work, options->inputs, options->input_count));
    struct ql_source source = new_source(run);
    struct ql_record *record = NULL;
    uint64_t total = 0;
    int status = QLOSS_OK;
    while ((status = ql_next_record(&source, &record)) == QLOSS_OK && record) {
        total += record->points;
        ql_record_free(record);
    }
    ql_note(&run->work, "%s", source.reader.work.note);
    ql_source_free(&source);
    if (status == QLOSS_OK && total > QL_MAX_POINTS)
        return QL_FAIL(&run->work, QLOSS_ELIMIT, "the input is past the limit of %d points a run",
                       QL_MAX_POINTS);
    run->first = ql_share_start(options, options->share, total);
    run->last = ql_share_start(options, options->share + 1, total);
    run->points_known = run->last - run->first;
    return status;
}

static int answer_all(struct ql_run *run)
{
    run->last = UINT64_MAX;
    if (run->options.shares)
        QL_TRY(find_share(run));
    /* The least parity is chosen across points, and reading is all the work there is. */
    run->worker_count = ql_honours(run->tool, KEY_MAX_RESIDUAL) ? 1 : run->options.threads;
    run->window_size = run->worker_count == 1 ? 1 : WINDOW * run->worker_count;
    run->workers = ql_alloc(&run->work, run->worker_count, sizeof *run->workers);
    run->window = ql_alloc(&run->work, run->window_size + 1, sizeof *run->window);
    if (run->work.failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < run->worker_count; i++)
        run->workers[i].run = run;
    struct ql_traces traces = {.lock = PTHREAD_MUTEX_INITIALIZER,
                               .stdin_taken = run->options.reads_stdin};
    run->traces = &traces;
    run->source = new_source(run);

    ql_work_through(run);

    ql_traces_free(&traces);
    run->traces = NULL;
    ql_record_free(run->record);
    ql_source_free(&run->source);
    for (size_t i = 0; i < run->worker_count + run->window_size + 1; i++) {
        const bool own = i < run->worker_count;
        struct ql_batch *batch = own ? &run->workers[i].batch : &run->window[i - run->worker_count];
        ql_buffer_free(&batch->rows);
        ql_buffer_free(&batch->messages);
        if (own)
            ql_buffer_free(&run->workers[i].echo);
    }
    return QLOSS_OK;
}

static int inform(struct ql_run *run)
{
    struct ql_buffer text = {0};
    if (run->options.help)
        ql_write_help(run->tool, &text);
    else
        ql_appendf(&text, "qloss-%s %s\n", run->tool->name, QLOSS_VERSION);
    const int status = ql_buffer_status(&run->work, &text);
    if (status == QLOSS_OK)
        ql_output_rows(&run->output, text.data, text.length);
    ql_buffer_free(&text);
    return status;
}

int ql_filter(const struct ql_tool *tool, int argc, char **argv)
{
    struct ql_run run = {.input_lock = PTHREAD_MUTEX_INITIALIZER,
                         .memory = PTHREAD_RWLOCK_INITIALIZER};
    run.tool = run.schema.tool = tool;
    pthread_cond_init(&run.moved, NULL);
    pthread_cond_init(&run.ended, NULL);
    ql_prepare_process();
    ql_output_open(&run.output, tool->name);
    int status = ql_parse_options(&run.work, tool, argc, argv, &run.options);
    run.schema.operands = run.options.operands;
    if (status == QLOSS_OK)
        status = run.options.help || run.options.version ? inform(&run) : answer_all(&run);
    if (status != QLOSS_OK) {
        ql_output_message(&run.output, *run.work.note ? run.work.note : qloss_strerror(status));
        run.status = status == QLOSS_ENOANSWER ? QL_EXIT_NO_ANSWER : QL_EXIT_BAD_INPUT;
    }
    ql_output_close(&run.output);
    ql_record_free(run.options.operands);
    ql_release(&run.schema.work, NULL);
    ql_release(&run.work, NULL);
    return run.status;
}
