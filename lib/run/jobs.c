#include "run/jobs.h"
#include "model/carry.h"
#include "model/search.h"

enum { FEW_POINTS = 16, MOST_CHECKS = 64 };

static struct ql_record_stream new_source(const struct ql_jobs *jobs)
{
    const struct ql_options *options = jobs->options;
    return (struct ql_record_stream){.tool = jobs->form->tool,
                                     .inputs = options->inputs,
                                     .count = options->input_count,
                                     .keep_open = options->shares > 0,
                                     .schema = &jobs->form->schema};
}

/* A share is a part of all the points, so they are counted in a first pass. */
static int find_share(struct ql_work *work, struct ql_jobs *jobs)
{
    const struct ql_options *options = jobs->options;
    QL_TRY(ql_spool_inputs(work, jobs->form->tool, options->inputs, options->input_count));
    struct ql_record_stream stream = new_source(jobs);
    struct ql_record *record = NULL;
    uint64_t total = 0;
    int status = QLOSS_OK;
    while ((status = ql_next_record(&stream, &record)) == QLOSS_OK && record) {
        total += record->points;
        ql_record_free(record);
    }
    ql_note(work, "%s", stream.work.note);
    ql_record_stream_free(&stream);
    if (status == QLOSS_OK && total > QL_MAX_POINTS)
        return QL_FAIL(work, QLOSS_ELIMIT, "the input is past the limit of %d points a run",
                       QL_MAX_POINTS);
    jobs->first = ql_share_start(options, options->share, total);
    jobs->last = ql_share_start(options, options->share + 1, total);
    jobs->points_known = jobs->last - jobs->first;
    return status;
}

int ql_jobs_start(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                  size_t workers, struct ql_jobs *jobs)
{
    *jobs = (struct ql_jobs){.lock = PTHREAD_MUTEX_INITIALIZER,
                             .form = form,
                             .options = options,
                             .workers = workers,
                             .last = UINT64_MAX};
    jobs->stream = new_source(jobs);
    return options->shares ? find_share(work, jobs) : QLOSS_OK;
}

void ql_jobs_free(struct ql_jobs *jobs)
{
    ql_record_free(jobs->record);
    ql_record_stream_free(&jobs->stream);
}

static bool fail(struct ql_point *point, int status, const char *note)
{
    ql_appendf(&point->batch.messages, "%s\n", *note ? note : qloss_strerror(status));
    point->batch.status = ql_exit_status(status);
    return false;
}

static bool equip(struct ql_point *point)
{
    return point->echo_end || ql_equip_point(&point->form->work, point) == QLOSS_OK ||
           fail(point, QLOSS_ENOMEM, point->form->work.note);
}

static bool passes(struct ql_point *point)
{
    point->task = QL_CHECK;
    const int status = ql_answer_point(point);
    const bool valid = status == QLOSS_OK || ql_exit_status(status) == QL_EXIT_NO_ANSWER;
    ql_finish_point(point, valid ? QLOSS_OK : status);
    return valid;
}

/* Checks a grid before any work: all of a small one, else its first and last points, and from
 * each of those the ends of every span along every axis. */
static bool check_grid(struct ql_point *point, const struct ql_record *record)
{

    const bool few = record->points <= FEW_POINTS;
    for (uint64_t i = 0; i < record->points; i += few ? 1 : record->points - 1) {
        ql_load_point(point, record, i);
        if (!passes(point))
            return false;
        for (size_t binding = 0; !few && binding < point->form->schema.count; binding++) {
            const struct ql_field *field = record->merged[binding];
            for (size_t end = 0;
                 field->count > 1 && end < 2 * ql_min(field->span_count, MOST_CHECKS); end++) {
                const struct ql_span *span = &field->spans[end / 2];
                ql_load_point(point, record, i);
                ql_load_binding(point, binding, span->first + end % 2 * (span->count - 1));
                if (!passes(point))
                    return false;
            }
        }
    }
    return true;
}

static bool begin(struct ql_jobs *jobs, struct ql_point *point)
{
    ql_load_point(point, jobs->record, 0);
    const int status = ql_make_layout(point);
    if (status == QLOSS_OK)
        ql_warn_of_carried(point);
    ql_finish_point(point, status);
    /* A share is then a part of the rows that are selected. */
    if (jobs->form->plan.selects) {
        jobs->first = 0;
        jobs->last = UINT64_MAX;
    }
    if (status == QLOSS_OK && jobs->record->points == 0)
        ql_appendf(&point->batch.messages, "warning: %s has a header but no rows\n",
                   jobs->record->place.file);
    return status == QLOSS_OK;
}

/* Moves on to the next record. False at the end of the input, or on a failure. */
static bool advance(struct ql_jobs *jobs, struct ql_point *point)
{
    struct ql_record_stream *stream = &jobs->stream;
    ql_record_free(jobs->record);
    jobs->index = 0;
    const int status = ql_next_record(&jobs->stream, &jobs->record);
    jobs->bytes_read = stream->bytes + stream->lines.bytes;
    struct ql_message message;
    for (size_t at = 0; ql_next_message(&stream->warnings, &at, &message);)
        ql_appendf(&point->batch.messages, "warning: %s\n", message.text);
    ql_clear_messages(&stream->warnings);
    if (status != QLOSS_OK)
        return fail(point, status, stream->work.note);
    if (!jobs->record || !equip(point) || (!jobs->form->cells && !begin(jobs, point)))
        return false;
    if (jobs->position + jobs->record->points > QL_MAX_POINTS)
        return fail(point, QLOSS_ELIMIT, "the input is past the limit of 100000000 points a run");
    if (!jobs->options->shares)
        jobs->points_known += jobs->record->points;
    return jobs->record->points < 2 || check_grid(point, jobs->record);
}

bool ql_next_job(struct ql_jobs *jobs, struct ql_point *point, uint64_t most, struct ql_job *job)
{
    pthread_mutex_lock(&jobs->lock);
    const bool any = !jobs->exhausted;
    *job = (struct ql_job){.sequence = jobs->sequences};
    jobs->sequences += any;
    while (!jobs->exhausted && !job->record) {
        const bool past_share = jobs->position >= jobs->last && jobs->form->cells;
        if (!past_share && (!jobs->record || jobs->index == jobs->record->points)) {
            jobs->exhausted = !advance(jobs, point);
        } else if (past_share || !equip(point)) {
            jobs->exhausted = true;
        } else {
            const bool skip = jobs->position < jobs->first;
            const uint64_t left = jobs->record->points - jobs->index;
            /* Shares shrink toward the end of a grid, so that the workers finish together. */
            const uint64_t count = skip ? ql_min(left, jobs->first - jobs->position)
                                        : ql_min(ql_min(most, left / (2 * jobs->workers) + 1),
                                                 jobs->last - jobs->position);
            if (!skip) {
                *job = (struct ql_job){jobs->record, jobs->index, count, job->sequence};
                jobs->record->users++;
            }
            jobs->index += count;
            jobs->position += count;
        }
    }
    pthread_mutex_unlock(&jobs->lock);
    return any;
}
