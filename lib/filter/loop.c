/* The loop. Each worker takes a ticket with some neighbouring points, answers them into its batch,
 * and hands the batch in. Batches are written in the order of the tickets, so the output does not
 * depend on the number of threads. */
#include "filter/run.h"

#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { MOST_BATCH = 2048, STACK_BYTES = 4 << 20, FEW_POINTS = 16, MOST_CHECKS = 64 };

static const double BATCH_SECONDS = 1e-3; /* long enough for the locks not to show */

struct job {
    struct ql_record *record;
    uint64_t first, count, ticket;
};

static bool keeps_best(const struct ql_run *run)
{
    return run->schema.slot_of[KEY_MAX_RESIDUAL][0] && ql_honours(run->tool, KEY_MAX_RESIDUAL);
}

static void fail(struct ql_worker *worker, int status, const char *note)
{
    ql_appendf(&worker->batch.messages, "%s\n", *note ? note : qloss_strerror(status));
    worker->batch.status = status == QLOSS_ENOANSWER ? QL_EXIT_NO_ANSWER : QL_EXIT_BAD_INPUT;
}

/* The arrays that depend on the first record. */
static int equip(struct ql_run *run)
{
    for (size_t i = 0; i < run->worker_count; i++) {
        struct ql_worker *worker = &run->workers[i];
        const size_t room = run->schema.count + QL_MOST_RESULTS;
        worker->values = ql_doubles(&run->work, room);
        worker->texts = ql_alloc(&run->work, room, sizeof *worker->texts);
        worker->echo_end = ql_alloc(&run->work, room, sizeof *worker->echo_end);
    }
    return run->work.failed ? QLOSS_ENOMEM : QLOSS_OK;
}

static bool passes(struct ql_point *point)
{
    point->task = QL_CHECK;
    const int status = ql_answer_point(point);
    const bool valid = status == QLOSS_OK || status == QLOSS_ENOANSWER || status == QLOSS_ERANGE;
    ql_finish_point(point, valid ? QLOSS_OK : status);
    return valid;
}

/* Checks a grid before any work: all of a small one, else its first and last points, and from
 * each of those the ends of every span along every axis. */
static bool check_grid(struct ql_worker *worker, const struct ql_record *record)
{
    struct ql_point point = {0};
    const bool few = record->points <= FEW_POINTS;
    for (uint64_t i = 0; i < record->points; i += few ? 1 : record->points - 1) {
        ql_load_point(worker, record, i, &point);
        if (!passes(&point))
            return false;
        for (size_t slot = 0; !few && slot < worker->run->schema.count; slot++) {
            const struct ql_field *field = record->merged[slot];
            for (size_t end = 0;
                 field->count > 1 && end < 2 * ql_min(field->span_count, MOST_CHECKS); end++) {
                const struct ql_span *span = &field->spans[end / 2];
                ql_load_point(worker, record, i, &point);
                ql_load_slot(worker, slot, span->first + end % 2 * (span->count - 1));
                if (!passes(&point))
                    return false;
            }
        }
    }
    return true;
}

static bool begin(struct ql_worker *worker, const struct ql_record *record)
{
    struct ql_run *run = worker->run;
    if (equip(run) != QLOSS_OK) {
        fail(worker, QLOSS_ENOMEM, run->work.note);
        return false;
    }
    struct ql_point point = {0};
    ql_load_point(worker, record, 0, &point);
    const int status = ql_make_layout(&point);
    ql_finish_point(&point, status);
    if (keeps_best(run)) {
        run->first = 0;
        run->last = UINT64_MAX;
    }
    if (status == QLOSS_OK && record->points == 0)
        ql_appendf(&worker->batch.messages, "warning: %s has a header but no rows\n",
                   record->place.file);
    return status == QLOSS_OK;
}

/* Moves on to the next record. False at the end of the input, or on a failure. */
static bool advance(struct ql_worker *worker)
{
    struct ql_run *run = worker->run;
    struct ql_reader *reader = &run->source.reader;
    ql_record_free(run->record);
    run->index = 0;
    const int status = ql_next_record(&run->source, &run->record);
    run->bytes_read = reader->bytes + reader->lines.bytes;
    ql_append_text(&worker->batch.messages, ql_buffer_text(&reader->warnings));
    reader->warnings.length = 0;
    if (status != QLOSS_OK)
        fail(worker, status, reader->work.note);
    if (!run->record || (!run->layout.cells && !begin(worker, run->record)))
        return false;
    if (run->position + run->record->points > QL_MAX_POINTS) {
        fail(worker, QLOSS_ELIMIT, "the input is past the limit of 100000000 points a run");
        return false;
    }
    if (!run->options.shares)
        run->points_known += run->record->points;
    return run->record->points < 2 || check_grid(worker, run->record);
}

