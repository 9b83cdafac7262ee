/* Writes the header and the rows as text: separated by tabs, or as key=value with -k. A tool's
 * `write` function calls ql_write_row(). The terminal view (view.c) lays out the same text again.
 */
#include "base/number.h"
#include "base/words.h"
#include "output/writer.h"

#include <math.h>

enum { MARK_DIGITS = 12 };      /* of a column that tells the rows apart, such as time */
enum { LARGE_BATCH = 1 << 20 }; /* bytes, after which the rows are printed at once */

/* Whether a spreadsheet would run the text as a formula, or a reader skip it as a comment. */
static bool needs_apostrophe(const char *text)
{
    double number = 0;
    if (*text == '-' || *text == '+')
        return text[1] && strcmp(text, "-inf") != 0 && !ql_parse_double(text, '.', &number);
    return *text == '=' || *text == '@' || *text == '#' || strncmp(text, "```", 3) == 0;
}

/* Appends the character at *text, escaped if it is a control character, and advances *text. */
static void append_escaped(struct ql_buffer *to, const char **text)
{
    const char *c = *text;
    const size_t size = ql_printable(c);
    const bool c1_control = size == 0 && *c == '\xc2' && (unsigned char)c[1] >> 5 == 4;
    *text += c1_control ? 2 : ql_max(size, 1);
    if (*c == '\t')
        ql_append_text(to, "\\t");
    else if (*c == '\n')
        ql_append_text(to, "\\n");
    else if (*c == '\r')
        ql_append_text(to, "\\r");
    else if (c1_control || (size == 0 && !(*c & 0x80)))
        ql_appendf(to, "\\x%02x", (unsigned char)c[c1_control]);
    else /* Other bytes that are not UTF-8 may be a file's name, which the next tool needs. */
        ql_append(to, c, ql_max(size, 1));
}

/* Quotes and escapes any text, so that it stays one cell, or one value if `pairs` is set. `alone`
 * says that the row has no other cell, so a blank one would look like an empty line. */
static void append_safe(struct ql_buffer *to, const char *text, bool pairs, bool alone)
{
    const bool marked = !pairs && needs_apostrophe(text + strspn(text, " "));
    const bool quoted = pairs ? !*text || *text & 0x80 || strpbrk(text, " \t\n\r;,#\"'{=")
                              : (*text == '"' && !marked) || (alone && !text[strspn(text, " ")]);
    if (quoted)
        ql_append_char(to, '"');
    else if (marked)
        ql_append_char(to, '\'');
    while (*text) {
        if (quoted && *text == '"')
            ql_append_char(to, '"');
        append_escaped(to, &text);
    }
    if (quoted)
        ql_append_char(to, '"');
}

/* With `digits` 0, each number is written exactly. */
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

/* Keys are copied exactly, so that the next tool gets the same model. Only -p shortens the results
 * of an earlier tool. */
static void append_value(const struct ql_table_layout *layout, const struct ql_field *field,
                         const struct ql_value *value, struct ql_buffer *text)
{
    const struct ql_style *style = &layout->style;
    const bool shortened =
        style->digits < QL_DIGITS && field->name.column &&
        !(ql_columns[field->name.column].flags & (QL_IN_FULL | QL_IDENTIFIES_ROW));
    double result = 0;
    if (field->vector)
        append_vector(text, field->vector, field->length, 0);
    else if (style->view && value->bits > 0)
        ql_appendf(text, "%.15gbit", value->bits);
    else if (shortened && ql_parse_double(value->text, '.', &result))
        ql_append_number(text, result, style->digits);
    else if (value->given_in == QL_GIVEN_IN_BYTES)
        ql_appendf(text, "%.15gB", value->number);
    else if (value->text)
        append_safe(text, value->text, style->pairs, layout->count == 1);
    else
        ql_append_exact(text, value->number);
}

void ql_append_param(const struct ql_writer *out, size_t binding, struct ql_buffer *text)
{
    const struct ql_params *params = out->params;
    const struct ql_binding *bound = &params->schema->bindings[binding];
    struct ql_value value = params->values[binding];
    if (out->input_row > 0 && !bound->operand && !bound->name.key)
        value.text = params->record->rows[out->input_row]->merged[binding]->spans->text;
    append_value(out->layout, params->record->merged[binding], &value, text);
}

