#include "trace/columns.h"
#include "base/number.h"
#include "base/words.h"
#include "table/column_name.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char FORMS[] = "write seconds, 12:00:01.5 or 2026-12-20T12:00:01.5";

/* One step of the search: the line in hand may be the first row. */
struct step {
    struct ql_work *work;
    const struct ql_trace_file *file;
    const char *line;
    size_t number;
    struct ql_column_search *search;
    struct ql_cells *row;
    struct ql_trace_columns *columns;
};

#define BAD(s, number, ...) QL_BAD_LINE((s)->work, (s)->file->name, number, __VA_ARGS__)

bool ql_cut_row(struct ql_cells *row, const char *line, char separator, size_t width)
{
    if (!ql_cut(row, line, separator))
        return false;
    for (size_t i = 0; separator == ' ' && i + 1 < row->count; i++)
        if (strchr(ql_cell(row, i + 1), ':') && ql_match(ql_cell(row, i), "#-#-#$"))
            ql_join_cells(row, i);
    size_t filled = 0;
    for (size_t i = 0; separator == '\t' && row->count > width && i < row->count; i++)
        filled += *ql_cell(row, i) != '\0';
    for (size_t i = row->count; filled == width && filled > 0 && i-- > 0;)
        if (!*ql_cell(row, i))
            ql_drop_cell(row, i);
    return true;
}

static bool is_known(const void *context, const char *name)
{
    (void)context;
    return ql_read_column_name(name).meaning != QL_MEANS_NOTHING;
}

static bool is_time(const char *cell)
{
    struct ql_stamp stamp;
    return ql_parse_stamp(cell, 0, &stamp) != QL_NOT_A_TIME;
}

/* The column that a key gives by number. */
static size_t numbered(const char *given)
{
    const bool number = given && ql_match(given, "#$") && strlen(given) < sizeof "1000000";
    return number ? strtoul(given, NULL, 10) - 1 : QL_NO_COLUMN;
}

/* Cuts the names to match the row. Between spaces, "(ms)" belongs to the name before it, and a
 * whole line may name a lone column. */
static void cut_names(const struct step *s, const char *text, char separator)
{
    struct ql_cells *names = &s->search->names;
    ql_cut(names, text, separator);
    for (size_t i = names->count; separator == ' ' && i-- > 1;)
        if (strchr("([", *ql_cell(names, i)) ||
            ql_cell(names, i)[strcspn(ql_cell(names, i), "()")] == ')')
            ql_join_cells(names, i - 1);
    ql_cut_row(s->row, s->line, separator, names->count);
    if (separator != ' ' || s->row->count == names->count)
        return;
    const bool one_name =
        is_known(NULL, text) && ql_read_column_name(text).meaning < QL_MEANS_INNER_SIZE;
    if (one_name && (s->row->count == 1 || is_time(s->line + ql_spaces(s->line)))) {
        ql_cut(names, text, '\t');
        ql_cut(s->row, s->line, '\t');
    }
}

static int given_column(const struct step *s, const char *key, const char *given, size_t *column)
{
    const struct ql_cells *names = &s->search->names;
    *column = numbered(given);
    for (size_t i = 0; *column == QL_NO_COLUMN && i < names->count; i++)
        *column = strcasecmp(ql_cell(names, i), given) == 0 ? i : *column;
    if (*column < s->row->count)
        return QLOSS_OK;
    return BAD(s, s->number, "%s=%.40s: no column has that name or number; this line has %zu", key,
               given, s->row->count);
}

