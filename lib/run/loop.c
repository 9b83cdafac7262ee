/* Starts the worker threads, and runs each one's loop. See loop.h. */
#include "run/loop.h"
#include "base/memo.h"
#include "model/file_cache.h"
#include "model/point.h"
#include "run/ordered_output.h"
#include "run/progress.h"

#include <stdatomic.h>
#include <unistd.h>

/* A job's size adapts, so that it takes long enough for the locks not to show. */
enum { MOST_POINTS_IN_JOB = 2048 };
static const double JOB_SECONDS = 1e-3;

/* What the workers share. */
struct pool {
    struct ql_schema schema;
    struct ql_table_layout layout;
    struct ql_jobs jobs;
    struct ql_ordered_output ordered;
    struct ql_trace_cache cache;
    struct ql_progress progress;
    pthread_t timer;         /* flushes the output, and shows progress */
    pthread_rwlock_t memory; /* held for writing by a point that needs all the memory */
};

struct worker {
    struct pool *pool;
    pthread_t thread;
    struct ql_job job;
    struct ql_params params;
    struct ql_writer out;
    struct ql_work work;         /* of the current point */
    struct ql_messages warnings; /* of the current point */
    struct ql_memo memo;         /* what the solvers keep from one point to the next */
    struct ql_trace_handle traces;
    size_t earlier_rows; /* the bytes of the batch's rows that earlier points wrote */
    bool printed_rows;   /* some of the current point's rows are already printed */
};

static void flush_batch(void *context)
{
    struct worker *worker = context;
    struct ql_batch *batch = &worker->out.batch;
    const bool has_own_rows = batch->rows.length > worker->earlier_rows;
    if (worker->pool->layout.plan.holds_rows ||
        !ql_write_early(&worker->pool->ordered, batch, worker->job.sequence))
        return;
    worker->earlier_rows = 0;
    worker->printed_rows = worker->printed_rows || has_own_rows;
}

/* A solver calls this before work that will take over a minute. */
static void warn_of_slow_point(void *context)
{
    struct worker *worker = context;
    const char *slow_advice = worker->params.tool->slow_advice;
    ql_warn(&worker->warnings, QL_OF_RUN, "this will take over a minute; %s",
            slow_advice ? slow_advice : "a smaller buffer or a shorter block would be quicker");
    ql_flush_point(&worker->out);
}

/* Answers the i-th point of the worker's job. */
static int answer(struct worker *worker, uint64_t i)
{
    ql_load_point(&worker->params, worker->job.record, worker->job.first + i);
    worker->params.is_first = worker->job.sequence == 0 && i == 0;
    ql_begin_point(&worker->out);
    return ql_answer_point(&worker->params, &worker->out);
}

/* The other workers may hold the memory that a point lacks, so it is tried again while they wait.
 */
static int answer_alone(struct worker *worker, uint64_t i)
{
    pthread_rwlock_t *memory = &worker->pool->memory;
    ql_release(&worker->work, NULL);
    worker->out.batch.rows.length = worker->earlier_rows;
    pthread_rwlock_unlock(memory);
    pthread_rwlock_wrlock(memory);
    const int status = answer(worker, i);
    ql_release(&worker->work, NULL);
    pthread_rwlock_unlock(memory);
    pthread_rwlock_rdlock(memory);
    return status;
}

static void answer_job(struct worker *worker)
{
    struct pool *pool = worker->pool;
    struct ql_batch *batch = &worker->out.batch;
    pthread_rwlock_rdlock(&pool->memory);
    for (uint64_t i = 0; i < worker->job.count && batch->exit_status < QL_EXIT_BAD_INPUT; i++) {
        worker->earlier_rows = batch->rows.length;
        worker->printed_rows = false;
        int status = answer(worker, i);
        if (status == QLOSS_ENOMEM && pool->jobs.workers > 1 && !worker->printed_rows)
            status = answer_alone(worker, i);
        if (status != QLOSS_OK)
            batch->rows.length = worker->earlier_rows;
        ql_end_point(&worker->out, status);
        ql_begin_progress_part(&worker->work, 0, 0);

        /* The next point may be slow, so the rows so far are printed now. */
        if (i + 1 < worker->job.count)
            ql_write_early(&pool->ordered, batch, worker->job.sequence);
    }
    pthread_rwlock_unlock(&pool->memory);
    pool->progress.points_done += worker->job.count;
}

static bool start_thread(pthread_t *thread, void *(*routine)(void *), void *context)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 4 << 20);
    const bool started = pthread_create(thread, &attributes, routine, context) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

/* The view holds rows back, so an interrupt waits until they are written. */
static void tick(void *context)
{
    struct ql_view *view = context;
    if (!ql_is_interrupted()) {
        ql_view_tick(view);
        return;
    }
    ql_view_end(view);
    ql_output_close(view->output);
}

/* Until the timer thread starts, each batch is flushed at once. A run of one point is quicker
 * without that thread. */
static void start_timer(struct pool *pool)
{
    pool->ordered.flushed_by_timer = start_thread(&pool->timer, ql_show_progress, &pool->progress);
    if (pool->ordered.flushed_by_timer && pool->layout.style.view)
        ql_defer_interrupts();
}

