/* Finds the separator, the header and the first row of a table, for ql_find_table().
 *
 * Each line is first tried as a row: under the likeliest header so far, under a header in a
 * comment, under the line just above, and with no header. The caller's rules decide. A line that is
 * no row is a title, and becomes a candidate for the header. */
#include "table/table.h"

#include <string.h>
#include <strings.h>

enum { MOST_TITLES = 32 };

struct candidate {
    struct ql_header header;
    struct ql_buffer text;
    struct ql_line_position next; /* of the line below it */
};

struct search {
    struct ql_work *work;
    struct ql_table *table;
    const struct ql_table_rules *rules;
    char declared; /* the separator in Excel's "sep=;" line, or 0 */
    size_t titles;

    struct candidate best;     /* has the most known names; the later line wins a tie */
    struct candidate comment;  /* the same among the comments since the last title */
    struct candidate last;     /* the last title */
    struct candidate fallback; /* for when no row fits; the earlier line wins a tie */

    /* The lines between `best` and the current line. */
    size_t note_line; /* the first line of plain words, or 0 */
    bool has_bad_row; /* a line looked like a row, but did not fit */
    struct ql_line_position bad_row;

    struct candidate numeric; /* the first title that starts with a number */
};

/* A tab, a semicolon or a comma, in that order, if one stands outside quotes. Otherwise a space. */
static char likely_separator(const struct search *s, const char *line)
{
    bool quoted = false;
    char found = ' ';
    if (s->declared)
        return s->declared;
    for (line += strspn(line, " "); *line; line++) {
        if (*line == '"')
            quoted = !quoted;
        else if (!quoted && *line == '\t')
            return '\t';
        else if (!quoted && (*line == ';' || (*line == ',' && found == ' ')))
            found = *line;
    }
    return found;
}

/* Evaluates a line as a possible header. Leaves the line's cells in table->row. */
static struct ql_header evaluate_header(const struct search *s, const char *text, size_t line)
{
    struct ql_cells *cells = &s->table->row;
    struct ql_header header = {.line = line, .separator = likely_separator(s, text)};
    ql_cut(cells, text, header.separator);
    for (size_t i = 0; i < cells->count; i++) {
        const char *cell = ql_cell(cells, i);
        header.names += *cell != '\0';
        header.known += s->rules->knows(s->rules->context, cell);
        header.numbers += ql_starts_number(cell);
    }
    return header;
}

/* A sentence may hold a known name among its words. So in a space-separated line, only the fraction
 * of known words counts. */
static double header_score(struct ql_header header)
{
    if (header.names == 0)
        return -1;
    if (header.separator == ' ')
        return (double)header.known / (double)header.names;
    return (double)header.known;
}

static bool is_better(struct ql_header a, struct ql_header b)
{
    return header_score(a) > header_score(b) ||
           (header_score(a) == header_score(b) && a.known > b.known);
}

static bool is_mostly_names(struct ql_header header)
{
    return header.numbers == 0 || (header.separator != ' ' && header.numbers < header.known);
}

static void set_text(struct ql_buffer *buffer, const char *text)
{
    buffer->length = 0;
    ql_append_text(buffer, text);
}

static void set_candidate(const struct search *s, struct candidate *candidate,
                          struct ql_header header, const char *text)
{
    candidate->header = header;
    candidate->next = ql_line_position(s->table->lines);
    set_text(&candidate->text, text);
}

static void keep_line(struct ql_kept_line *kept, size_t number, const char *text)
{
    kept->number = number;
    set_text(&kept->text, text);
}

/* Makes the candidate the table's header. In a space-separated header, "(ms)" belongs to the name
 * before it. */
static void use_header(struct ql_table *table, const struct candidate *candidate)
{
    struct ql_cells *names = &table->names;
    table->header = candidate->header;
    table->separator = candidate->header.separator;
    set_text(&table->header_text, ql_buffer_text(&candidate->text));
    names->count = 0;
    table->open_quote_in_header = false;
    if (candidate->header.line)
        table->open_quote_in_header =
            !ql_cut(names, ql_buffer_text(&candidate->text), table->separator);
    for (size_t i = names->count; table->separator == ' ' && i-- > 1;) {
        const char *name = ql_cell(names, i);
        if (*name == '(' || *name == '[' || name[strcspn(name, "()")] == ')')
            ql_join_cells(names, i - 1);
    }
    table->width = names->count;
}

