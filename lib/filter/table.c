/* Tables as input: finding the header under any title, and reading the rows. */
#include "filter/reader.h"

#include "text/number.h"

#include <string.h>
#include <strings.h>

enum { MOST_TITLE_LINES = 32 };

/* What a line would be as a header. */
struct candidate {
    size_t offset, line;
    char separator;
    size_t cells, known, numbers;
};

static char likely_separator(const char *line)
{
    bool quoted = false;
    bool semicolon = false;
    bool comma = false;
    for (line += strspn(line, " "); *line; line++) {
        quoted = quoted != (*line == '"');
        if (!quoted && *line == '\t')
            return '\t';
        semicolon = semicolon || (!quoted && *line == ';');
        comma = comma || (!quoted && *line == ',');
    }
    return (char)(semicolon ? ';' : comma ? ',' : ' ');
}

static bool starts_number(const char *cell)
{
    struct ql_decimal number;
    return ql_scan_decimal(cell + strspn(cell, "{["), '.', &number) > 0;
}

/* A copy of the text that may be cut into cells, or NULL. */
static char *scratch_copy(struct ql_reader *reader, const char *text)
{
    reader->row.length = 0;
    ql_append_text(&reader->row, text);
    return reader->row.failed ? NULL : reader->row.data;
}

static struct candidate judge(struct ql_reader *reader, const char *line, char separator)
{
    struct candidate c = {.separator = separator};
    for (char *cursor = scratch_copy(reader, line); cursor;) {
        const char *cell = ql_next_cell(&cursor, separator);
        if (!cell)
            break;
        c.cells += *cell != '\0';
        c.known += ql_is_known_name(cell);
        c.numbers += starts_number(cell);
    }
    return c;
}

static int take_header(struct ql_reader *reader, struct candidate c)
{
    struct ql_work *work = &reader->work;
    const char *line = reader->held.data + c.offset;
    reader->format = QL_TABLE;
    reader->header_only = true;
    reader->separator = c.separator;
    reader->place.line = c.line;
    reader->held_at = c.offset + strlen(line) + 1;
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
        QL_TRY(ql_resolve(work, reader->tool, cell, reader->place, true, name));
        for (const struct ql_name *other = reader->columns; other < name; other++)
            if (other->text && strcasecmp(other->text, name->text) == 0)
                return QL_BAD_AT(work, reader->place, cell,
                                 "two columns have this name, since names ignore case; rename one");
    }
    /* A lone column of text may hold spaces. */
    const enum ql_key first = reader->columns->key;
    if (reader->width == 1 && (!first || ql_keys[first].shape == QL_PATH))
        reader->separator = '\t';
    return QLOSS_OK;
}

/* The state of the search for a header. */
struct search {
    struct candidate best;
    struct ql_place stray; /* the first line that is not a remark */
    size_t data_line;      /* the first that holds only numbers */
    size_t titles;
    char declared; /* by Excel's sep= line */
};

/* Whether the line has a number under each name of the header that needs one, and there is one. */
static bool fits_under(struct ql_reader *reader, struct candidate header, const char *line)
{
    const char *names = reader->held.data + header.offset;
    const size_t length = strlen(names) + 1;
    reader->row.length = 0;
    ql_append(&reader->row, names, length);
    ql_append_text(&reader->row, line);
    if (reader->row.failed)
        return false;
    bool any = false;
    char *cursors[] = {reader->row.data, reader->row.data + length};
    while (cursors[0] && cursors[1]) {
        const char *name = ql_next_cell(&cursors[0], header.separator);
        const char *cell = ql_next_cell(&cursors[1], header.separator);
        if (!name || !cell)
            return false;
        const enum ql_key key = ql_find_key(name, strcspn(name, "."));
        const bool numeric = key ? ql_keys[key].shape < QL_WORD : ql_find_column(name) != COL_NONE;
        if (numeric && !starts_number(cell))
            return false;
        any = any || numeric;
    }
    return any && (header.separator != ' ' || (!cursors[0] && !cursors[1]));
}

/* A title may hold the names of keys among its words, but it has spaces, and other words too. */
static double merit(struct candidate c)
{
    return c.cells ? (double)c.known / (c.separator == ' ' ? (double)c.cells : 1) : -1;
}

