/* Finds the name=value fields in a line of ping's output. ping_line.c and ping_windows.c call
 * this. */
#include "qloss-measure/log/fields.h"

#include "base/words.h"

#include <string.h>
#include <strings.h>

enum { MOST_DIGITS = 15 };

/* `sign` points at = or <. Returns false if no number follows it. */
static bool read_field(const char *line, const char *sign, struct ql_ping_field *field)
{
    const char *digit = field->value = sign + 1 + ql_spaces(sign + 1);
    field->whole = 0;
    for (; ql_is_digit(*digit) && digit - field->value < MOST_DIGITS; digit++)
        field->whole = 10 * field->whole + (uint64_t)(*digit - '0');
    if (digit == field->value || ql_is_digit(*digit))
        return false;
    if ((*digit == '.' || *digit == ',') && ql_is_digit(digit[1]))
        for (digit++; ql_is_digit(*digit);)
            digit++;
    field->end = digit;
    field->below = *sign == '<';

    const char *end = sign;
    while (end > line && end[-1] == ' ')
        end--;
    field->name = end;
    while (field->name > line && field->name[-1] != ' ' && field->name[-1] != ':' &&
           field->name[-1] != '=')
        field->name--;
    field->name_length = (size_t)(end - field->name);
    return true;
}

void ql_find_ping_fields(const char *line, struct ql_ping_fields *fields)
{
    fields->count = 0;
    for (const char *c = line; *c && fields->count < QL_MOST_FIELDS; c++)
        if (*c == '=' || *c == '<')
            fields->count += read_field(line, c, &fields->at[fields->count]);
}

bool ql_field_is(const struct ql_ping_field *field, const char *name)
{
    return (*field->name | ' ') == (*name | ' ') && field->name_length == strlen(name) &&
           strncasecmp(field->name, name, field->name_length) == 0;
}
