#include "run/loop.h"
#include "base/memo.h"

#include "model/search.h"
#include "model/traces.h"
#include "run/ordered_output.h"
#include "run/progress.h"
#include "run/select.h"

#include <stdatomic.h>
#include <unistd.h>

enum { MOST_BATCH = 2048 };
static const double BATCH_SECONDS = 1e-3; /* long enough for the locks not to show */

struct pool {
    struct ql_jobs jobs;
    struct ql_ordered_output ordered;
    struct ql_progress progress;
    struct ql_selection selection;
    pthread_rwlock_t memory; /* shared by the workers, unless a point needs all of it */
    pthread_t watcher;
};

struct worker {
    struct ql_point point; /* first, so that it leads to its worker */
    struct pool *pool;
    struct ql_job job;
    struct ql_memo memo;
    pthread_t thread;
    size_t rows, messages; /* of the batch, that are older than the point */
    bool drained;
};

static void drain(struct ql_point *point)
{
    struct worker *worker = (struct worker *)point;
    if (!point->form->plan.selects &&
        ql_write_early(&worker->pool->ordered, &point->batch, worker->job.sequence)) {
        worker->rows = worker->messages = 0;
        worker->drained = true;
    }
}

static void say_slow(void *listener)
{
    struct ql_point *point = listener;
    const char *quicker = point->form->tool->quicker;
    if (point->task == QL_CHECK)
        return;
    ql_appendf(&point->batch.messages, "warning: this will take over a minute; %s\n",
               quicker ? quicker : "a smaller buffer or block is quicker");
    drain(point);
}

static int attempt(struct worker *worker, uint64_t i)
{
    struct ql_point *point = &worker->point;
    ql_load_point(point, worker->job.record, worker->job.first + i);
    point->first = worker->job.sequence == 0 && i == 0;
    return ql_answer_point(point);
}

/* The other workers may hold the memory that a point lacks, so it is tried again without them. */
static int attempt_alone(struct worker *worker, uint64_t i)
{
    struct ql_point *point = &worker->point;
    pthread_rwlock_t *memory = &worker->pool->memory;
    ql_release(&point->work, NULL);
    point->batch.rows.length = worker->rows;
    point->batch.messages.length = worker->messages;
    pthread_rwlock_unlock(memory);
    pthread_rwlock_wrlock(memory);
    const int status = attempt(worker, i);
    ql_release(&point->work, NULL);
    pthread_rwlock_unlock(memory);
    pthread_rwlock_rdlock(memory);
    return status;
}