/* The one column with the most preferred meaning from `least` to `most`. */
static int named_column(const struct step *s, enum ql_meaning least, enum ql_meaning most,
                        const char *key, size_t *column)
{
    const struct ql_cells *names = &s->search->names;
    struct ql_column_name best = {0};
    size_t rival = QL_NO_COLUMN;
    for (size_t i = 0; i < names->count; i++) {
        struct ql_column_name name = ql_read_column_name(ql_cell(names, i));
        if (name.meaning == QL_MEANS_GAP && s->file->times == QL_GAPS)
            name.meaning = QL_MEANS_STAMP;
        else if (name.meaning == QL_MEANS_STAMP && s->file->times == QL_GAPS)
            name.meaning = QL_MEANS_GAP;
        if (name.meaning < least || name.meaning > most || name.meaning < best.meaning)
            continue;
        if (name.meaning > best.meaning) {
            best = name;
            *column = i;
            rival = QL_NO_COLUMN;
        } else if (i == *column + 1 && best.has_unit && best.shift == 0 && name.shift < 0) {
            s->columns->fraction = i;
            s->columns->fraction_shift = name.shift;
        } else if (!name.dissected || !best.dissected) {
            rival = i;
        }
    }
    if (rival == QL_NO_COLUMN)
        return QLOSS_OK;
    return BAD(s, s->search->best.line,
               "columns %zu and %zu, '%.40s' and '%.40s', could both be meant; pick one with %s=",
               *column + 1, rival + 1, ql_cell(names, *column), ql_cell(names, rival), key);
}

/* With no names, the size is the one other number. */
static int lone_number(const struct step *s)
{
    struct ql_trace_columns *c = s->columns;
    for (size_t i = 0; i < s->row->count && *ql_cell(s->row, i) != '#'; i++) {
        const char *cell = ql_cell(s->row, i);
        double number = 0.5;
        if (i == c->time || !(ql_parse_double(cell, ',', &number) || is_time(cell)))
            continue;
        if (c->by_position && (c->size != QL_NO_COLUMN || number != floor(number)))
            return BAD(s, s->number,
                       "column %zu, '%.40s': the columns are not just a time and a size; add a "
                       "header, or give time_column and size_column",
                       i + 1, cell);
        if (c->size != QL_NO_COLUMN || number != floor(number) || i < c->time) {
            c->size = QL_NO_COLUMN;
            return QLOSS_OK;
        }
        c->size = i;
    }
    return QLOSS_OK;
}

static int find_size(const struct step *s)
{
    const struct ql_cells *names = &s->search->names;
    struct ql_trace_columns *c = s->columns;
    const char *given = s->file->size_column;
    if (given && strcasecmp(given, "none") != 0)
        QL_TRY(given_column(s, "size_column", given, &c->size));
    else if (!given && names->count > 0)
        QL_TRY(named_column(s, QL_MEANS_INNER_SIZE, QL_MEANS_SIZE, "size_column", &c->size));
    else if (!given)
        QL_TRY(lone_number(s));
    if (c->size == c->time)
        return BAD(s, s->number,
                   "column %zu cannot be both time and size; give time_column and size_column",
                   c->time + 1);
    const struct ql_column_name name = ql_read_column_name(ql_cell(names, c->size));
    c->bits = name.bits;
    c->inner = name.meaning == QL_MEANS_INNER_SIZE && !given;
    for (size_t i = 0; !given && c->size == QL_NO_COLUMN && i < names->count; i++)
        if (ql_read_column_name(ql_cell(names, i)).sizelike)
            snprintf(c->passed_over, sizeof c->passed_over, "%s", ql_cell(names, i));
    return QLOSS_OK;
}

