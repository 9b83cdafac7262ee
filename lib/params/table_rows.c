/* Reads parameters from a table. The table reader (lib/table) finds the header and splits the rows.
 * This file decides which names and rows make sense as parameters, and turns each row into a
 * record. stream.c calls it. */
#include "params/advice.h"
#include "params/formats.h"
#include "params/releases.h"

#include <string.h>
#include <strings.h>

static bool knows(const void *stream, const char *name)
{
    (void)stream;
    return ql_is_known_name(name);
}

/* The row must have a number under each name that needs one, and there must be such a name. */
static bool is_first_row(const void *context, const struct ql_table *table)
{
    (void)context;
    bool any = false;
    for (size_t i = 0; i < ql_min(table->names.count, table->row.count); i++) {
        if (!ql_must_be_number(ql_cell(&table->names, i)))
            continue;
        if (!ql_starts_number(ql_cell(&table->row, i)))
            return false;
        any = true;
    }
    return any && (table->separator != ' ' || table->names.count == table->row.count);
}

/* Below a real header, a=b is only the text of a cell. */
static bool is_pair(void *context, const struct ql_table *table, const char *line)
{
    struct ql_record_stream *stream = context;
    const struct ql_header header = table->header;
    stream->has_nonblank_line = true;
    ql_watch_for_view(stream, line);
    return ql_starts_pair(line + strspn(line, " \t;")) &&
           !(header.known > 0 && header.separator != ' ' && !header.in_comment);
}

static int take_header(struct ql_record_stream *stream)
{
    struct ql_work *work = &stream->work;
    struct ql_table *table = &stream->table;
    stream->format = QL_TABLE;
    stream->header_only = true;
    stream->place.line = table->header.line;
    if (table->width > QL_MAX_FIELDS || table->open_quote_in_header)
        return QL_BAD_AT(work, stream->place, NULL,
                         "the header has an unclosed quote, or is over the limit of %d columns",
                         QL_MAX_FIELDS);
    if (!(stream->columns = ql_alloc(work, table->width, sizeof *stream->columns)))
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < table->width; i++) {
        const char *cell = ql_cell(&table->names, i);
        if (!*cell)
            continue;
        if (!(cell = ql_strndup(work, cell, strlen(cell))))
            return QLOSS_ENOMEM;
        struct ql_name *name = &stream->columns[i];
        QL_TRY(ql_resolve_column(work, stream->tool, cell, stream->place, name, &stream->warnings));
        for (const struct ql_name *other = stream->columns; other < name; other++)
            if (other->text && strcasecmp(other->text, name->text) == 0)
                return QL_BAD_AT(work, stream->place, cell,
                                 "two columns have this name (names ignore case); rename one");
    }

    /* Free text in the first column may hold spaces, start with #, or be the word "total". */
    const struct ql_name *first = stream->columns;
    if (table->width == 1 && (!first->key || first->info->shape == QL_TEXT_VALUE))
        table->separator = '\t';
    table->keeps_hash_rows = !first->key;
    table->keeps_totals = first->text && strncmp(first->text, "label", strlen("label")) == 0;
    return QLOSS_OK;
}

static int no_header(struct ql_record_stream *stream)
{
    stream->place.line = ql_max(stream->table.first_title.number, 1);
    return QL_BAD_AT(&stream->work, stream->place, NULL,
                     "unrecognised input; %s. To give parameters, write key=value text or a table "
                     "with a header row, and start a comment with #",
                     ql_advice_on_traces(stream->tool));
}

int ql_detect_format(struct ql_record_stream *stream, bool *blank)
{
    const struct ql_table_rules rules = {stream, knows, is_first_row, is_pair};
    enum ql_table_search result = QL_NO_TEXT;
    stream->format = QL_PAIRS;
    stream->cursor = NULL;
    stream->table = (struct ql_table){.lines = &stream->lines, .warnings = &stream->table_warnings};
    const int status = ql_find_table(&stream->work, &stream->table, &rules, &result);
    if (status != QLOSS_OK && stream->lines.binary == QL_CAPTURE)
        ql_note(&stream->work, "%s; %s", stream->work.note, ql_advice_on_traces(stream->tool));
    QL_TRY(status);
    *blank = result == QL_NO_TEXT;
    /* A meaning in the view may hold a comma, which makes its line look like a CSV header. */
    if (stream->saw_view_list)
        return no_header(stream);
    if (result == QL_TABLE_FOUND || result == QL_HEADER_FOUND)
        return take_header(stream);
    return stream->table.first_title.number ? no_header(stream) : QLOSS_OK;
}

static int fill_row(struct ql_record_stream *stream, struct ql_record *record)
{
    const struct ql_table *table = &stream->table;
    const enum ql_dialect dialect = table->separator == ';' ? QL_SEMICOLON : QL_CELL;
    if (table->open_quote)
        return QL_BAD_AT(&record->work, record->place, NULL, "a quote is not closed");
    size_t i = 0;
    for (; i < table->row.count; i++) {
        char *cell = ql_writable_cell(&table->row, i);
        struct ql_field *field = NULL;
        if (i < table->width && stream->columns[i].text) {
            QL_TRY(ql_settle_column(stream, &stream->columns[i], cell, dialect));
            QL_TRY(ql_add_field(record, &stream->columns[i], record->place, &field));
            if (ql_is_after_first_release(field->name.key) &&
                !(field->cell = ql_strndup(&record->work, cell, strlen(cell))))
                return QLOSS_ENOMEM;
            QL_TRY(ql_add_values(&record->work, stream->tool, field, cell, dialect));
        } else if (*cell) {
            ql_watch_for_view(stream, table->row_text);
            return QL_BAD_AT(&record->work, record->place, NULL,
                             "cell %zu, '%.40s', has no name in the header; name its column, quote "
                             "a cell that contains the separator, and write decimals with a point",
                             i + 1, cell);
        }
    }
    for (; i < table->width; i++)
        if (stream->columns[i].text)
            return QL_BAD_AT(&record->work, record->place, stream->columns[i].text,
                             "the row is incomplete: it ends before this column");
    return QLOSS_OK;
}

static int pass_on_warnings(struct ql_record_stream *stream)
{
    ql_warn_of_file(&stream->warnings, stream->place.file, &stream->table_warnings);
    ql_clear_messages(&stream->table_warnings);
    return ql_buffer_status(&stream->work, &stream->table_warnings.bytes);
}

int ql_read_row(struct ql_record_stream *stream, struct ql_record **record)
{
    bool found = false;
    QL_TRY(ql_next_row_of(&stream->work, &stream->table, &found));
    QL_TRY(pass_on_warnings(stream));
    if (!found)
        return QLOSS_OK;
    stream->place.line = stream->table.row_line;
    struct ql_record *row = ql_record_new(&stream->work, stream->place);
    if (!row)
        return QLOSS_ENOMEM;
    row->from_table = true;
    const int status = fill_row(stream, row);
    if (status == QLOSS_OK) {
        *record = row;
    } else {
        ql_note(&stream->work, "%s", row->work.note);
        ql_record_free(row);
    }
    return status;
}