static void answer(struct worker *worker)
{
    struct pool *pool = worker->pool;
    struct ql_point *point = &worker->point;
    struct ql_batch *batch = &point->batch;
    pthread_rwlock_rdlock(&pool->memory);
    for (uint64_t i = 0; i < worker->job.count && batch->status < QL_EXIT_BAD_INPUT; i++) {
        worker->rows = batch->rows.length;
        worker->messages = batch->messages.length;
        worker->drained = false;
        int status = attempt(worker, i);
        if (status == QLOSS_ENOMEM && pool->jobs.workers > 1 && !worker->drained)
            status = attempt_alone(worker, i);
        if (status == QLOSS_OK && point->form->plan.selects)
            status = ql_offer_row(&pool->selection, point);
        if (status != QLOSS_OK)
            batch->rows.length = worker->rows;
        ql_finish_point(point, status);
        atomic_store_explicit(point->work.progress, 0, memory_order_relaxed);
        /* A slow point may follow. */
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

/* Until there is a watcher, rows are written at once. A lone point is quicker without one. */
static void watch(struct pool *pool)
{
    pool->ordered.flushed = start_thread(&pool->watcher, ql_show_progress, &pool->progress);
    if (pool->ordered.flushed && pool->ordered.form->style.view)
        ql_defer_interrupts();
}

static void *serve(void *context)
{
    struct worker *worker = context;
    struct pool *pool = worker->pool;
    struct ql_batch *batch = &worker->point.batch;
    const struct ql_job *job = &worker->job;
    const bool alone = pool->jobs.workers == 1;
    for (uint64_t most = 1; ql_next_job(&pool->jobs, &worker->point, most, &worker->job);) {
        if (job->sequence == 1 && job->count > 0 && alone && !pool->ordered.flushed)
            watch(pool);
        const double start = job->count == most ? ql_seconds() : 0;
        answer(worker);
        if (job->count == most)
            most = ql_seconds() - start < BATCH_SECONDS ? ql_min(2 * most, MOST_BATCH)
                                                        : ql_max(most / 4, 1);
        if (job->count == 0 && batch->status == 0)
            ql_write_selection(&pool->selection, pool->jobs.options, batch);
        ql_record_free(job->record);
        ql_submit_batch(&pool->ordered, batch, job->sequence);
        if (alone && pool->ordered.status == QL_EXIT_BAD_INPUT)
            break;
    }

    /* Bad input in any batch ends the run, and a thread that had ended by then would never be
     * joined. */
    ql_wait_for_output(&pool->ordered, job->sequence);
    return NULL;
}

/* Where a limit denies a thread, the others do its work. */
static void start_workers(struct pool *pool, struct worker *workers)
{
    if (pool->jobs.workers > 1 || pool->ordered.form->style.view || isatty(STDERR_FILENO))
        watch(pool);
    size_t started = 1;
    while (started < pool->jobs.workers &&
           start_thread(&workers[started].thread, serve, &workers[started]))
        started++;
    serve(workers);
    while (--started > 0)
        pthread_join(workers[started].thread, NULL);
    ql_end_progress(&pool->progress);
    if (pool->ordered.flushed)
        pthread_join(pool->watcher, NULL);
}

int ql_run_points(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                  struct ql_output *output, int *exit_status)
{
    const size_t count = form->tool->flags & QL_SELECTS ? 1 : options->threads;
    struct pool pool = {.memory = PTHREAD_RWLOCK_INITIALIZER,
                        .progress = {.output = output,
                                     .tick = tick,
                                     .context = &pool.ordered.view,
                                     .jobs = &pool.jobs,
                                     .ended = PTHREAD_COND_INITIALIZER}};
    struct ql_trace_cache cache = {.lock = PTHREAD_MUTEX_INITIALIZER,
                                   .stdin_taken = options->reads_stdin,
                                   .given = options->traces,
                                   .given_count = options->trace_count};
    struct worker *workers = ql_alloc(work, count, sizeof *workers);
    struct ql_files *files = ql_alloc(work, count, sizeof *files);
    pool.progress.workers = ql_alloc(work, count, sizeof *pool.progress.workers);
    int status = ql_ordered_output_start(work, output, form, count, &pool.ordered);
    if (status == QLOSS_OK)
        status = ql_jobs_start(work, form, options, count, &pool.jobs);
    if (status == QLOSS_OK) {
        for (size_t i = 0; i < count; i++) {
            files[i].cache = &cache;
            workers[i].pool = &pool;
            workers[i].point.form = form;
            workers[i].point.files = &files[i];
            workers[i].point.drain = drain;
            workers[i].point.work.slow = say_slow;
            workers[i].point.work.listener = &workers[i].point;
            workers[i].point.work.memo = &workers[i].memo;
            workers[i].point.work.progress = &pool.progress.workers[i].share;
        }
        start_workers(&pool, workers);
        for (size_t i = 0; i < count; i++) {
            ql_free_point(&workers[i].point);
            ql_forget(&workers[i].memo);
        }
    }
    if (cache.clear)
        cache.clear(&cache);
    ql_jobs_free(&pool.jobs);
    ql_ordered_output_free(&pool.ordered);
    *exit_status = pool.ordered.status;
    ql_release(&pool.selection.work, NULL);
    return status;
}
