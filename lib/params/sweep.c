/* Parses the value of a field: one value, a range such as 1:9:2, or a list in braces. A range is
 * stored as a span, and its values are computed when they are needed. pairs.c and table_rows.c call
 * it. */
#include "base/number.h"
#include "base/words.h"
#include "params/advice.h"
#include "params/record.h"
#include "params/slips.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { TYPED_DIGITS = 15, RANGE_PARTS = 3 };

static const double END_TOLERANCE = 1e-9; /* of a step */
static const double MOST_BYTES = 1e15;

const struct ql_span *ql_span_of(const struct ql_field *field, uint64_t index)
{
    size_t low = 0;
    for (size_t high = field->span_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (field->spans[middle].first <= index)
            low = middle;
        else
            high = middle;
    }
    return &field->spans[low];
}

double ql_span_value(const struct ql_span *span, uint64_t index)
{
    const double i = (double)(index - span->first);
    if (i > 0 && span->geometric)
        return ql_round_digits(span->from * pow(span->step, i), TYPED_DIGITS);
    return span->scale > 0 ? (span->from + i * span->step) / span->scale : span->from;
}

static int add_span(struct ql_work *work, struct ql_field *field, struct ql_span span)
{
    if (field->count + span.count > QL_MAX_POINTS)
        return QL_BAD_AT(work, field->place, field->name.text,
                         "the sweep is over the limit of %d values; use fewer values",
                         QL_MAX_POINTS);
    struct ql_span *spans =
        ql_grow(work, field->spans, field->span_count, &field->span_room, sizeof *spans);
    if (!spans)
        return QLOSS_ENOMEM;
    field->spans = spans;
    span.first = field->count;
    field->spans[field->span_count++] = span;
    field->count += span.count;
    return QLOSS_OK;
}

/* Scales the range to whole numbers, so that each of its values is rounded only once. 0.1:0.9:0.1
 * becomes 1:9:1 with a scale of 10. */
static void count_in_decimals(struct ql_span *span, double to)
{
    const double exact = 9e15;
    for (int places = 0; places <= 22; places++) {
        const double scale = ql_power_of_ten(places);
        const double from = rint(span->from * scale);
        const double step = rint(span->step * scale);
        if (fabs(from) > exact || fabs(to * scale) > exact)
            return;
        if (from / scale == span->from && step / scale == span->step) {
            span->from = from;
            span->step = step;
            span->scale = scale;
            return;
        }
    }
}

/* A factor, such as x2, needs no unit. Nor does 0. */
static bool lacks_unit(const char *part, enum ql_given_in given_in)
{
    const bool has_unit = given_in == QL_GIVEN_IN_BITS ? ql_in_bits(part) : ql_in_bytes(part);
    return !has_unit && (*part | ' ') != 'x' && strcmp(part, "0") != 0;
}

