/* Rows as text. */
#include "filter/run.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

/* What a spreadsheet would run, or a reader skip as a comment. */
static bool needs_apostrophe(const char *text)
{
    double number = 0;
    if (*text == '-' || *text == '+')
        return text[1] && strcmp(text, "-inf") != 0 && !ql_parse_double(text, '.', &number);
    return *text == '=' || *text == '@' || *text == '#' || strncmp(text, "```", 3) == 0;
}

/* Keeps any text within one cell, or one value. */
static void append_safe(struct ql_buffer *to, const char *text, bool pairs, bool alone)
{
    const bool marked = !pairs && needs_apostrophe(text + strspn(text, " "));
    const bool quoted = pairs ? !*text || *text & 0x80 || strpbrk(text, " \t\n\r;,#\"'{=")
                              : (*text == '"' && !marked) || (alone && !text[strspn(text, " ")]);
    ql_append_text(to, quoted ? "\"" : marked ? "'" : "");
    for (const char *c = text; *c; c++) {
        if (*c == '\t' || *c == '\n' || *c == '\r')
            ql_append_text(to, *c == '\t' ? "\\t" : *c == '\n' ? "\\n" : "\\r");
        else if ((unsigned char)*c < ' ')
            ql_appendf(to, "\\x%02x", (unsigned)*c);
        else
            ql_append(to, *c == '"' ? "\"\"" : c, quoted && *c == '"' ? 2 : 1);
    }
    ql_append_text(to, quoted ? "\"" : "");
}

/* With 0 digits, exactly. */
static void append_vector(struct ql_buffer *to, const double *v, size_t length, int digits)
{
    for (size_t i = 0; i < length; i++) {
        if (i > 0)
            ql_append_char(to, ',');
        if (digits)
            ql_append_number(to, v[i], digits);
        else
            ql_append_exact(to, v[i]);
    }
}

/* Keys are echoed exactly, so that the next tool is given the same model. An earlier
 * tool's results are only ever shortened, by -p. */
void ql_append_key(const struct ql_worker *worker, size_t slot, struct ql_buffer *text)
{
    const struct ql_run *run = worker->run;
    const struct ql_field *field = worker->record->merged[slot];
    double result = 0;
    if (field->vector)
        append_vector(text, field->vector, field->length, 0);
    else if (run->options.digits < QL_DIGITS && field->name.column &&
             !(ql_columns[field->name.column].flags & QL_IN_FULL) &&
             ql_parse_double(worker->texts[slot], '.', &result))
        ql_append_number(text, result, run->options.digits);
    else if (worker->texts[slot])
        append_safe(text, worker->texts[slot], run->options.pairs, run->layout.count == 1);
    else
        ql_append_exact(text, worker->values[slot]);
}

void ql_write_header(const struct ql_run *run, struct ql_buffer *text)
{
    if (run->options.headless || run->options.pairs || run->options.share > 1)
        return;
    for (size_t i = 0; i < run->layout.count; i++) {
        append_safe(text, run->layout.cells[i].name, false, false);
        ql_append_char(text, i + 1 < run->layout.count ? '\t' : '\n');
    }
}

/* A column of any name is carried in a table, but as a key it must be a label. */
static void append_name(const struct ql_cell *cell, struct ql_buffer *to)
{
    ql_append_text(to, ql_is_known_name(cell->name) ? "" : "label_");
    for (const char *c = cell->name; *c; c++)
        ql_append_char(
            to, (char)(ql_is_letter(*c) || ql_is_digit(*c) || *c == '.' || (*c & 0x80) ? *c : '_'));
    ql_append_char(to, '=');
}

static int echo_keys(struct ql_point *point)
{
    struct ql_worker *worker = point->worker;
    const struct ql_run *run = worker->run;
    worker->echo.length = 0;
    for (size_t i = 0; i < run->layout.count; i++) {
        const struct ql_cell *cell = &run->layout.cells[i];
        if (i > 0)
            ql_append_char(&worker->echo, run->options.pairs ? ' ' : '\t');
        if (run->options.pairs)
            append_name(cell, &worker->echo);
        if (!cell->column) {
            const struct ql_slot *slot = &run->schema.slots[cell->slot];
            if (run->layout.plan.by_row && !slot->operand && !slot->name.key)
                worker->texts[cell->slot] =
                    worker->record->rows[point->row]->merged[cell->slot]->spans->text;
            ql_append_key(worker, cell->slot, &worker->echo);
        }
        worker->echo_end[i] = worker->echo.length;
    }
    worker->echoed = !run->layout.plan.by_row;
    return ql_buffer_status(&point->work, &worker->echo);
}

int ql_row(struct ql_point *point)
{
    struct ql_worker *worker = point->worker;
    const struct ql_run *run = worker->run;
    struct ql_buffer *to = &worker->batch.rows;
    const int digits = run->options.digits;
    if (!worker->echoed)
        QL_TRY(echo_keys(point));
    size_t copied = 0;
    for (size_t i = 0; i < run->layout.count; i++) {
        const enum ql_column column = run->layout.cells[i].column;
        if (!column && i + 1 < run->layout.count)
            continue;
        ql_append(to, ql_buffer_text(&worker->echo) + copied, worker->echo_end[i] - copied);
        copied = worker->echo_end[i];
        /* A fitted model keeps enough digits for its Q to sum when it is read. */
        if (column == COL_RATES || column == COL_Q)
            append_vector(to, column == COL_Q ? point->Q : point->rates,
                          column == COL_Q ? point->phases * point->phases : point->phases,
                          digits > QL_DIGITS ? digits : QL_DIGITS);
        else if (column == COL_LEFT_OUT)
            append_safe(to, run->layout.left_out, run->options.pairs, false);
        else if (column && !(point->result[column] < INFINITY))
            return QL_FAIL(&point->work, QLOSS_ERANGE, "%s is past the range of a double",
                           ql_columns[column].name);
        else if (column && (ql_columns[column].flags & QL_IN_FULL))
            ql_append_exact(to, point->result[column]);
        else if (column)
            ql_append_number(to, point->result[column], digits);
    }
    ql_append_char(to, '\n');
    return ql_buffer_status(&point->work, to);
}