/* The last job has no points, and carries any message about the input. False after that one. */
static bool take(struct ql_worker *worker, uint64_t most, struct job *job)
{
    struct ql_run *run = worker->run;
    pthread_mutex_lock(&run->input_lock);
    const bool any = !run->exhausted;
    *job = (struct job){.ticket = run->tickets};
    run->tickets += any;
    while (!run->exhausted && !job->record) {
        if (run->position >= run->last && run->layout.cells) {
            run->exhausted = true;
        } else if (!run->record || run->index == run->record->points) {
            run->exhausted = !advance(worker);
        } else {
            const bool skip = run->position < run->first;
            const uint64_t left = run->record->points - run->index;
            /* Shares shrink toward the end of a grid, so that the workers finish together. */
            const uint64_t count = skip ? ql_min(left, run->first - run->position)
                                        : ql_min(ql_min(most, left / (2 * run->worker_count) + 1),
                                                 run->last - run->position);
            if (!skip) {
                *job = (struct job){run->record, run->index, count, job->ticket};
                run->record->users++;
            }
            run->index += count;
            run->position += count;
        }
    }
    pthread_mutex_unlock(&run->input_lock);
    return any;
}

/* Under the output lock. Bad input ends the run at once, wherever other threads may be waiting. */
static void write_batch(struct ql_run *run, struct ql_batch *batch)
{
    struct ql_buffer header = {0};
    if (!run->begun && (batch->status < QL_EXIT_BAD_INPUT || batch->rows.length > 0)) {
        ql_write_header(run, &header);
        run->begun = true;
    }
    const bool starved = header.failed || batch->rows.failed || batch->messages.failed;
    if (!header.failed) {
        ql_output_rows(&run->output, header.data, header.length);
        ql_output_rows(&run->output, batch->rows.data, batch->rows.length);
    }
    ql_buffer_free(&header);
    if (!run->watched)
        ql_output_flush(&run->output);
    if (batch->messages.length > 0 || starved)
        ql_output_message(&run->output,
                          starved ? qloss_strerror(QLOSS_ENOMEM) : batch->messages.data);
    if (batch->status > run->status || starved)
        run->status = starved ? QL_EXIT_BAD_INPUT : batch->status;
    batch->rows.length = batch->messages.length = 0;
    batch->status = 0;
    batch->parked = false;
    if (run->status == QL_EXIT_BAD_INPUT && run->worker_count > 1) {
        ql_output_flush(&run->output);
        _exit(run->status);
    }
}

/* Parks the batch, and writes all those whose turn has come. */
static void hand_in(struct ql_worker *worker, uint64_t ticket)
{
    struct ql_run *run = worker->run;
    pthread_mutex_lock(&run->output.lock);
    while (ticket >= run->turn + run->window_size)
        pthread_cond_wait(&run->moved, &run->output.lock);
    struct ql_batch *place = &run->window[ticket == run->turn ? 0 : 1 + ticket % run->window_size];
    const struct ql_batch empty = *place;
    *place = worker->batch;
    worker->batch = empty;
    for (place->parked = true; ticket == run->turn && place->parked; ticket++) {
        write_batch(run, place);
        place = &run->window[1 + ++run->turn % run->window_size];
    }
    if (run->worker_count > 1)
        pthread_cond_broadcast(&run->moved);
    pthread_mutex_unlock(&run->output.lock);
}

static int attempt(struct ql_worker *worker, const struct job *job, uint64_t i,
                   struct ql_point *point)
{
    ql_load_point(worker, job->record, job->first + i, point);
    point->first = job->ticket == 0 && i == 0;
    return ql_answer_point(point);
}