/* Parses from:to, from:to:step or from:to:xFACTOR. `span` arrives with the unit that was typed. */
static int add_range(struct ql_work *work, const struct ql_key_info *info, struct ql_field *field,
                     char *text, struct ql_span span, enum ql_dialect dialect)
{
    char *part[RANGE_PARTS + 1] = {text};
    size_t parts = 1;
    for (char *colon; parts <= RANGE_PARTS && (colon = strchr(part[parts - 1], ':'));) {
        *colon = '\0';
        part[parts++] = ql_trim(colon + 1);
    }
    const char *name = field->name.text;
    if (parts > RANGE_PARTS)
        return QL_BAD_AT(work, field->place, name,
                         "write a range as from:to, from:to:step or from:to:xFACTOR");
    for (size_t i = 0; span.given_in != QL_GIVEN_PLAIN && i < parts; i++)
        if (lacks_unit(part[i], span.given_in))
            return QL_BAD_AT(
                work, field->place, name,
                "'%.40s' could be in packets or %s; give every part of the range its unit", part[i],
                info->unit == QL_BITS ? "bits" : "bytes");
    struct ql_key_info any = {
        .unit = info->unit, .flags = info->flags & QL_PARTS, .least = -INFINITY, .most = INFINITY};
    span.step = span.scale = 1;
    double to = 0;
    QL_TRY(ql_parse_scalar(work, info, field, part[0], dialect, &span.from));
    QL_TRY(ql_parse_scalar(work, &any, field, part[1], dialect, &to));
    if (parts == RANGE_PARTS) {
        span.geometric = (*part[2] | ' ') == 'x';
        if (span.geometric)
            any.unit = QL_PLAIN;
        QL_TRY(ql_parse_scalar(work, &any, field, part[2] + span.geometric, dialect, &span.step));
    }
    double steps =
        span.geometric ? log(to / span.from) / log(span.step) : (to - span.from) / span.step;
    if (!isfinite(steps) ||
        (steps < 1 - END_TOLERANCE && (parts == RANGE_PARTS || to != span.from)))
        return QL_BAD_AT(work, field->place, name,
                         "the step %s%g is wider than the range from %g to %g, or goes in the "
                         "wrong direction; the order is from:to:step, as in 0.1:0.9:0.1 or 9:1:-1",
                         span.geometric ? "x" : "", span.step, span.from, to);
    QL_TRY(ql_check_range(work, info, field, to));
    ql_note_bare_range(field, part[0], span.from, part[1], to, span.geometric ? 1 : span.step);
    if (!span.geometric) {
        count_in_decimals(&span, to);
        const double end = rint(to * span.scale);
        if (end / span.scale == to)
            steps = (end - span.from) / span.step;
    }
    span.count = (uint64_t)fmin(floor(steps + END_TOLERANCE) + 1, QL_MAX_POINTS + 1);
    /* A factor such as x1.5 can give a fraction at any step, so every value of a count is checked.
     */
    for (uint64_t i = 1; span.geometric && ql_is_whole(info->unit) && i < span.count; i++)
        QL_TRY(ql_check_range(work, info, field, ql_span_value(&span, i)));
    return add_span(work, field, span);
}

static int refuse_unknown_word(struct ql_work *work, const struct ql_tool *tool,
                               const struct ql_field *field, const char *text)
{
    const struct ql_key_info *info = field->name.info;
    const char *advice = ql_advise(tool, info->name, text);
    if (advice)
        return QL_BAD_AT(work, field->place, field->name.text, "%s", advice);

    char solvable[QL_ADVICE_SIZE];
    const char *choices = info->words;
    if (field->name.key == QL_SEARCH_KEY && ql_tool_has_key(tool, QL_SEARCH_KEY))
        choices = ql_solvable_keys(tool, solvable);
    if (info->hint)
        return QL_BAD_AT(work, field->place, field->name.text, "'%.40s' is not one of %s; %s", text,
                         choices, info->hint);
    return QL_BAD_AT(work, field->place, field->name.text, "'%.40s' is not one of %s", text,
                     choices);
}

static int add_word(struct ql_work *work, const struct ql_tool *tool, struct ql_field *field,
                    const char *text)
{
    const ql_key key = field->name.key;
    const struct ql_key_info *info = field->name.info;
    text = ql_usual_spelling(text);
    const int index = ql_word_index(info->words, text, strlen(text));
    if (index < 0)
        return refuse_unknown_word(work, tool, field, text);
    size_t length = 0;
    const char *word = ql_word_at(info->words, (size_t)index, &length);
    char *copy = ql_strndup(work, word, length);
    const struct ql_use *use = ql_tool_has_key(tool, key);
    if (!copy)
        return QLOSS_ENOMEM;
    if (use && use->only && ql_word_index(use->only, copy, length) < 0) {
        char advice_text[QL_ADVICE_SIZE];
        const char *other = ql_tools_with_word(key, copy);
        return QL_BAD_AT(work, field->place, field->name.text,
                         "qloss-%s supports only %s, not %s; %s", tool->name, use->only, copy,
                         ql_other_tool(tool, key, other, advice_text));
    }
    return add_span(work, field, (struct ql_span){.count = 1, .from = index, .text = copy});
}

static int add_text(struct ql_work *work, struct ql_field *field, const char *text,
                    enum ql_dialect dialect)
{
    char *copy = ql_strndup(work, text, strlen(text));
    if (!copy)
        return QLOSS_ENOMEM;
    double number = 0;
    if (dialect == QL_SEMICOLON && strchr(copy, ',') && ql_parse_double(copy, ',', &number))
        *strchr(copy, ',') = '.';
    return add_span(work, field, (struct ql_span){.count = 1, .text = copy});
}

static enum ql_given_in find_given_unit(const struct ql_field *field, const char *text)
{
    const unsigned flags = field->name.info->flags;
    if ((flags & QL_OR_BITS) && ql_in_bits(text))
        return QL_GIVEN_IN_BITS;