/* Takes the row as the first, under search->names, of which there may be none. */
static int settle(const struct step *s, char separator)
{
    const struct ql_cells *names = &s->search->names;
    const struct ql_trace_file *file = s->file;
    struct ql_trace_columns *c = s->columns;
    *c = (struct ql_trace_columns){.separator = separator,
                                   .width = names->count ? names->count : s->row->count,
                                   .time = names->count ? QL_NO_COLUMN : 0,
                                   .size = QL_NO_COLUMN,
                                   .fraction = QL_NO_COLUMN,
                                   .by_position = !names->count && !file->time_column};
    QL_TRY(file->time_column
               ? given_column(s, "time_column", file->time_column, &c->time)
               : named_column(s, QL_MEANS_DATE, QL_MEANS_STAMP, "time_column", &c->time));
    if (c->time == QL_NO_COLUMN)
        return BAD(s, s->search->last.line,
                   "no column of '%.60s' is named as a packet's time or gap; give time_column=",
                   ql_buffer_text(&s->search->last_text));
    const struct ql_column_name name = ql_read_column_name(ql_cell(names, c->time));
    if (file->has_unit && name.has_unit && file->shift != name.shift)
        return BAD(s, s->number, "time_unit conflicts with the unit in '%.40s'; remove one",
                   ql_cell(names, c->time));
    c->has_unit = file->has_unit || name.has_unit;
    c->shift = file->has_unit ? file->shift : name.shift;
    c->times = name.gaplike ? QL_GAPS : name.meaning == QL_MEANS_STAMP ? QL_STAMPS : QL_EITHER;
    QL_TRY(find_size(s));
    c->found = true;
    return QLOSS_OK;
}

static bool holds_a_time(const struct ql_cells *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (is_time(ql_cell(row, i)))
            return true;
    return false;
}

/* Whether the line is a row under these names. Words between spaces are a title, unless they are
 * as many as the cells and look like names. */
static bool lies_under(const struct step *s, struct ql_header header, const char *text)
{
    if (!header.names)
        return false;
    cut_names(s, text, header.separator);
    const struct ql_cells *names = &s->search->names;
    if (!holds_a_time(s->row))
        return false;
    if (header.separator != ' ')
        return header.names > 1
                   ? header.known > 0 || (s->row->count == names->count && !header.numbers)
                   : header.known > 0;
    const char *given = s->file->time_column;
    const bool named = header.known > 0 || (given && numbered(given) == QL_NO_COLUMN);
    return s->row->count == names->count && !header.numbers &&
           (named || header.names == 1 || strpbrk(text, "_.")) &&
           (names->count > 1 || header.names == 1 || is_known(NULL, text));
}

/* A comma may start decimals, and a date may hold one, so other separators are tried first. */
static int try_without_names(const struct step *s)
{
    const char likely = (char)(s->search->declared ? s->search->declared : ql_separator(s->line));
    const char separators[] = {(char)(likely == ',' && !s->search->declared ? ' ' : likely), likely,
                               '\t'};
    const size_t given = numbered(s->file->time_column);
    s->search->names.count = 0;
    for (size_t i = 0; i < sizeof separators; i++) {
        ql_cut_row(s->row, s->line, separators[i], 0);
        const char *cell = ql_cell(s->row, given == QL_NO_COLUMN ? 0 : given);
        if (!is_time(cell))
            continue;
        const char *comma = s->row->count == 1 && separators[i] == ' ' ? strchr(cell, ',') : NULL;
        if (comma && (s->file->size_column || s->file->time_column))
            continue;
        if (comma && strncmp(cell, "0,0", 3) != 0 && strlen(comma) < sizeof ",00000")
            return BAD(s, s->number,
                       "'%.40s' may be a time and a size, or one time with a decimal comma; add a "
                       "header, time,size or time, or give size_column=2",
                       cell);
        const char *second = ql_cell(s->row, 1);
        if (separators[i] == ' ' && given == QL_NO_COLUMN && *second && *second != '#' &&
            !is_time(second))
            return BAD(s, s->number,
                       "'%.60s' is neither a time and a size, nor a line of tcpdump or tshark; "
                       "give time_column and size_column",
                       s->line);
        const char *title = ql_buffer_text(&s->search->last_text);
        if (ql_read_column_name(title).shift < 0 && !s->file->has_unit)
            return BAD(
                s, s->search->last.line,
                "'%.60s' speaks of a unit, but does not name the columns; give time_unit=", title);
        return settle(s, separators[i]);
    }
    return QLOSS_OK;
}

