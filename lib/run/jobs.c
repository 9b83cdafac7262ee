/* Reads the records, checks their sweeps, and hands out their points. See jobs.h. */
#include "run/jobs.h"
#include "model/conflicts.h"
#include "model/point.h"

enum {
    FEW_POINTS = 16, /* a sweep of up to so many points is checked in full */
    MOST_SPANS = 64  /* only so many ranges of each key have their endpoints checked */
};

static int too_many_points(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ELIMIT, "the input is over the limit of %d parameter sets",
                   QL_MAX_POINTS);
}

/* A shard is a fraction of all the points, so a first pass over the input counts them. */
static int find_shard(struct ql_work *work, struct ql_jobs *jobs)
{
    const struct ql_options *options = jobs->options;
    struct ql_record_stream stream = jobs->stream;
    QL_TRY(ql_spool_inputs(work, stream.tool, options->inputs, options->input_count));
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
        return too_many_points(work);
    jobs->first = ql_shard_start(options->shard, total);
    jobs->end = ql_shard_end(options->shard, total);
    jobs->points_known = jobs->end - jobs->first;
    return status;
}

int ql_jobs_start(struct ql_work *work, struct ql_schema *schema, struct ql_table_layout *layout,
                  const struct ql_options *options, size_t workers, struct ql_jobs *jobs)
{
    const bool sharded = options->shard.count > 0;
    *jobs = (struct ql_jobs){.lock = PTHREAD_MUTEX_INITIALIZER,
                             .layout = layout,
                             .options = options,
                             .workers = workers,
                             .stream = {.tool = schema->tool,
                                        .schema = schema,
                                        .inputs = options->inputs,
                                        .count = options->input_count,
                                        .keep_open = sharded},
                             .end = UINT64_MAX};
    return sharded ? find_shard(work, jobs) : QLOSS_OK;
}

void ql_jobs_free(struct ql_jobs *jobs)
{
    ql_record_free(jobs->record);
    ql_record_stream_free(&jobs->stream);
}

/* The functions below return false when the run must stop. Any error is then in out->batch. */

/* A worker's arrays depend on the schema, which is known only after the first record. */
static bool prepare_worker(struct ql_jobs *jobs, struct ql_params *params, struct ql_writer *out)
{
    struct ql_work *owner = &jobs->layout->work;
    const bool allocated = out->echo_end != NULL;
    if (allocated ||
        (ql_alloc_params(owner, params) == QLOSS_OK && ql_alloc_writer(owner, out) == QLOSS_OK))
        return true;
    ql_add_error(&out->batch, QLOSS_ENOMEM, owner->note);
    return false;
}

/* A valid point that has no answer is no reason to stop. It is reported when its turn comes. */
static bool is_valid(struct ql_params *params, struct ql_writer *out)
{
    ql_begin_point(out);
    const int status = ql_check_point(params, out->layout);
    const bool valid = status == QLOSS_OK || ql_exit_status(status) == QL_EXIT_NO_ANSWER;
    ql_end_point(out, valid ? QLOSS_OK : status);
    return valid;
}

/* Starts from the point `index`, and sets each swept key in turn to each of its endpoints. */
static bool check_ends(const struct ql_record *record, uint64_t index, struct ql_params *params,
                       struct ql_writer *out)
{
    for (size_t binding = 0; binding < params->schema->count; binding++) {
        const struct ql_field *field = record->merged[binding];
        const size_t spans = field->count > 1 ? ql_min(field->span_count, MOST_SPANS) : 0;
        for (size_t i = 0; i < spans; i++) {
            const struct ql_span *span = &field->spans[i];
            const uint64_t ends[] = {span->first, span->first + span->count - 1};
            for (size_t end = 0; end < QL_COUNT(ends); end++) {
                ql_load_point(params, record, index);
                ql_load_binding(params, binding, ends[end]);
                if (!is_valid(params, out))
                    return false;
            }
        }
    }
    return true;
}

/* Finds bad input before any point is solved. A small sweep is checked in full. A large one is
 * checked at its first and last points, and from each of those at the ends of every range. */
