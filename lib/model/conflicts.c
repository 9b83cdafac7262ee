/* Finds the columns that conflict with the other parameters, by asking the tool to check the first
 * record without them. So no tool needs a rule of its own for a new key. See conflicts.h. */
#include "model/conflicts.h"
#include "model/point.h"
#include "params/releases.h"

#include <stdio.h>

enum { MOST_SUSPECTS = 12 }; /* every subset of them may be checked */

/* The columns of newer keys, the newest first. Bit i of a subset stands for entry i. */
struct suspects {
    size_t count;
    size_t bindings[MOST_SUSPECTS];
    struct ql_name names[MOST_SUSPECTS];
};

static void find_suspects(const struct ql_schema *schema, const struct ql_record *first,
                          struct suspects *suspects)
{
    unsigned newest = 0;
    for (size_t i = 0; i < schema->count; i++)
        if (schema->bindings[i].name.info->since > newest)
            newest = schema->bindings[i].name.info->since;
    for (unsigned release = newest; release > 0; release--) {
        for (size_t i = 0; i < schema->count && suspects->count < MOST_SUSPECTS; i++) {
            const struct ql_name *name = &schema->bindings[i].name;
            if (name->info->since != release || !ql_is_newer_column(schema, first, i))
                continue;
            suspects->bindings[suspects->count] = i;
            suspects->names[suspects->count++] = *name;
        }
    }
}

static void hide(struct ql_schema *schema, const struct suspects *suspects, unsigned subset)
{
    for (size_t i = 0; i < suspects->count; i++) {
        const struct ql_name name = suspects->names[i];
        ql_rename_binding(schema, suspects->bindings[i],
                          subset >> i & 1 ? ql_plain_name(name.text) : name);
    }
}

static int check(struct ql_params *params, const struct ql_record *record, uint64_t index)
{
    ql_load_point(params, record, index);
    ql_begin_trial(params->work->messages);
    const int status = ql_check_point(params, NULL);
    ql_end_trial(params->work->messages);
    ql_release(params->work, NULL);
    return status;
}

static size_t size_of(unsigned subset)
{
    size_t size = 0;
    for (; subset; subset >>= 1)
        size += subset & 1;
    return size;
}

/* Returns the smallest subset without which the record is valid, or 0 if there is none. */
static unsigned find_culprits(struct ql_schema *schema, const struct ql_record *first,
                              struct ql_params *params, const struct suspects *suspects)
{
    for (size_t size = 1; size <= suspects->count; size++) {
        for (unsigned subset = 1; subset < 1U << suspects->count; subset++) {
            if (size_of(subset) != size)
                continue;
            hide(schema, suspects, subset);
            const int status = check(params, first, 0);
            hide(schema, suspects, 0);
            if (status == QLOSS_OK || status == QLOSS_ENOANSWER)
                return subset;
        }
    }
    return 0;
}

static int merge_again(struct ql_schema *schema, struct ql_record *record, struct ql_work *work)
{
    const int status = ql_merge(schema, record, work->messages);
    return status == QLOSS_OK ? status : QL_FAIL(work, status, "%s", record->work.note);
}

/* A tool that joins several rows into one record has already read past the first row. */
static int merge_rows_again(struct ql_record_stream *stream, struct ql_record *first,
                            struct ql_work *work)
{
    for (size_t i = 1; i < first->row_count; i++)
        QL_TRY(merge_again(stream->schema, first->rows[i], work));
    if (stream->ahead)
        QL_TRY(merge_again(stream->schema, stream->ahead, work));
    return merge_again(stream->schema, first, work);
}

int ql_copy_conflicting_columns(struct ql_record_stream *stream, struct ql_record *first,
                                struct ql_params *params)
{
    struct ql_schema *schema = stream->schema;
    struct ql_work *work = params->work;
    struct suspects suspects = {0};
    find_suspects(schema, first, &suspects);
    if (suspects.count == 0 || first->points == 0)
        return QLOSS_OK;

    /* If one end of a sweep is valid, the fault is in the sweep, and not in a column. */
    const bool conflicts = check(params, first, first->points - 1) == QLOSS_EINVAL &&
                           check(params, first, 0) == QLOSS_EINVAL;
    char why[QL_NOTE_SIZE];
    snprintf(why, sizeof why, "%s", work->note);
    const unsigned culprits = conflicts ? find_culprits(schema, first, params, &suspects) : 0;
    work->note[0] = '\0';
    work->note_has_place = false;
    work->referral = QL_NO_REFERRAL;
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < suspects.count; i++)
        if (culprits >> i & 1)
            ql_copy_column(schema, suspects.bindings[i], why, work->messages);
    return culprits ? merge_rows_again(stream, first, work) : QLOSS_OK;
}
