/* Rows as text. */
#include "base/number.h"
#include "params/params.h"

#include <math.h>
#include <string.h>

enum { MARK_DIGITS = 12 };
enum { LARGE_BATCH = 1 << 20 }; /* bytes */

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
    for (size_t size = 0; *text; text += ql_max(size, 1)) {
        size = ql_printable(text);
        /* Other bytes that are not UTF-8 may be a file's name, which the next tool needs. */
        const bool c1 = size == 0 && *text == '\xc2' && (unsigned char)text[1] >> 5 == 4;
        if (*text == '\t' || *text == '\n' || *text == '\r')
            ql_append_text(to, *text == '\t' ? "\\t" : *text == '\n' ? "\\n" : "\\r");
        else if (size == 0 && (c1 || !(*text & 0x80)))
            ql_appendf(to, "\\x%02x", (unsigned char)*(text += c1));
        else
            ql_append(to, *text == '"' ? "\"\"" : text,
                      quoted && *text == '"' ? 2 : ql_max(size, 1));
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
void ql_append_key(const struct ql_point *point, size_t binding, struct ql_buffer *text)
{
    const struct ql_form *form = point->form;
    const struct ql_field *field = point->record->merged[binding];
    double result = 0;
    if (field->vector)
        append_vector(text, field->vector, field->length, 0);
    else if (form->style.view && point->bits[binding] > 0)
        ql_appendf(text, "%.15gbit", point->bits[binding]);
    else if (form->style.digits < QL_DIGITS && field->name.column &&
             !(ql_columns[field->name.column].flags & (QL_IN_FULL | QL_A_MARK)) &&
             ql_parse_double(point->texts[binding], '.', &result))
        ql_append_number(text, result, form->style.digits);
    else if (point->texts[binding] && (field->name.info->flags & QL_OR_BYTES))
        ql_appendf(text, "%.15gB", point->values[binding]);
    else if (point->texts[binding])
        append_safe(text, point->texts[binding], form->style.pairs, form->count == 1);
    else
        ql_append_exact(text, point->values[binding]);
}

void ql_append_column_name(struct ql_buffer *to, const char *name)
{
    append_safe(to, name, false, false);
}

void ql_write_header(const struct ql_form *form, struct ql_buffer *text)
{
    if (form->style.headless || form->style.pairs || form->style.view)
        return;
    for (size_t i = 0; i < form->count; i++) {
        ql_append_column_name(text, form->cells[i].name);
        ql_append_char(text, i + 1 < form->count ? '\t' : '\n');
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
    const struct ql_form *form = point->form;
    point->echo.length = 0;
    for (size_t i = 0; i < form->count; i++) {
        const struct ql_cell *cell = &form->cells[i];
        if (i > 0)
            ql_append_char(&point->echo, form->style.pairs ? ' ' : '\t');
        if (form->style.pairs)
            append_name(cell, &point->echo);
        if (!cell->column) {
            const struct ql_binding *binding = &form->schema.bindings[cell->binding];
            if (form->plan.by_row && !binding->operand && !binding->name.key)
                point->texts[cell->binding] =
                    point->record->rows[point->row]->merged[cell->binding]->spans->text;
            ql_append_key(point, cell->binding, &point->echo);
        }
        point->echo_end[i] = point->echo.length;
    }
    point->echoed = !form->plan.by_row;
    return ql_buffer_status(&point->work, &point->echo);
}

static int append_result(struct ql_point *point, ql_column column)
{
    const struct ql_form *form = point->form;
    const struct ql_column_info *info = &ql_columns[column];
    const struct ql_long_result *result = &point->long_result[column];
    struct ql_buffer *to = &point->batch.rows;
    /* A fitted model keeps enough digits for its rows to sum when it is read. */
    if (info->flags & QL_LIST)
        append_vector(to, result->list, result->length,
                      form->style.digits > QL_DIGITS ? form->style.digits : QL_DIGITS);
    else if (info->flags & QL_TEXT_RESULT)
        append_safe(to, column == QL_LEFT_OUT_COLUMN ? form->left_out : result->text,
                    form->style.pairs, false);
    else if (isnan(point->result[column]) && (info->flags & QL_MAY_LACK))
        ql_append_text(to, "nan");
    else if (!(point->result[column] < INFINITY))
        return QL_FAIL(&point->work, QLOSS_ERANGE, "%s is past the range of a double", info->name);
    else if (info->flags & QL_IN_FULL)
        ql_append_exact(to, point->result[column]);
    else if (info->flags & QL_A_MARK)
        ql_append_number(to, point->result[column], MARK_DIGITS);
    else
        ql_append_number(to, point->result[column], form->style.digits);
    return QLOSS_OK;
}

int ql_row(struct ql_point *point)
{
    const struct ql_form *form = point->form;
    struct ql_buffer *to = &point->batch.rows;

    if (!point->echoed)
        QL_TRY(echo_keys(point));
    size_t copied = 0;
    for (size_t i = 0; i < form->count; i++) {
        const ql_column column = form->cells[i].column;
        if (!column && i + 1 < form->count)
            continue;
        ql_append(to, ql_buffer_text(&point->echo) + copied, point->echo_end[i] - copied);
        copied = point->echo_end[i];
        if (column)
            QL_TRY(append_result(point, column));
    }
    ql_append_char(to, '\n');
    if (to->length > LARGE_BATCH && point->drain && !to->failed)
        point->drain(point);
    return ql_buffer_status(&point->work, to);
}