/* The other workers may hold the memory that a point lacks, so it is tried again without them. */
static int attempt_alone(struct ql_worker *worker, const struct job *job, uint64_t i,
                         struct ql_point *point)
{
    struct ql_run *run = worker->run;
    ql_finish_point(point, QLOSS_OK);
    pthread_rwlock_unlock(&run->memory);
    pthread_rwlock_wrlock(&run->memory);
    const int status = attempt(worker, job, i, point);
    ql_release(&point->work, NULL);
    pthread_rwlock_unlock(&run->memory);
    pthread_rwlock_rdlock(&run->memory);
    return status;
}

static void answer(struct ql_worker *worker, const struct job *job, struct ql_point *point)
{
    struct ql_run *run = worker->run;
    struct ql_batch *batch = &worker->batch;
    pthread_rwlock_rdlock(&run->memory);
    for (uint64_t i = 0; i < job->count && batch->status < QL_EXIT_BAD_INPUT; i++) {
        const size_t length = batch->rows.length;
        const size_t said = batch->messages.length;
        int status = attempt(worker, job, i, point);
        if (status == QLOSS_ENOMEM && run->worker_count > 1) {
            batch->rows.length = length;
            batch->messages.length = said;
            status = attempt_alone(worker, job, i, point);
        }
        if (status == QLOSS_OK && keeps_best(run))
            status = ql_offer_best(point);
        if (status != QLOSS_OK)
            batch->rows.length = length;
        ql_finish_point(point, status);
        atomic_store_explicit(&worker->progress, 0, memory_order_relaxed);
        /* A slow point may follow, so the rows so far go out if it is their turn. */
        if (i + 1 < job->count && job->ticket == run->turn && batch->status < QL_EXIT_BAD_INPUT) {
            pthread_mutex_lock(&run->output.lock);
            write_batch(run, batch);
            pthread_mutex_unlock(&run->output.lock);
        }
    }
    pthread_rwlock_unlock(&run->memory);
    run->points_done += job->count;
}

static bool start_thread(pthread_t *thread, void *(*routine)(void *), void *context)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    const bool started = pthread_create(thread, &attributes, routine, context) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

/* Until there is a watcher, rows are written at once. A lone point is quicker without one. */
static void watch(struct ql_run *run)
{
    run->watched = start_thread(&run->watcher, ql_watch, run);
}

/* A worker stays until the last batch is written, since bad input in any of them ends the run, and
 * a thread that had ended by then would never be joined. */
static void see_out(struct ql_run *run, uint64_t tickets)
{
    pthread_mutex_lock(&run->output.lock);
    while (run->turn < tickets)
        pthread_cond_wait(&run->moved, &run->output.lock);
    pthread_mutex_unlock(&run->output.lock);
}

static void *work(void *context)
{
    struct ql_worker *worker = context;
    const struct ql_run *run = worker->run;
    struct ql_point point = {0};
    struct job job;
    for (uint64_t most = 1; take(worker, most, &job);) {
        if (job.ticket == 1 && job.count > 0 && run->worker_count == 1 && !run->watched)
            watch(worker->run);
        const double start = job.count == most ? ql_seconds() : 0;
        answer(worker, &job, &point);
        if (job.count == most)
            most = ql_seconds() - start < BATCH_SECONDS ? ql_min(2 * most, MOST_BATCH)
                                                        : ql_max(most / 4, 1);
        if (job.count == 0 && run->best && worker->batch.status == 0)
            ql_write_best(worker->run, &worker->batch);
        ql_record_free(job.record);
        hand_in(worker, job.ticket);
        if (run->worker_count == 1 && run->status == QL_EXIT_BAD_INPUT)
            break;
    }
    see_out(worker->run, job.ticket);
    return NULL;
}

void ql_work_through(struct ql_run *run)
{
    if (run->worker_count > 1 || isatty(STDERR_FILENO))
        watch(run);
    /* Where a limit denies a thread, the others do its work. */
    size_t started = 1;
    while (started < run->worker_count &&
           start_thread(&run->workers[started].thread, work, &run->workers[started]))
        started++;
    work(&run->workers[0]);
    while (--started > 0)
        pthread_join(run->workers[started].thread, NULL);

    pthread_mutex_lock(&run->output.lock);
    run->finished = true;
    pthread_cond_signal(&run->ended);
    pthread_mutex_unlock(&run->output.lock);
    if (run->watched)
        pthread_join(run->watcher, NULL);
}