/* A header of one column has no separator, so its name and its cells may hold spaces. */
static void use_whole_lines(struct ql_table *table)
{
    table->separator = '\t';
    table->open_quote_in_header = !ql_cut(&table->names, ql_buffer_text(&table->header_text), '\t');
    table->width = table->names.count;
    table->header.names = table->header.known = 1;
}

static bool fits_under(const struct search *s, const struct candidate *candidate, const char *text)
{
    struct ql_table *table = s->table;
    const struct ql_table_rules *rules = s->rules;
    const struct ql_header header = candidate->header;
    if (!header.line || (header.numbers > 0 && (header.separator == ' ' || header.known == 0)))
        return false;
    use_header(table, candidate);
    ql_cut_row(table, text);
    const bool same_width = table->row.count == table->width;
    const bool one_column = table->width == 1 || (table->separator == ' ' && !same_width);
    if (one_column && rules->knows(rules->context, ql_buffer_text(&candidate->text))) {
        use_whole_lines(table);
        ql_cut_row(table, text);
    } else if (header.known == 0 && !same_width) {
        return false;
    }
    return rules->is_first_row(rules->context, table);
}

/* A comma may be a decimal mark, and a date may hold one. So spaces are tried before commas, and
 * the whole line last. */
static bool fits_without_header(const struct search *s, const char *text)
{
    struct ql_table *table = s->table;
    const char likely = likely_separator(s, text);
    const char separators[] = {' ', likely, '\t'};
    use_header(table, &(struct candidate){0});
    for (size_t i = likely == ',' && !s->declared ? 0 : 1; i < sizeof separators; i++) {
        table->separator = separators[i];
        ql_cut_row(table, text);
        if (s->rules->is_first_row(s->rules->context, table)) {
            table->width = table->row.count;
            return true;
        }
    }
    return false;
}

/* If the line is the first row, sets the table's header and moves *start to where its rows begin.
 */
static bool try_as_first_row(const struct search *s, const char *text,
                             struct ql_line_position *start)
{
    const struct ql_header best = s->best.header;
    const bool may_be_sentence = best.separator == ' ' && best.known < best.names;
    const bool superseded = best.line != s->last.header.line || is_better(s->comment.header, best);
    if (!(may_be_sentence && superseded) && fits_under(s, &s->best, text)) {
        if (!s->note_line)
            *start = s->best.next;
        else if (s->has_bad_row)
            *start = s->bad_row;
        if (s->note_line)
            ql_warn(s->table->warnings, QL_OF_INPUT,
                    "line %zu is below the header but is not a row of data, so it is left out; "
                    "start it with # if it is a comment",
                    s->note_line);
        return true;
    }
    return fits_under(s, &s->comment, text) || fits_under(s, &s->last, text) ||
           fits_without_header(s, text);
}

static bool starts_like_number(const char *line)
{
    line += strspn(line, " \t\"");
    return ql_starts_number(line) || *line == '#' ||
           ql_word_index("nan|inf|na|n/a|infinity", line, strcspn(line, " \t\",;")) >= 0;
}

/* Words below the header, such as a note or a row of units, may be left out. Anything else there is
 * a row, and the caller reports what is wrong with it. */
static void note_line_below_best(struct search *s, struct ql_header header, const char *text,
                                 struct ql_line_position position)
{
    if (s->has_bad_row)
        return;
    ql_cut(&s->table->row, text, s->best.header.separator);
    const bool same_width = s->table->row.count >= s->best.header.names;
    if (header.numbers > 0 || starts_like_number(text) || (same_width && header.known == 0)) {
        s->has_bad_row = true;
        s->bad_row = position;
    } else if (!s->note_line) {
        s->note_line = header.line;
    }
}

static void take_title(struct search *s, const char *text, struct ql_line_position position)
{
    const struct ql_header header = evaluate_header(s, text, position.number + 1);
    if (header.known > 0 && !is_better(s->best.header, header)) {
        set_candidate(s, &s->best, header, text);
        s->note_line = 0;
        s->has_bad_row = false;
    } else if (s->best.header.line) {
        note_line_below_best(s, header, text, position);
    }
    if (is_mostly_names(header) && is_better(header, s->fallback.header))
        set_candidate(s, &s->fallback, header, text);
    if (!s->numeric.header.line && starts_like_number(text))
        set_candidate(s, &s->numeric, header, text);
    set_candidate(s, &s->last, header, text);
    s->comment.header = (struct ql_header){0};
    if (s->titles++ == 0)
        keep_line(&s->table->first_title, header.line, text);
    keep_line(&s->table->last_title, header.line, text);
}