/* Takes in a line that is not a remark or a pair. True if it is data under the best header. */
static bool consider(struct ql_reader *reader, struct search *s, const char *line, size_t offset)
{
    struct candidate c =
        judge(reader, line, (char)(s->declared ? s->declared : likely_separator(line)));
    if (c.cells == 0)
        return false;
    c.offset = offset;
    c.line = reader->lines.number;
    s->titles++;
    if (!s->stray.file)
        s->stray = (struct ql_place){reader->lines.name, c.line};
    if (s->best.cells && fits_under(reader, s->best, line))
        return true;
    if (c.numbers == c.cells && !s->data_line)
        s->data_line = c.line;
    const bool names = c.numbers == 0 || (c.separator != ' ' && c.numbers < c.known);
    if (names &&
        (merit(c) > merit(s->best) || (merit(c) == merit(s->best) && c.known > s->best.known)))
        s->best = c;
    return false;
}

static int no_header(struct ql_reader *reader, const struct search *s, size_t line)
{
    return QL_BAD_AT(&reader->work, ((struct ql_place){s->stray.file, line}), NULL,
                     "this is neither key=value text nor a row under a header of names; start a "
                     "comment with #");
}

int ql_detect_format(struct ql_reader *reader)
{
    struct search s = {0};
    reader->format = QL_PAIRS;
    reader->cursor = NULL;
    while (s.titles < MOST_TITLE_LINES) {
        char *line = NULL;
        QL_TRY(ql_next_line(&reader->work, &reader->lines, &line));
        if (!line)
            break;
        const bool declares = !s.titles && strncasecmp(line, "sep=", 4) == 0 && strlen(line) == 5;
        if (declares)
            s.declared = line[4];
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
    QL_TRY(ql_buffer_status(&reader->work, &reader->row));
    if (!s.titles)
        return QLOSS_OK;
    if (!s.best.cells || (s.data_line && s.data_line < s.best.line))
        return no_header(reader, &s, s.data_line ? s.data_line : s.stray.line);
    return take_header(reader, s.best);
}

static int fill_row(struct ql_reader *reader, struct ql_record *record, char *cursor)
{
    const enum ql_dialect dialect = reader->separator == ';' ? QL_SEMICOLON : QL_CELL;
    size_t i = 0;
    for (; cursor; i++) {
        char *cell = ql_next_cell(&cursor, reader->separator);
        struct ql_field *field = NULL;
        if (i < reader->width && reader->columns[i].text) {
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

/* Counts the cells of reader->value. False if a quote is still open. */
static bool count_cells(struct ql_reader *reader, size_t *cells)
{
    *cells = 0;
    for (char *cursor = scratch_copy(reader, reader->value.data); cursor; ++*cells)
        if (!ql_next_cell(&cursor, reader->separator))
            return false;
    return true;
}

/* Puts the next row in reader->value, with more lines while a quoted cell goes on. */
static int gather_row(struct ql_reader *reader, char *line, struct ql_place place)
{
    struct ql_buffer *row = &reader->value;
    size_t cells = 0;
    row->length = 0;
    for (;;) {
        ql_append_text(row, line);
        QL_TRY(ql_buffer_status(&reader->work, row));
        if (!strchr(line, '"') ? row->length == strlen(line) : count_cells(reader, &cells))
            return ql_buffer_status(&reader->work, &reader->row);
        QL_TRY(ql_reader_line(reader, &line));
        if (!line || row->length > QL_MAX_LINE ||
            reader->place.line - place.line > MOST_TITLE_LINES)
            return QL_BAD_AT(&reader->work, place, NULL, "a quote is not closed");
        ql_append_char(row, '\n');
    }
}

/* A line that starts with # is a row if a label could start so and the cells are all there. */
static bool skips(struct ql_reader *reader, const char *line)
{
    const char blank[] = {' ', '\t', '"', reader->separator, '\0'};
    if (line[strspn(line, blank)] == '\0' || strcmp(line, reader->header) == 0)
        return true;
    if (!ql_is_remark(line))
        return false;
    return line[0] != '#' || reader->columns[0].key || reader->separator == ' ' ||
           reader->width < 2 || judge(reader, line, reader->separator).cells < reader->width;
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
    QL_TRY(gather_row(reader, line, place));
    struct ql_record *row = ql_record_new(&reader->work, place);
    if (!row)
        return QLOSS_ENOMEM;
    const int status = fill_row(reader, row, reader->value.data);
    if (status == QLOSS_OK) {
        *record = row;
    } else {
        ql_note(&reader->work, "%s", row->work.note);
        ql_record_free(row);
    }
    return status;
}
