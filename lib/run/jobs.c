#include "run/jobs.h"
#include "model/carry.h"
#include "model/search.h"

enum { FEW_POINTS = 16, MOST_CHECKS = 64 };

static struct ql_source new_source(const struct ql_dealer *dealer)
{
    const struct ql_options *options = dealer->options;
    return (struct ql_source){.reader = {.tool = dealer->form->tool,
                                         .inputs = options->inputs,
                                         .count = options->input_count,
                                         .keep_open = options->shares > 0},
                              .schema = &dealer->form->schema};
}

/* A share is a part of all the points, so they are counted in a first pass. */
static int find_share(struct ql_work *work, struct ql_dealer *dealer)
{
    const struct ql_options *options = dealer->options;
    QL_TRY(ql_spool_inputs(work, dealer->form->tool, options->inputs, options->input_count));
    struct ql_source source = new_source(dealer);
    struct ql_record *record = NULL;
    uint64_t total = 0;
    int status = QLOSS_OK;
    while ((status = ql_next_record(&source, &record)) == QLOSS_OK && record) {
        total += record->points;
        ql_record_free(record);
    }
    ql_note(work, "%s", source.reader.work.note);
    ql_source_free(&source);
    if (status == QLOSS_OK && total > QL_MAX_POINTS)
        return QL_FAIL(work, QLOSS_ELIMIT, "the input is past the limit of %d points a run",
                       QL_MAX_POINTS);
    dealer->first = ql_share_start(options, options->share, total);
    dealer->last = ql_share_start(options, options->share + 1, total);
    dealer->points_known = dealer->last - dealer->first;
    return status;
}

int ql_dealer_start(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                    size_t workers, struct ql_dealer *dealer)
{
    *dealer = (struct ql_dealer){.lock = PTHREAD_MUTEX_INITIALIZER,
                                 .form = form,
                                 .options = options,
                                 .workers = workers,
                                 .last = UINT64_MAX};
    dealer->source = new_source(dealer);
    return options->shares ? find_share(work, dealer) : QLOSS_OK;
}

void ql_dealer_free(struct ql_dealer *dealer)
{
    ql_record_free(dealer->record);
    ql_source_free(&dealer->source);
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

static bool begin(struct ql_dealer *dealer, struct ql_point *point)
{
    ql_load_point(point, dealer->record, 0);
    const int status = ql_make_layout(point);
    if (status == QLOSS_OK)
        ql_warn_of_carried(point);
    ql_finish_point(point, status);
    /* A share is then a part of the rows that are selected. */
    if (dealer->form->plan.selects) {
        dealer->first = 0;
        dealer->last = UINT64_MAX;
    }
    if (status == QLOSS_OK && dealer->record->points == 0)
        ql_appendf(&point->batch.messages, "warning: %s has a header but no rows\n",
                   dealer->record->place.file);
    return status == QLOSS_OK;
}

/* Moves on to the next record. False at the end of the input, or on a failure. */
static bool advance(struct ql_dealer *dealer, struct ql_point *point)
{
    struct ql_reader *reader = &dealer->source.reader;
    ql_record_free(dealer->record);
    dealer->index = 0;
    const int status = ql_next_record(&dealer->source, &dealer->record);
    dealer->bytes_read = reader->bytes + reader->lines.bytes;
    ql_append_text(&point->batch.messages, ql_buffer_text(&reader->warnings));
    reader->warnings.length = 0;
    if (status != QLOSS_OK)
        return fail(point, status, reader->work.note);
    if (!dealer->record || !equip(point) || (!dealer->form->cells && !begin(dealer, point)))
        return false;
    if (dealer->position + dealer->record->points > QL_MAX_POINTS)
        return fail(point, QLOSS_ELIMIT, "the input is past the limit of 100000000 points a run");
    if (!dealer->options->shares)
        dealer->points_known += dealer->record->points;
    return dealer->record->points < 2 || check_grid(point, dealer->record);
}

bool ql_deal(struct ql_dealer *dealer, struct ql_point *point, uint64_t most, struct ql_job *job)
{
    pthread_mutex_lock(&dealer->lock);
    const bool any = !dealer->exhausted;
    *job = (struct ql_job){.ticket = dealer->tickets};
    dealer->tickets += any;
    while (!dealer->exhausted && !job->record) {
        const bool past_share = dealer->position >= dealer->last && dealer->form->cells;
        if (!past_share && (!dealer->record || dealer->index == dealer->record->points)) {
            dealer->exhausted = !advance(dealer, point);
        } else if (past_share || !equip(point)) {
            dealer->exhausted = true;
        } else {
            const bool skip = dealer->position < dealer->first;
            const uint64_t left = dealer->record->points - dealer->index;
            /* Shares shrink toward the end of a grid, so that the workers finish together. */
            const uint64_t count = skip ? ql_min(left, dealer->first - dealer->position)
                                        : ql_min(ql_min(most, left / (2 * dealer->workers) + 1),
                                                 dealer->last - dealer->position);
            if (!skip) {
                *job = (struct ql_job){dealer->record, dealer->index, count, job->ticket};
                dealer->record->users++;
            }
            dealer->index += count;
            dealer->position += count;
        }
    }
    pthread_mutex_unlock(&dealer->lock);
    return any;
}
