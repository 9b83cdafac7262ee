/* Tables as input: finding the header under any title, and reading the rows. */
#include "record/formats.h"

#include <string.h>
#include <strings.h>

static int take_header(struct ql_reader *reader, struct ql_header c, size_t offset)
{
    struct ql_work *work = &reader->work;
    const char *line = reader->held.data + offset;
    reader->format = QL_TABLE;
    reader->header_only = true;
    reader->separator = c.separator;
    reader->place.line = c.line;
    reader->held_at = offset + strlen(line) + 1;
    reader->header = ql_strndup(work, line, strlen(line));
    char *cursor = ql_strndup(work, line, strlen(line));
    reader->columns =
        ql_alloc(work, ql_min(strlen(line) + 1, QL_MAX_FIELDS), sizeof *reader->columns);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (reader->width = 0; cursor; reader->width++) {
        const char *cell = ql_next_cell(&cursor, c.separator);
        if (!cell || reader->width == QL_MAX_FIELDS)
            return QL_BAD_AT(work, reader->place, NULL,
                             "the header has an open quote, or is past the limit of %d columns",
                             QL_MAX_FIELDS);
        if (!*cell)
            continue;
        struct ql_name *name = &reader->columns[reader->width];
        QL_TRY(ql_resolve_column(work, reader->tool, cell, reader->place, name, &reader->warnings));
        for (const struct ql_name *other = reader->columns; other < name; other++)
            if (other->text && strcasecmp(other->text, name->text) == 0)
                return QL_BAD_AT(work, reader->place, cell,
                                 "two columns have this name, since names ignore case; rename one");
    }
    /* A lone column of text may hold spaces. */

    if (reader->width == 1 &&
        (!reader->columns->key || reader->columns->info->shape == QL_TEXT_VALUE))
        reader->separator = '\t';
    return QLOSS_OK;
}

/* The state of the search for a header. */
struct search {
    struct ql_header best;
    size_t offset;         /* of that in the held lines */
    struct ql_place stray; /* the first line that is not a remark */
    size_t data_line;      /* the first that holds only numbers */
    size_t titles;
    char declared; /* by Excel's sep= line */
};

/* Whether the line has a number under each name of the header that needs one, and there is one. */
static bool fits_under(struct ql_reader *reader, const struct search *s, const char *line)
{
    const struct ql_vocabulary *vocabulary = reader->tool->vocabulary;
    const struct ql_cells *names = &reader->names;
    const struct ql_cells *row = &reader->row;
    if (!ql_cut(&reader->names, reader->held.data + s->offset, s->best.separator) ||
        !ql_cut(&reader->row, line, s->best.separator))
        return false;
    bool any = false;
    for (size_t i = 0; i < ql_min(names->count, row->count); i++) {
        const char *name = ql_cell(names, i);
        const ql_key key = ql_find_key(vocabulary, name, strcspn(name, "."));
        const ql_column column = ql_find_column(vocabulary, name);
        const bool numeric =
            key ? vocabulary->keys[key].shape < QL_WORD && !vocabulary->keys[key].since
                : column && !vocabulary->columns[column].since;
        if (numeric && !ql_starts_number(ql_cell(row, i)))
            return false;
        any = any || numeric;
    }
    return any && (s->best.separator != ' ' || names->count == row->count);
}

/* Takes in a line that is not a remark or a pair. True if it is data under the best header. */
static bool consider(struct ql_reader *reader, struct search *s, const char *line, size_t offset)
{
    struct ql_header c =
        ql_as_header(&reader->row, line, (char)(s->declared ? s->declared : ql_separator(line)),
                     ql_is_known_name, reader->tool);
    if (c.names == 0)
        return false;
    c.line = reader->lines.number;
    s->titles++;
    if (!s->stray.file)
        s->stray = (struct ql_place){reader->lines.name, c.line};
    if (s->best.names && fits_under(reader, s, line))
        return true;
    if (c.numbers == c.names && !s->data_line)
        s->data_line = c.line;
    if (ql_better_header(c, s->best)) {
        s->best = c;
        s->offset = offset;
    }
    return false;
}

static int no_header(struct ql_reader *reader, const struct search *s, size_t line)
{
    const bool reads_traces =
        ql_honours(reader->tool, ql_find_key(reader->tool->vocabulary, "trace", strlen("trace")));
    return QL_BAD_AT(&reader->work, ((struct ql_place){s->stray.file, line}), NULL,
                     "this is neither key=value text nor a row under a header of names; %s",
                     reads_traces
                         ? "give a log or a trace as trace=FILE, or trace=- for standard input"
                         : "start a comment with #");
}

int ql_detect_format(struct ql_reader *reader)
{
    struct search s = {0};
    reader->format = QL_PAIRS;
    reader->cursor = NULL;
    while (s.titles < QL_MOST_TITLES) {
        char *line = NULL;
        QL_TRY(ql_next_line(&reader->work, &reader->lines, &line));
        if (!line)
            break;
        reader->filled = reader->filled || line[ql_spaces(line)];
        const bool declares = !s.titles && ql_declared_separator(line);
        if (declares)
            s.declared = ql_declared_separator(line);
        if (!s.titles && (declares || ql_is_remark(line))) {
            reader->place.line++;
            continue;
        }
        const size_t offset = reader->held.length;
        ql_append(&reader->held, line, strlen(line) + 1);
        QL_TRY(ql_buffer_status(&reader->work, &reader->held));
        if (ql_starts_pair(line + strspn(line, " \t;")) &&
            !(s.best.known && s.best.separator != ' '))
            return s.titles ? no_header(reader, &s, s.stray.line) : QLOSS_OK;
        if (!ql_is_remark(line) && consider(reader, &s, line, offset))
            break;
    }
    QL_TRY(ql_cells_status(&reader->work, &reader->row));
    QL_TRY(ql_cells_status(&reader->work, &reader->names));
    if (!s.titles)
        return QLOSS_OK;
    if (!s.best.names || (s.data_line && s.data_line < s.best.line))
        return no_header(reader, &s, s.data_line ? s.data_line : s.stray.line);
    return take_header(reader, s.best, s.offset);
}

