/* Reads all the rows of one block table or runs table into a single record. See gather.h. */
#include "model/gather.h"
#include "base/number.h"
#include "numeric/matrix.h"

#include <math.h>
#include <string.h>

/* P printed with three digits can miss 1 by this much. */
static const double SUM_TOLERANCE = 6e-3;

/* A geometric block is whole once its tail is this small a part of the first. */
static const double LAST_TAIL = 1e-9;

/* Reads a number from 0 to `most`. `binding` counts from 1, as in schema->carried. */
static int read_cell(struct ql_work *work, const struct ql_record *row, size_t binding, double most,
                     double *value)
{
    const struct ql_field *field = row->merged[binding - 1];
    if (field->count == 1 && ql_parse_double(field->spans->text, '.', value) && *value >= 0 &&
        *value <= most)
        return QLOSS_OK;
    return QL_BAD_AT(work, field->place, field->name.text,
                     "'%.40s' is not a single number from 0 to %.0f", field->spans->text, most);
}

/* The input's own value of a key, or 0. */
static double input_value(const struct ql_record *row, ql_key key)
{
    const struct ql_field *field = ql_field_of(row, key);
    return field ? ql_span_value(field->spans, 0) : 0;
}

static bool same_keys(const struct ql_record *a, const struct ql_record *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (a->fields[i].name.key && a->fields[i].spans->from != b->fields[i].spans->from)
            return false;
    return true;
}

static int keep_row(struct ql_record *head, struct ql_record *row)
{
    struct ql_record **rows = ql_grow(&head->work, head->rows, head->row_count, &head->row_room,
                                      sizeof(struct ql_record *));
    if (!rows)
        return QLOSS_ENOMEM;
    head->rows = rows;
    rows[head->row_count++] = row;
    return QLOSS_OK;
}

/* Reads on until the block has its n + 1 rows or, with no n, until the next block starts. */
static int collect_block_rows(struct ql_record_stream *stream, struct ql_record *head)
{
    const struct ql_block *block = head->gathered;
    double j = 0;
    QL_TRY(read_cell(&head->work, head, stream->schema->carried[COL_J], QL_MAX_LOSSES, &j));
    if (j != 0)
        return QL_BAD_AT(&head->work, head->place, "j",
                         "incomplete block: it starts at j=%g; its rows must run from 0 to n", j);
    QL_TRY(keep_row(head, head));
    while (block->n == 0 || head->row_count <= block->n) {
        const int status = ql_next_row(stream, &stream->ahead);
        if (status != QLOSS_OK)
            return QL_FAIL(&head->work, status, "%s", stream->work.note);
        if (!stream->ahead)
            break;
        QL_TRY(read_cell(&head->work, stream->ahead, stream->schema->carried[COL_J], QL_MAX_LOSSES,
                         &j));
        if (j != (double)head->row_count || !same_keys(head, stream->ahead))
            break;
        QL_TRY(keep_row(head, stream->ahead));
        stream->ahead = NULL;
    }
    return QLOSS_OK;
}

static int gather_block(struct ql_record_stream *stream, struct ql_record *head)
{
    const struct ql_schema *schema = stream->schema;
    struct ql_work *work = &head->work;
    struct ql_block *block = head->gathered = ql_alloc(work, 1, sizeof *block);
    if (!block)
        return QLOSS_ENOMEM;
    if (!schema->carried[COL_J])
        return QL_BAD_AT(work, head->place, "j", "missing; a block table has the columns j and P");
    const double data = input_value(head, KEY_DATA);
    const double n = input_value(head, KEY_N);
    block->n = (size_t)n;
    if (n == 0 && data > 0)
        block->n = (size_t)(data + input_value(head, KEY_PARITY));
    block->mean = input_value(head, KEY_MEAN_BLOCK);
    block->stride = (size_t)fmax(input_value(head, KEY_STRIDE), 1);
    QL_TRY(collect_block_rows(stream, head));
    block->rows = head->row_count;
    const size_t last = block->rows - 1;
    block->P = ql_doubles(work, block->rows);
    block->tail = ql_doubles(work, block->rows);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t j = 0; j <= last; j++)
        QL_TRY(read_cell(work, head->rows[j], schema->carried[COL_P], 1, &block->P[j]));
    ql_sum_tails(block->P, block->rows, block->tail);

    /* Without n, the last row must say by its tail that nothing follows. */
    double rest = 1;
    if (schema->carried[COL_TAIL])
        QL_TRY(read_cell(work, head->rows[last], schema->carried[COL_TAIL], 1, &rest));
    const size_t stated = schema->binding_of[KEY_N][0];
    if (!block->n && block->mean == 0 &&
        (rest == 0 || (stated && head->merged[stated - 1]->spans->from == (double)last)))
        block->n = last;
    if (block->n ? block->n != last : block->mean == 0 || rest > LAST_TAIL * block->tail[0])
        return QL_BAD_AT(work, head->rows[last]->place, "j",
                         "incomplete block: it ends at j=%zu; a block table needs n (as a column "
                         "or on the command line) and every row from j=0 to n, in order; if it was "
                         "made with mean_block=, make it without jmax=",
                         last);
    const double sum = ql_sum(block->P, block->rows);
    if (fabs(sum - 1) > SUM_TOLERANCE)
        return QL_BAD_AT(work, head->place, "P",
                         "incomplete or damaged block: the column P sums to %.6g, not to 1", sum);
    return QLOSS_OK;
}