    /* The flow's buffer has a separate key for bytes, so only its .bg form takes them. */
    const bool takes_bytes = (flags & QL_OR_BYTES) && (field->name.class || !(flags & QL_ROOM));
    return takes_bytes && ql_in_bytes(text) ? QL_GIVEN_IN_BYTES : QL_GIVEN_PLAIN;
}

static int add_item(struct ql_work *work, const struct ql_tool *tool, struct ql_field *field,
                    char *text, enum ql_dialect dialect)
{
    struct ql_key_info info = *field->name.info;
    if (field->name.key && !*text)
        return QL_BAD_AT(work, field->place, field->name.text, "the value is missing; give one");
    if (!field->name.key || info.shape == QL_TEXT_VALUE)
        return add_text(work, field, text, dialect);
    if (info.shape == QL_WORD)
        return add_word(work, tool, field, text);
    if ((info.flags & QL_ROOM) && info.unit == QL_WHOLE && (tool->flags & QL_FRACTIONAL_K)) {
        info.flags |= QL_PARTS;
        info.least = 0;
    }
    if (info.word && strcasecmp(text, info.word) == 0)
        return add_span(work, field,
                        (struct ql_span){.count = 1, .from = info.word_value, .text = info.word});
    struct ql_span span = {.count = 1, .given_in = find_given_unit(field, text)};
    if (span.given_in != QL_GIVEN_PLAIN && !(span.text = ql_strndup(work, text, strlen(text))))
        return QLOSS_ENOMEM;
    if (span.given_in == QL_GIVEN_IN_BITS)
        info.unit = QL_BITS;
    if (span.given_in == QL_GIVEN_IN_BYTES) {
        info.unit = QL_BYTES_UNIT;
        info.most = MOST_BYTES;
    }
    if (info.unit >= QL_RATE &&
        ((*text && !ql_is_digit(text[strlen(text) - 1])) || strchr(text, ':')))
        ql_note_units(&field->units, info.unit, text);
    if (strchr(text, ':'))
        return add_range(work, &info, field, text, span, dialect);
    const int status = ql_parse_scalar(work, &info, field, text, dialect, &span.from);
    if (status == QLOSS_EINVAL)
        ql_advise_on_list(work, tool, field, text);
    QL_TRY(status);
    ql_note_bare_number(field, text, span.from);
    return add_span(work, field, span);
}

int ql_add_values(struct ql_work *work, const struct ql_tool *tool, struct ql_field *field,
                  char *text, enum ql_dialect dialect)
{
    const enum ql_shape shape = field->name.info->shape;
    if (shape != QL_TEXT_VALUE)
        text = ql_trim(text);
    if (shape == QL_VECTOR || shape == QL_MATRIX) {
        if (field->count > 0)
            return QL_BAD_AT(work, field->place, field->name.text,
                             "given twice; this key takes one list, such as 0.5,1.05, without "
                             "braces, and cannot be swept");
        const struct ql_key_info *info = field->name.info;
        if (info->word && strcasecmp(text, info->word) == 0)
            text = ql_strndup(work, info->word_list, strlen(info->word_list));
        QL_TRY(text ? ql_parse_vector(work, field, text, dialect) : QLOSS_ENOMEM);
        return add_span(work, field, (struct ql_span){.count = 1});
    }
    const size_t length = strlen(text);
    const bool braced = *text == '{' && text[length - 1] == '}';
    if (!braced || (shape == QL_TEXT_VALUE && (dialect != QL_TYPED || !strchr(text, ','))))
        return add_item(work, tool, field, text, dialect);
    if (dialect == QL_SEMICOLON && !strchr(text, '.') && shape == QL_SCALAR &&
        !ql_is_whole(field->name.info->unit))
        return QL_BAD_AT(
            work, field->place, field->name.text,
            "a list is ambiguous in a semicolon-separated table, where a comma can be a decimal "
            "mark; write the numbers with decimal points, or use one row for each value");
    text[length - 1] = '\0';
    for (char *item = text + 1; item;) {
        char *comma = strchr(item, ',');
        if (comma)
            *comma = '\0';
        QL_TRY(add_item(work, tool, field, ql_trim(item), QL_TYPED));
        item = comma ? comma + 1 : NULL;
    }
    return QLOSS_OK;
}
