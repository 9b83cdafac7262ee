/* Chooses the unit and the digits of a value in the terminal view. See units.h. */
#include "output/units.h"
#include "base/number.h"
#include "base/words.h"

#include <math.h>
#include <stdlib.h>

enum { USUAL_DIGITS = 4, TYPED_DIGITS = 7, ALL_DIGITS = 15, LISTED = 4 };

struct ql_value_format ql_format_of(const struct ql_table_layout *layout,
                                    const struct ql_output_column *shown)
{
    const struct ql_binding *binding =
        shown->result ? NULL : &layout->schema->bindings[shown->binding];
    const ql_column column = binding ? binding->name.column : shown->result;
    ql_key key = binding ? binding->name.key : 0;
    if (!key && !column && strncmp(shown->name, "fit_", strlen("fit_")) == 0)
        key = ql_find_key(shown->name + strlen("fit_"), strlen(shown->name) - strlen("fit_"));
    const bool swept = binding && binding->operand && binding->operand->count > 1;
    if (!key && column) {
        const struct ql_column_info *info = &ql_columns[column];
        const bool is_least = !binding && column == layout->plan.least;
        return (struct ql_value_format){.unit = info->unit,
                                        .meaning = info->help,
                                        .text = info->flags & QL_TEXT_RESULT,
                                        .list = info->flags & QL_LIST,
                                        .result = !binding,
                                        .exact = info->flags & QL_IDENTIFIES_ROW,
                                        .mark = info->flags & QL_IDENTIFIES_ROW,
                                        .rounding = is_least ? QL_ROUND_UP : QL_ROUND_NEAREST,
                                        .bytes = QL_DECIMAL_BYTES};
    }
    const struct ql_key_info *info = &ql_keys[key];
    const bool solved = binding && key && key == layout->schema->solved && binding->name.class == 0;
    const struct ql_typed_units typed = binding ? binding->units : (struct ql_typed_units){0};
    const char *meaning = key ? info->help : "";
    struct ql_value_format format = {.unit = info->unit,
                                     .meaning = meaning,
                                     .text = info->shape >= QL_WORD,
                                     .list = info->shape == QL_VECTOR || info->shape == QL_MATRIX,
                                     .result = solved,
                                     .given = true,
                                     .exact = swept || (solved && (info->flags & QL_ROOM)),

                                     .swept = swept,
                                     .mark = !solved,
                                     .typed = typed.mixed ? NULL : typed.first};
    if (solved)
        format.rounding = info->flags & QL_CAPACITY ? QL_ROUND_UP : QL_ROUND_DOWN;
    if (solved || typed.first)
        format.bytes =
            typed.first && strchr(typed.first->suffix, 'i') ? QL_BINARY_BYTES : QL_DECIMAL_BYTES;
    return format;
}

/* Writes a number from 1e-4 up to 1e15 without an exponent. */
static void append_plain(struct ql_buffer *to, double x, int digits)
{
    if (fabs(ql_round_digits(x, digits)) >= pow(10, digits) && fabs(x) < 1e15)
        ql_appendf(to, "%.0f", x);
    else
        ql_append_number(to, x, digits);
}

/* Picks the largest unit that leaves x at least 1. The first of `names` is 10^first, and each next
 * one is 1000 times larger. */
static void append_scaled(struct ql_buffer *to, double x, int digits, int first, const char *names)
{
    size_t length = 0;
    size_t power = x == 0 ? (size_t)(-first / 3) : 0;
    while (ql_word_at(names, power + 1, &length) &&
           fabs(ql_round_digits(x, digits)) >= pow(10, first + 3 * (int)power + 3) * (1 - 1e-15))
        power++;
    append_plain(to, x * pow(10, -first - 3 * (int)power), digits);
    const char *name = ql_word_at(names, power, &length);
    ql_appendf(to, " %.*s", (int)length, name);
}

/* With no unit typed, the column is binary if its first size is a whole number of KiB, and is not a
 * whole number of MB. */