/* Tables that are older than a key may have a column of its name. The first row shows which. */
static int carry_if_no_value(struct ql_reader *reader, struct ql_name *name, const char *cell,
                             enum ql_dialect dialect)
{
    if (!name->key || !name->info->since)
        return QLOSS_OK;
    struct ql_work trial = {0};
    struct ql_field field = {.name = *name};
    char *copy = ql_strndup(&trial, cell, strlen(cell));
    const int status =
        copy ? ql_add_values(&trial, reader->tool, &field, copy, dialect) : QLOSS_ENOMEM;
    ql_release(&trial, NULL);
    if (status == QLOSS_ENOMEM)
        return QL_FAIL(&reader->work, status, "%s", trial.note);
    if (status != QLOSS_OK) {
        ql_appendf(&reader->warnings,
                   "warning: %s:%zu: '%.40s' is no value of the key %s, so that column is only "
                   "carried through\n",
                   reader->place.file, reader->place.line, cell, name->text);
        *name = (struct ql_name){.text = name->text, .info = reader->tool->vocabulary->keys};
    }
    return QLOSS_OK;
}

static int fill_row(struct ql_reader *reader, struct ql_record *record, char *cursor)
{
    const enum ql_dialect dialect = reader->separator == ';' ? QL_SEMICOLON : QL_CELL;
    size_t i = 0;
    for (; cursor; i++) {
        char *cell = ql_next_cell(&cursor, reader->separator);
        struct ql_field *field = NULL;
        if (i < reader->width && reader->columns[i].text) {
            if (!reader->any)
                QL_TRY(carry_if_no_value(reader, &reader->columns[i], cell, dialect));
            QL_TRY(ql_add_field(record, &reader->columns[i], record->place, &field));
            QL_TRY(ql_add_values(&record->work, reader->tool, field, cell, dialect));
        } else if (*cell) {
            return QL_BAD_AT(&record->work, record->place, NULL,
                             "cell %zu, '%.40s', has no name in the header; name its column, quote "
                             "a cell that holds the separator, and write decimals with a point",
                             i + 1, cell);
        }
    }
    for (; i < reader->width; i++)
        if (reader->columns[i].text)
            return QL_BAD_AT(&record->work, record->place, reader->columns[i].text,
                             "the row is incomplete: it ends before this column");
    return QLOSS_OK;
}

/* Puts the next row in reader->value, with more lines while a quoted cell goes on. */
static int gather_row(struct ql_reader *reader, char *line, struct ql_place place)
{
    struct ql_buffer *row = &reader->value;
    row->length = 0;
    for (;;) {
        ql_append_text(row, line);
        QL_TRY(ql_buffer_status(&reader->work, row));
        if (!strchr(line, '"') ? row->length == strlen(line)
                               : ql_cut(&reader->row, row->data, reader->separator))
            return QLOSS_OK;
        QL_TRY(ql_cells_status(&reader->work, &reader->row));
        QL_TRY(ql_reader_line(reader, &line));
        if (!line || row->length > QL_MAX_LINE)
            return QL_BAD_AT(&reader->work, place, NULL, "a quote is not closed");
        ql_append_char(row, '\n');
    }
}

/* A line that starts with # is a row if a label could start so and the cells are all there. */
static bool skips(struct ql_reader *reader, const char *line)
{
    if (ql_is_empty_row(line, reader->separator) || strcmp(line, reader->header) == 0)
        return true;
    const char *first = reader->columns[0].text;
    if (reader->any && ql_is_total_row(line) &&
        !(first && strncmp(first, "label", strlen("label")) == 0)) {
        ql_appendf(&reader->warnings,
                   "warning: %s:%zu: a total is no point, and is left out; to keep it, name the "
                   "first column label\n",
                   reader->place.file, reader->place.line);
        return true;
    }
    if (!ql_is_remark(line))
        return false;
    return line[0] != '#' || reader->columns[0].key || reader->separator == ' ' ||
           reader->width < 2 ||
           ql_as_header(&reader->row, line, reader->separator, ql_is_known_name, reader->tool)
                   .names < reader->width;
}

int ql_read_row(struct ql_reader *reader, struct ql_record **record)
{
    char *line = NULL;
    do {
        QL_TRY(ql_reader_line(reader, &line));
        if (!line)
            return QLOSS_OK;
    } while (skips(reader, line));
    const struct ql_place place = reader->place;
    reader->line = strchr(line, '"') ? NULL : line;
    QL_TRY(gather_row(reader, line, place));
    struct ql_record *row = ql_record_new(&reader->work, place);
    if (!row)
        return QLOSS_ENOMEM;
    row->from_table = true;
    const int status = fill_row(reader, row, reader->value.data);
    if (status == QLOSS_OK) {
        *record = row;
    } else {
        ql_note(&reader->work, "%s", row->work.note);
        ql_record_free(row);
    }
    return status;
}
