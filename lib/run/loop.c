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

struct crew {
    struct ql_dealer dealer;
    struct ql_collator collator;
    struct ql_progress progress;
    struct ql_selection selection;
    pthread_rwlock_t memory; /* shared by the workers, unless a point needs all of it */
    pthread_t watcher;
};

struct worker {
    struct ql_point point; /* first, so that it leads to its worker */
    struct crew *crew;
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
        ql_write_early(&worker->crew->collator, &point->batch, worker->job.ticket)) {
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
    point->first = worker->job.ticket == 0 && i == 0;
    return ql_answer_point(point);
}

/* The other workers may hold the memory that a point lacks, so it is tried again without them. */
static int attempt_alone(struct worker *worker, uint64_t i)
{
    struct ql_point *point = &worker->point;
    pthread_rwlock_t *memory = &worker->crew->memory;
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
    struct crew *crew = worker->crew;
    struct ql_point *point = &worker->point;
    struct ql_batch *batch = &point->batch;
    pthread_rwlock_rdlock(&crew->memory);
    for (uint64_t i = 0; i < worker->job.count && batch->status < QL_EXIT_BAD_INPUT; i++) {
        worker->rows = batch->rows.length;
        worker->messages = batch->messages.length;
        worker->drained = false;
        int status = attempt(worker, i);
        if (status == QLOSS_ENOMEM && crew->dealer.workers > 1 && !worker->drained)
            status = attempt_alone(worker, i);
        if (status == QLOSS_OK && point->form->plan.selects)
            status = ql_offer_row(&crew->selection, point);
        if (status != QLOSS_OK)
            batch->rows.length = worker->rows;
        ql_finish_point(point, status);
        atomic_store_explicit(point->work.progress, 0, memory_order_relaxed);
        /* A slow point may follow. */
        if (i + 1 < worker->job.count)
            ql_write_early(&crew->collator, batch, worker->job.ticket);
    }
    pthread_rwlock_unlock(&crew->memory);
    crew->progress.points_done += worker->job.count;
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
static void watch(struct crew *crew)
{
    crew->collator.flushed = start_thread(&crew->watcher, ql_show_progress, &crew->progress);
    if (crew->collator.flushed && crew->collator.form->style.view)
        ql_defer_interrupts();
}

static void *serve(void *context)
{
    struct worker *worker = context;
    struct crew *crew = worker->crew;
    struct ql_batch *batch = &worker->point.batch;
    const struct ql_job *job = &worker->job;
    const bool alone = crew->dealer.workers == 1;
    for (uint64_t most = 1; ql_deal(&crew->dealer, &worker->point, most, &worker->job);) {
        if (job->ticket == 1 && job->count > 0 && alone && !crew->collator.flushed)
            watch(crew);
        const double start = job->count == most ? ql_seconds() : 0;
        answer(worker);
        if (job->count == most)
            most = ql_seconds() - start < BATCH_SECONDS ? ql_min(2 * most, MOST_BATCH)
                                                        : ql_max(most / 4, 1);
        if (job->count == 0 && batch->status == 0)
            ql_write_selection(&crew->selection, crew->dealer.options, batch);
        ql_record_free(job->record);
        ql_hand_in(&crew->collator, batch, job->ticket);
        if (alone && crew->collator.status == QL_EXIT_BAD_INPUT)
            break;
    }

    /* Bad input in any batch ends the run, and a thread that had ended by then would never be
     * joined. */
    ql_await(&crew->collator, job->ticket);
    return NULL;
}

/* Where a limit denies a thread, the others do its work. */
static void employ(struct crew *crew, struct worker *workers)
{
    if (crew->dealer.workers > 1 || crew->collator.form->style.view || isatty(STDERR_FILENO))
        watch(crew);
    size_t started = 1;
    while (started < crew->dealer.workers &&
           start_thread(&workers[started].thread, serve, &workers[started]))
        started++;
    serve(workers);
    while (--started > 0)
        pthread_join(workers[started].thread, NULL);
    ql_end_progress(&crew->progress);
    if (crew->collator.flushed)
        pthread_join(crew->watcher, NULL);
}

int ql_work_through(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                    struct ql_output *output, int *exit_status)
{
    const size_t count = form->tool->flags & QL_SELECTS ? 1 : options->threads;
    struct crew crew = {.memory = PTHREAD_RWLOCK_INITIALIZER,
                        .progress = {.output = output,
                                     .tick = tick,
                                     .context = &crew.collator.view,
                                     .dealer = &crew.dealer,
                                     .ended = PTHREAD_COND_INITIALIZER}};
    struct ql_shelf shelf = {.lock = PTHREAD_MUTEX_INITIALIZER,
                             .stdin_taken = options->reads_stdin,
                             .given = options->traces,
                             .given_count = options->trace_count};
    struct worker *workers = ql_alloc(work, count, sizeof *workers);
    struct ql_files *files = ql_alloc(work, count, sizeof *files);
    crew.progress.workers = ql_alloc(work, count, sizeof *crew.progress.workers);
    int status = ql_collator_start(work, output, form, count, &crew.collator);
    if (status == QLOSS_OK)
        status = ql_dealer_start(work, form, options, count, &crew.dealer);
    if (status == QLOSS_OK) {
        for (size_t i = 0; i < count; i++) {
            files[i].shelf = &shelf;
            workers[i].crew = &crew;
            workers[i].point.form = form;
            workers[i].point.files = &files[i];
            workers[i].point.drain = drain;
            workers[i].point.work.slow = say_slow;
            workers[i].point.work.listener = &workers[i].point;
            workers[i].point.work.memo = &workers[i].memo;
            workers[i].point.work.progress = &crew.progress.workers[i].share;
        }
        employ(&crew, workers);
        for (size_t i = 0; i < count; i++) {
            ql_free_point(&workers[i].point);
            ql_forget(&workers[i].memo);
        }
    }
    if (shelf.clear)
        shelf.clear(&shelf);
    ql_dealer_free(&crew.dealer);
    ql_collator_free(&crew.collator);
    *exit_status = crew.collator.status;
    ql_release(&crew.selection.work, NULL);
    return status;
}
