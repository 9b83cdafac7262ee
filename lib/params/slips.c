/* Finds numbers that probably lack their unit. See slips.h. */
#include "params/slips.h"
#include "base/words.h"
#include "params/overrides.h"

#include <math.h>

static bool has_unit(const char *text)
{
    /* Every cell of a table comes here, and strspn() is slow with so large a set. */
    while (ql_is_digit(*text) || *text == '.')
        text++;
    return *text && text[strspn(text, "0123456789+-.,eE kKMG")] != '\0';
}

void ql_note_bare_number(struct ql_field *field, const char *text, double value)
{
    if (value == 0 || has_unit(text))
        return;
    field->lacks_unit = true;
    field->bare = fmax(field->bare, value);
}

static bool is_fraction(double value)
{
    return value != 0 && fabs(value) < 1;
}

/* A range such as 0.1:20:0.1 shows that its writer knows the plain unit. */
void ql_note_bare_range(struct ql_field *field, const char *from_text, double from,
                        const char *to_text, double to, double step)
{
    const double earlier = field->bare;
    ql_note_bare_number(field, from_text, from);
    ql_note_bare_number(field, to_text, to);
    if (!has_unit(from_text) && !has_unit(to_text) &&
        (is_fraction(from) || is_fraction(to) || is_fraction(step)))
        field->bare = earlier;
}

/* A tool prints every number without its unit, and has already warned of what the user gave it. */
static bool is_from_user(const struct ql_binding *binding, const struct ql_record *record)
{
    return binding->operand || !ql_is_tool_output(record);
}

static void warn_of_slip(struct ql_messages *warnings, const struct ql_field *field)
{
    struct ql_work text = {0};
    const double value = field->bare;
    if (field->name.info->unit == QL_SECONDS)
        ql_note_at(&text, field->place, field->name.text,
                   "%g with no unit means %g seconds; write %gms for milliseconds, or %gs to "
                   "silence this warning",
                   value, value, value, value);
    else
        ql_note_at(&text, field->place, field->name.text,
                   "%g with no unit means %g%%; write %g%% if you meant a percentage, or %g%% to "
                   "confirm the value",
                   value, 100 * value, value, 100 * value);
    ql_warn(warnings, QL_OF_INPUT, "%s", text.note);
}

void ql_warn_of_slips(struct ql_record_stream *stream, const struct ql_record *record)
{
    const struct ql_schema *schema = stream->schema;
    for (size_t i = 0; i < schema->count; i++) {
        const struct ql_field *field = record->merged[i];
        const struct ql_key_info *info = field->name.info;
        if (info->slip == 0 || field->bare < info->slip || stream->warned_of_slip[field->name.key])
            continue;
        if ((info->slips_only_with && !schema->binding_of[info->slips_only_with][0]) ||
            !is_from_user(&schema->bindings[i], record))
            continue;
        stream->warned_of_slip[field->name.key] = true;
        warn_of_slip(&stream->warnings, field);
    }
}

bool ql_lacks_rate_unit(const struct ql_schema *schema, const struct ql_record *record)
{
    for (size_t i = 0; i < schema->count; i++) {
        const struct ql_field *field = record->merged[i];
        const enum ql_unit unit = field->name.info->unit;
        const bool sets_load = unit == QL_RATE || unit == QL_BITS;
        if (sets_load && (field->lacks_unit || field->vector) &&
            is_from_user(&schema->bindings[i], record))
            return true;
    }
    return false;
}