static bool same_field(const struct ql_field *a, const struct ql_field *b)
{
    if (a->count != b->count || a->length != b->length)
        return false;
    if (a->vector)
        return memcmp(a->vector, b->vector, a->length * sizeof *a->vector) == 0;
    return a->spans->text && b->spans->text ? strcmp(a->spans->text, b->spans->text) == 0
                                            : a->spans->from == b->spans->from;
}

/* Whether a column of two rows of a runs table shows that they belong to different points. */
static bool tells_apart(const struct ql_field *a, const struct ql_field *b)
{
    return a != b && a->name.column != COL_KEPT && a->name.column != COL_LOST && !same_field(a, b);
}

static bool same_point(const struct ql_record *a, const struct ql_record *b)
{
    for (size_t i = 0; i < a->count; i++)
        if (tells_apart(&a->fields[i], &b->fields[i]))
            return false;
    return true;
}

/* Refuses two successive points that would be written as one runs table, because the operands
 * override every key in which they differ. */
static int check_points_stay_apart(const struct ql_schema *schema, struct ql_record *head,
                                   const struct ql_record *next)
{
    if (!schema->table || strcmp(schema->table, "runs") != 0 || schema->carried[COL_LEFT_OUT])
        return QLOSS_OK;
    for (size_t binding = 0; binding < schema->count; binding++)
        if (tells_apart(head->merged[binding], next->merged[binding]))
            return QLOSS_OK;
    for (size_t i = 0; i < head->count; i++) {
        const char *name = head->fields[i].name.text;
        if (tells_apart(&head->fields[i], &next->fields[i]))
            return QL_BAD_AT(&head->work, next->place, name,
                             "only this column separates two loss sequences, and the command line "
                             "overrides it, so -t runs would join them; do not override it, or "
                             "rename the column to label_%s",
                             name);
    }
    return QLOSS_OK;
}

static int read_run(struct ql_record_stream *stream, struct ql_record *head,
                    const struct ql_record *row, uint64_t counts[2])
{
    for (size_t i = 0; i < 2; i++) {
        const size_t binding = stream->schema->carried[i ? COL_LOST : COL_KEPT];
        double count = 0;
        QL_TRY(read_cell(&head->work, row, binding, (double)QL_MAX_PATTERN, &count));
        if (count != floor(count))
            return QL_BAD_AT(&head->work, row->place, i ? "lost" : "kept",
                             "%g is not a whole number of packets", count);
        const char *text = row->merged[binding - 1]->spans->text;
        if (ql_match(text, "#.000") && !*ql_match(text, "#.000"))
            return QL_BAD_AT(
                &head->work, row->place, i ? "lost" : "kept",
                "the point in '%s' could be a thousands separator; write the count without it",
                text);
        counts[i] = (uint64_t)count;
    }
    ql_expect_counts(stream, COL_KEPT, COL_LOST);
    return QLOSS_OK;
}

static void free_pattern(void *pattern)
{
    ql_store_free(&((struct ql_pattern *)pattern)->runs);
}

/* Two points can look the same, if they differ only in keys that were left out. In such a table, a
 * row with no loss ends each point. */
static int gather_runs(struct ql_record_stream *stream, struct ql_record *head)
{
    struct ql_pattern *pattern = head->gathered = ql_alloc(&head->work, 1, sizeof *pattern);
    if (!pattern)
        return QLOSS_ENOMEM;
    struct ql_run_sink sink = ql_pattern_sink(&head->work, pattern);
    uint64_t counts[2];
    head->release = free_pattern;
    QL_TRY(read_run(stream, head, head, counts));
    for (bool more = true;
         more && sink.status == QLOSS_OK && sink.open.kept + sink.open.lost <= QL_MAX_PATTERN;) {
        ql_add_packets(&sink, false, counts[0]);
        ql_add_packets(&sink, true, counts[1]);
        if (counts[1] == 0 && stream->schema->carried[COL_LEFT_OUT])
            break;
        int status = ql_read_counts(stream, counts, &more);
        if (status == QLOSS_OK && !more)
            status = ql_next_row(stream, &stream->ahead);
        if (status != QLOSS_OK)
            return QL_FAIL(&head->work, status, "%s", stream->work.note);
        if (!more && stream->ahead && stream->ahead->points > 0 &&
            same_point(head, stream->ahead)) {
            QL_TRY(read_run(stream, head, stream->ahead, counts));
            ql_record_free(stream->ahead);
            stream->ahead = NULL;
            more = true;
        }
    }
    ql_close_run(&sink);
    QL_TRY(sink.status);
    if (stream->ahead && stream->ahead->points > 0)
        QL_TRY(check_points_stay_apart(stream->schema, head, stream->ahead));
    return pattern->packets > 0
               ? QLOSS_OK
               : QL_BAD_AT(&head->work, head->place, "kept", "the runs table contains no packets");
}

int ql_gather_runs(struct ql_record_stream *stream, struct ql_record *head)
{
    if (!stream->schema->carried[COL_KEPT] || !stream->schema->carried[COL_LOST] ||
        stream->schema->carried[COL_P])
        return QLOSS_OK;
    if (!stream->schema->gathered)
        stream->schema->gathered = true;
    return head->points > 0 ? gather_runs(stream, head) : QLOSS_OK;
}

int ql_gather_blocks(struct ql_record_stream *stream, struct ql_record *head)
{
    if (!stream->schema->carried[COL_P])
        return QLOSS_OK;
    if (!stream->schema->gathered)
        stream->schema->gathered = true;
    return head->points > 0 ? gather_block(stream, head) : QLOSS_OK;
}

int ql_gather_either(struct ql_record_stream *stream, struct ql_record *head)
{
    return (stream->schema->carried[COL_P] ? ql_gather_blocks : ql_gather_runs)(stream, head);
}