static void take_comment(struct search *s, const char *line)
{
    const char *text = line + strspn(line, " \t#");
    struct ql_header header = evaluate_header(s, text, s->table->lines->number);
    header.in_comment = true;
    if (header.known > 0 && !is_better(s->comment.header, header))
        set_candidate(s, &s->comment, header, text);
}

/* A title that starts with a number may be a damaged row, or a row above the header. Returns
 * whether it has the shape of a row. Otherwise it gets a warning, unless a recognised header
 * follows it.
 */
static bool title_may_be_row(const struct search *s, bool has_row)
{
    struct ql_table *table = s->table;
    const struct ql_header title = s->numeric.header;
    const char *text = ql_buffer_text(&s->numeric.text);
    if (!title.line || (table->header.line && title.line >= table->header.line))
        return false;
    const bool date = QL_MATCHES(text, "#-#-#", "#/#/#", "#.#.#");
    if (table->header.known > 0 || !has_row)
        return title.numbers == title.names && !date;
    if (title.names == table->width)
        return true;
    ql_warn(table->warnings, QL_OF_INPUT,
            "line %zu starts with a number but is not a row of data, so it is left out; start it "
            "with # if it is a title",
            title.line);
    return false;
}

static bool is_other_format(const struct search *s, const char *line)
{
    use_header(s->table, &s->best);
    if (is_better(s->comment.header, s->best.header))
        use_header(s->table, &s->comment);
    return s->rules->is_other_format(s->rules->context, s->table, line);
}

/* Reads until a line is the first row or shows another format. *start is where to go on from. */
static int scan(struct search *s, struct ql_line_position *start, enum ql_table_search *result)
{
    struct ql_table *table = s->table;
    while (s->titles <= MOST_TITLES) {
        char *line = NULL;
        *start = ql_line_position(table->lines);
        QL_TRY(ql_next_line(s->work, table->lines, &line));
        if (!line)
            break;
        if (s->titles == 0 && strncasecmp(line, "sep=", 4) == 0 && strlen(line) == 5) {
            s->declared = line[4];
            continue;
        }
        if (ql_is_empty_row(line))
            continue;
        if (is_other_format(s, line)) {
            *result = QL_OTHER_FORMAT;
            return QLOSS_OK;
        }
        if (ql_is_remark(line)) {
            take_comment(s, line);
            continue;
        }
        if (ql_is_rule(line))
            continue;

        const char *text = NULL;
        QL_TRY(ql_join_quoted_lines(s->work, table, likely_separator(s, line), line, &text));
        if (try_as_first_row(s, text, start)) {
            *result = QL_TABLE_FOUND;
            return QLOSS_OK;
        }
        take_title(s, text, *start);
    }
    use_header(table, &s->fallback);
    if (s->fallback.header.line) {
        *start = s->fallback.next;
        *result = QL_HEADER_FOUND;
    } else {
        *result = s->titles > 0 ? QL_NO_TABLE : QL_NO_TEXT;
    }
    return QLOSS_OK;
}

/* Frees the search, and reports any allocation that failed during it. */
static int end_search(struct search *s)
{
    const struct ql_table *table = s->table;
    struct candidate *all[] = {&s->best, &s->comment, &s->last, &s->fallback, &s->numeric};
    struct ql_buffer any = {.failed = table->header_text.failed || table->first_title.text.failed ||
                                      table->last_title.text.failed};
    for (size_t i = 0; i < QL_COUNT(all); i++) {
        any.failed = any.failed || all[i]->text.failed;
        ql_buffer_free(&all[i]->text);
    }
    QL_TRY(ql_cells_status(s->work, &table->names));
    QL_TRY(ql_cells_status(s->work, &table->row));
    return ql_buffer_status(s->work, &any);
}

int ql_find_table(struct ql_work *work, struct ql_table *table, const struct ql_table_rules *rules,
                  enum ql_table_search *result)
{
    struct search s = {.work = work, .table = table, .rules = rules};
    struct ql_line_position start = ql_hold_lines(table->lines);
    *result = QL_NO_TEXT;
    const int status = scan(&s, &start, result);
    ql_rewind_lines(table->lines, start);
    ql_release_lines(table->lines);
    if ((*result == QL_TABLE_FOUND || *result == QL_HEADER_FOUND) &&
        title_may_be_row(&s, *result == QL_TABLE_FOUND)) {
        keep_line(&table->first_title, s.numeric.header.line, ql_buffer_text(&s.numeric.text));
        *result = QL_NO_TABLE;
    }
    QL_TRY(end_search(&s));
    return status;
}