static void append_bytes(struct ql_buffer *to, struct ql_value_format *format, double x, int digits)
{
    if (format->bytes == QL_EITHER_BYTES && x > 0) {
        const bool binary = fmod(x, 1024) == 0 && fmod(x, 1e6) != 0;
        format->bytes = binary ? QL_BINARY_BYTES : QL_DECIMAL_BYTES;
    }
    if (format->bytes == QL_BINARY_BYTES && x >= 1024) {
        int power = 1;
        while (power < 3 && fmod(x, ldexp(1, 10 * power + 10)) == 0)
            power++;
        append_plain(to, ldexp(x, -10 * power), digits);
        ql_appendf(to, " %ciB", "KMG"[power - 1]);
    } else if (x < 1e4) {
        append_plain(to, x, digits);
        ql_append_text(to, " B");
    } else {
        append_scaled(to, x, digits, 0, "B|kB|MB|GB|TB");
    }
}

static const char *plain_suffix(enum ql_unit unit, bool slots)
{
    if (unit == QL_SECONDS)
        return slots ? " slots" : " s";
    if (unit == QL_RATE)
        return slots ? " /slot" : " pkt/s";
    return unit == QL_PERCENT ? " %" : "";
}

static void append_value(const struct ql_table_layout *layout, struct ql_value_format *format,
                         double x, enum ql_unit unit, struct ql_buffer *to)
{
    if (format->typed && format->typed->unit == unit) {
        append_plain(to, x / format->typed->size, ALL_DIGITS - 1);
        ql_append_text(to, format->typed->shown);
        return;
    }
    const bool slots = layout->schema->tool->flags & QL_IN_SLOTS;
    const bool full = format->exact || (ql_is_whole(unit) && x == floor(x)) ||
                      (format->given && ql_round_digits(x, TYPED_DIGITS) == x);
    int digits = layout->style.chose_digits ? layout->style.digits : USUAL_DIGITS;
    if (full)
        digits = ALL_DIGITS;
    else if (format->rounding != QL_ROUND_NEAREST)
        x = ql_round_toward(x, digits, format->rounding == QL_ROUND_UP);
    if (unit == QL_SECONDS && !slots && (format->given || !format->mark))
        append_scaled(to, x, digits, -9, "ns|us|ms|s");
    else if (unit == QL_BITS)
        append_scaled(to, x, digits, 0, "bit/s|kbit/s|Mbit/s|Gbit/s|Tbit/s");
    else if (unit == QL_BYTES_UNIT)
        append_bytes(to, format, x, digits);
    else {
        append_plain(to, x, digits);
        ql_append_text(to, plain_suffix(unit, slots));
    }
}

static void append_list(const char *cell, struct ql_buffer *to)
{
    size_t count = 0;
    for (const char *at = cell; at; at = strchr(at + 1, ',')) {
        if (count++ >= LISTED)
            continue;
        ql_append_text(to, at > cell ? ", " : "");
        append_plain(to, strtod(at + (at > cell), NULL), USUAL_DIGITS);
    }
    if (count > LISTED)
        ql_appendf(to, ", ... (%zu in all)", count);
}

/* A count that was given in bytes ends in B, and a rate that was given in bit/s in bit. */
void ql_append_formatted(const struct ql_table_layout *layout, struct ql_value_format *format,
                         const char *cell, struct ql_buffer *to)
{
    char *end = NULL;
    const double x = strtod(cell, &end);
    enum ql_unit unit = format->unit;
    if (*end)
        unit = *end == 'B' ? QL_BYTES_UNIT : QL_BITS;
    if (format->list && end > cell)
        append_list(cell, to);
    else if (format->text || end == cell || isinf(x) ||
             (*end && ql_word_index("B|bit", end, strlen(end)) < 0))
        ql_append_text(to, cell);
    else if (isnan(x))
        ql_append_text(to, "unknown");
    else
        append_value(layout, format, x, unit, to);
}