static bool check_sweep(const struct ql_record *record, struct ql_params *params,
                        struct ql_writer *out)
{
    const bool small = record->points <= FEW_POINTS;
    const uint64_t step = small ? 1 : record->points - 1;
    for (uint64_t index = 0; index < record->points; index += step) {
        ql_load_point(params, record, index);
        if (!is_valid(params, out) || (!small && !check_ends(record, index, params, out)))
            return false;
    }
    return true;
}

static bool plan_columns(struct ql_jobs *jobs, struct ql_params *params, struct ql_writer *out)
{
    ql_begin_point(out);
    int status = ql_copy_conflicting_columns(&jobs->stream, jobs->record, params);
    ql_load_point(params, jobs->record, 0);
    if (status == QLOSS_OK)
        status = ql_plan_run(params, jobs->stream.schema, jobs->layout);
    ql_end_point(out, status);

    /* Such a tool needs every point. It applies the shard to the rows that it writes. */
    if (jobs->layout->plan.holds_rows) {
        jobs->first = 0;
        jobs->end = UINT64_MAX;
    }
    if (status == QLOSS_OK && jobs->record->points == 0)
        ql_warn(&out->batch.messages, QL_OF_INPUT, "%s has a header but no rows",
                jobs->record->place.file);
    return status == QLOSS_OK;
}

/* Also returns false at the end of the input. */
static bool read_next_record(struct ql_jobs *jobs, struct ql_params *params, struct ql_writer *out)
{
    struct ql_record_stream *stream = &jobs->stream;
    ql_record_free(jobs->record);
    jobs->index = 0;
    const int status = ql_next_record(stream, &jobs->record);
    jobs->bytes_read = stream->bytes + stream->lines.bytes;
    struct ql_message message;
    for (size_t offset = 0; ql_next_message(&stream->warnings, &offset, &message);)
        ql_add_message(&out->batch.messages, &message);
    ql_clear_messages(&stream->warnings);
    if (status != QLOSS_OK) {
        ql_add_error(&out->batch, status, stream->work.note);
        return false;
    }
    if (!jobs->record || !prepare_worker(jobs, params, out))
        return false;
    if (!jobs->layout->columns && !plan_columns(jobs, params, out))
        return false;
    if (jobs->position + jobs->record->points > QL_MAX_POINTS) {
        const int limit = too_many_points(&stream->work);
        ql_add_error(&out->batch, limit, stream->work.note);
        return false;
    }
    if (jobs->options->shard.count == 0)
        jobs->points_known += jobs->record->points;
    return jobs->record->points < 2 || check_sweep(jobs->record, params, out);
}

/* Takes the next points of the current record. Points before the shard are skipped. */
static void take_points(struct ql_jobs *jobs, uint64_t most, struct ql_job *job)
{
    const uint64_t left = jobs->record->points - jobs->index;
    uint64_t count = 0;
    if (jobs->position < jobs->first) {
        count = ql_min(left, jobs->first - jobs->position);
    } else {
        /* Jobs shrink toward the end of a sweep, so that the workers finish together. */
        count = ql_min(ql_min(most, left / (2 * jobs->workers) + 1), jobs->end - jobs->position);
        *job = (struct ql_job){jobs->record, jobs->index, count, job->sequence};
        jobs->record->users++;
    }
    jobs->index += count;
    jobs->position += count;
}

bool ql_next_job(struct ql_jobs *jobs, struct ql_params *params, struct ql_writer *out,
                 uint64_t most, struct ql_job *job)
{
    pthread_mutex_lock(&jobs->lock);
    const bool any = !jobs->exhausted;
    *job = (struct ql_job){.sequence = jobs->issued};
    jobs->issued += any;
    while (!jobs->exhausted && !job->record) {
        /* Even an empty shard reads one record, because its header needs the columns. */
        const bool past_shard = jobs->position >= jobs->end && jobs->layout->columns;
        if (!past_shard && (!jobs->record || jobs->index == jobs->record->points))
            jobs->exhausted = !read_next_record(jobs, params, out);
        else if (past_shard || !prepare_worker(jobs, params, out))
            jobs->exhausted = true;
        else
            take_points(jobs, most, job);
    }
    pthread_mutex_unlock(&jobs->lock);
    return any;
}