/* Whether a line that is no row could be a title, and not a row gone wrong. */
static bool may_be_title(const char *line)
{
    line += strspn(line, " \t\"");
    return !ql_starts_number(line) && *line != '#' &&
           ql_word_index("nan|inf|na|n/a|infinity", line, strcspn(line, " \t\",;")) < 0;
}

static void keep(struct ql_header header, const char *line, struct ql_header *to,
                 struct ql_buffer *text)
{
    *to = header;
    text->length = 0;
    ql_append_text(text, line);
}

static struct ql_header as_header(const struct step *s, const char *line)
{
    const char declared = s->search->declared;
    struct ql_header header = ql_as_header(
        s->row, line, (char)(declared ? declared : ql_separator(line)), is_known, NULL);
    header.line = s->number;
    return header;
}

static int take_title(const struct step *s)
{
    struct ql_column_search *search = s->search;
    const struct ql_header header = as_header(s, s->line);
    const struct ql_header best = search->best;
    if (best.known > 0 && header.known == 0 && header.separator == best.separator &&
        (best.separator != ' ' || best.known == best.names) && best.line == search->last.line)
        return BAD(s, s->number, "no column of '%.40s' is a time; %s, and put a unit in the header",
                   s->line, FORMS);
    if (!may_be_title(s->line) || ++search->titles > QL_MOST_TITLES)
        return BAD(s, s->number,
                   "column 1 of '%.40s' is not a time; %s, or give time_column=", s->line, FORMS);
    if (header.known > 0 && !ql_better_header(best, header))
        keep(header, s->line, &search->best, &search->best_text);
    keep(header, s->line, &search->last, &search->last_text);
    return QLOSS_OK;
}

/* A comment is the header if it names a column, and is then held to the same rules. */
static void take_comment(const struct step *s)
{
    const char *text = s->line + strspn(s->line, " \t#");
    const struct ql_header header = as_header(s, text);
    const char *given = s->file->time_column;
    const bool wanted = given && numbered(given) == QL_NO_COLUMN && strcasestr(text, given);
    if (((2 * header.known >= header.names && header.known > 0) || wanted) &&
        !ql_better_header(s->search->best, header)) {
        keep(header, text, &s->search->best, &s->search->best_text);
        keep(header, text, &s->search->last, &s->search->last_text);
    }
}

static int take_line(const struct step *s)
{
    const struct ql_column_search *search = s->search;
    if (ql_is_remark(s->line)) {
        take_comment(s);
        return QLOSS_OK;
    }
    const bool firm = search->best.line == search->last.line || search->best.separator != ' ';
    if (firm && lies_under(s, search->best, ql_buffer_text(&search->best_text)))
        return settle(s, (char)(search->names.count == 1 ? '\t' : search->best.separator));
    if (lies_under(s, search->last, ql_buffer_text(&search->last_text)))
        return settle(s, search->last.separator);
    QL_TRY(try_without_names(s));
    return s->columns->found ? QLOSS_OK : take_title(s);
}

int ql_search_columns(struct ql_work *work, const struct ql_trace_file *file, const char *line,
                      size_t number, struct ql_column_search *search, struct ql_cells *row,
                      struct ql_trace_columns *columns)
{
    if (!search->titles && ql_declared_separator(line)) {
        search->declared = ql_declared_separator(line);
        return QLOSS_OK;
    }
    const int status = take_line(&(struct step){work, file, line, number, search, row, columns});
    QL_TRY(ql_cells_status(work, row));
    QL_TRY(ql_cells_status(work, &search->names));
    QL_TRY(ql_buffer_status(work, &search->best_text));
    QL_TRY(ql_buffer_status(work, &search->last_text));
    return status;
}

void ql_column_search_free(struct ql_column_search *search)
{
    ql_buffer_free(&search->best_text);
    ql_buffer_free(&search->last_text);
    ql_cells_free(&search->names);
}