static uint64_t next_job_size(uint64_t size, double seconds)
{
    return seconds < JOB_SECONDS ? ql_min(2 * size, MOST_POINTS_IN_JOB) : ql_max(size / 4, 1);
}

static void *run_worker(void *context)
{
    struct worker *worker = context;
    struct pool *pool = worker->pool;
    const struct ql_tool *tool = worker->params.tool;
    struct ql_batch *batch = &worker->out.batch;
    struct ql_job *job = &worker->job;
    const bool alone = pool->jobs.workers == 1;
    for (uint64_t size = 1; ql_next_job(&pool->jobs, &worker->params, &worker->out, size, job);) {
        if (job->sequence == 1 && job->count > 0 && alone && !pool->ordered.flushed_by_timer)
            start_timer(pool);
        const double start = job->count == size ? ql_seconds() : 0;
        answer_job(worker);
        if (job->count == size)
            size = next_job_size(size, ql_seconds() - start);
        if (job->count == 0 && batch->exit_status == 0 && tool->write_held_rows)
            tool->write_held_rows(pool->jobs.options->shard, batch);
        ql_record_free(job->record);
        ql_submit_batch(&pool->ordered, batch, job->sequence);
        if (alone && pool->ordered.exit_status == QL_EXIT_BAD_INPUT)
            break;
    }

    /* Bad input in any batch ends the process. A thread that had returned by then would never be
     * joined, so each thread waits here for the last batch. */
    ql_wait_for_output(&pool->ordered, job->sequence);
    return NULL;
}

/* The calling thread is the first worker. If the system refuses a thread, the others do its work.
 */
static void run_workers(struct pool *pool, struct worker *workers)
{
    if (pool->jobs.workers > 1 || pool->layout.style.view || isatty(STDERR_FILENO))
        start_timer(pool);
    size_t started = 1;
    while (started < pool->jobs.workers &&
           start_thread(&workers[started].thread, run_worker, &workers[started]))
        started++;
    run_worker(workers);
    while (--started > 0)
        pthread_join(workers[started].thread, NULL);
    ql_end_progress(&pool->progress);
    if (pool->ordered.flushed_by_timer)
        pthread_join(pool->timer, NULL);
}

static void init_worker(struct pool *pool, size_t index, struct worker *worker)
{
    worker->pool = pool;
    worker->traces.cache = &pool->cache;
    worker->work.messages = &worker->warnings;
    worker->work.memo = &worker->memo;
    worker->work.slow = warn_of_slow_point;
    worker->work.listener = worker;
    worker->work.progress = &pool->progress.workers[index].fraction;
    worker->params = (struct ql_params){.tool = pool->schema.tool,
                                        .schema = &pool->schema,
                                        .work = &worker->work,
                                        .traces = &worker->traces};
    worker->out.layout = &pool->layout;
    worker->out.params = &worker->params;
    worker->out.work = &worker->work;
    worker->out.flush = flush_batch;
    worker->out.context = worker;
}

static void free_worker(struct worker *worker)
{
    ql_writer_free(&worker->out);
    ql_buffer_free(&worker->warnings.bytes);
    ql_forget(&worker->memo);
}

int ql_run_points(struct ql_work *work, const struct ql_tool *tool,
                  const struct ql_options *options, struct ql_output *output, int *exit_status)
{
    const size_t count = tool->write_held_rows ? 1 : options->threads;
    struct pool pool = {
        .schema = {.tool = tool, .operands = options->operands, .table = options->table},
        .layout = {.schema = &pool.schema, .style = options->style},
        .cache = {.lock = PTHREAD_MUTEX_INITIALIZER,
                  .stdin_taken = options->reads_stdin,
                  .given = options->traces,
                  .given_count = options->trace_count},
        .progress = {.output = output,
                     .tick = tick,
                     .context = &pool.ordered.view,
                     .jobs = &pool.jobs,
                     .ended = PTHREAD_COND_INITIALIZER},
        .memory = PTHREAD_RWLOCK_INITIALIZER};
    struct worker *workers = ql_alloc(work, count, sizeof *workers);
    pool.progress.workers = ql_alloc(work, count, sizeof *pool.progress.workers);
    int status = ql_ordered_output_start(work, output, &pool.layout, count, &pool.ordered);
    if (status == QLOSS_OK)
        status = ql_jobs_start(work, &pool.schema, &pool.layout, options, count, &pool.jobs);
    if (status == QLOSS_OK) {
        for (size_t i = 0; i < count; i++)
            init_worker(&pool, i, &workers[i]);
        run_workers(&pool, workers);
        for (size_t i = 0; i < count; i++)
            free_worker(&workers[i]);
    }
    if (pool.cache.clear)
        pool.cache.clear(&pool.cache);
    ql_jobs_free(&pool.jobs);
    ql_ordered_output_free(&pool.ordered);
    *exit_status = pool.ordered.exit_status;
    ql_release(&pool.schema.work, NULL);
    ql_release(&pool.layout.work, NULL);
    return status;
}