void ql_append_column_name(struct ql_buffer *text, const char *name)
{
    append_safe(text, name, false, false);
}

void ql_write_header(const struct ql_table_layout *layout, struct ql_buffer *text)
{
    if (layout->style.headless || layout->style.pairs || layout->style.view)
        return;
    for (size_t i = 0; i < layout->count; i++) {
        ql_append_column_name(text, layout->columns[i].name);
        ql_append_char(text, i + 1 < layout->count ? '\t' : '\n');
    }
}

/* Appends "name=" for -k. A table may have a column of any name, but key=value text takes an
 * unknown name only if it starts with label_. */
static void append_pair_name(const char *name, struct ql_buffer *to)
{
    if (!ql_is_known_name(name))
        ql_append_text(to, "label_");
    for (const char *c = name; *c; c++) {
        const bool allowed = ql_is_letter(*c) || ql_is_digit(*c) || *c == '.' || (*c & 0x80);
        ql_append(to, allowed ? c : "_", 1);
    }
    ql_append_char(to, '=');
}

/* Builds the whole row except for its results. */
static int make_echo(struct ql_writer *out)
{
    const struct ql_table_layout *layout = out->layout;
    out->echo.length = 0;
    for (size_t i = 0; i < layout->count; i++) {
        const struct ql_output_column *column = &layout->columns[i];
        if (i > 0)
            ql_append_char(&out->echo, layout->style.pairs ? ' ' : '\t');
        if (layout->style.pairs)
            append_pair_name(column->name, &out->echo);
        if (!column->result)
            ql_append_param(out, column->binding, &out->echo);
        out->echo_end[i] = out->echo.length;
    }
    out->echo_is_current = !layout->plan.by_row;
    return ql_buffer_status(out->work, &out->echo);
}

static int append_result(struct ql_writer *out, ql_column column)
{
    const struct ql_style *style = &out->layout->style;
    const struct ql_column_info *info = &ql_columns[column];
    const double result = out->result[column];
    struct ql_buffer *to = &out->batch.rows;
    if (column == QL_LEFT_OUT_COLUMN)
        append_safe(to, out->layout->left_out, style->pairs, false);
    else if (info->flags & QL_LIST) /* Its rows must still sum correctly when it is read back. */
        append_vector(to, out->list[column], out->list_length[column],
                      style->digits > QL_DIGITS ? style->digits : QL_DIGITS);
    else if (info->flags & QL_TEXT_RESULT)
        append_safe(to, out->text[column], style->pairs, false);
    else if (isnan(result) && (info->flags & QL_MAY_LACK))
        ql_append_text(to, "nan");
    else if (!(result < INFINITY))
        return QL_FAIL(out->work, QLOSS_ERANGE, "%s is outside the range of double precision",
                       info->name);
    else if (info->flags & QL_IN_FULL)
        ql_append_exact(to, result);
    else if (info->flags & QL_IDENTIFIES_ROW)
        ql_append_number(to, result, MARK_DIGITS);
    else
        ql_append_number(to, result, style->digits);
    return QLOSS_OK;
}

int ql_write_row(struct ql_writer *out)
{
    const struct ql_table_layout *layout = out->layout;
    struct ql_buffer *to = &out->batch.rows;
    if (!out->echo_is_current)
        QL_TRY(make_echo(out));

    /* Copies the echo up to each result, and up to the end of the row. */
    size_t copied = 0;
    for (size_t i = 0; i < layout->count; i++) {
        const ql_column result = layout->columns[i].result;
        if (!result && i + 1 < layout->count)
            continue;
        ql_append(to, ql_buffer_text(&out->echo) + copied, out->echo_end[i] - copied);
        copied = out->echo_end[i];
        if (result)
            QL_TRY(append_result(out, result));
    }
    ql_append_char(to, '\n');
    if (to->length > LARGE_BATCH && !to->failed)
        out->flush(out->context);
    return ql_buffer_status(out->work, to);
}
