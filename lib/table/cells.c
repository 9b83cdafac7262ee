/* Splits a line into cells. */
#include "base/words.h"

#include <string.h>

/* Removes the quotes in place, and returns what follows the closing one, or NULL. */
static char *unquote(char *cell, char **end)
{
    char *to = cell;
    for (char *from = cell + 1; *from; from++) {
        if (*from == '"' && *++from != '"') {
            *end = to;
            return from;
        }
        *to++ = *from;
    }
    return NULL;
}

char *ql_next_cell(char **cursor, char separator)
{
    char *cell = *cursor;
    while (ql_is_space(*cell) && (*cell != separator || separator == ' '))
        cell++;
    char *to = cell;
    char *from = *cell == '"' ? unquote(cell, &to) : cell;
    if (!from)
        return NULL;
    size_t depth = 0;
    for (; *from && *from != separator; from++) {
        if (separator == ' ' && ql_is_space(*from))
            break;
        *to++ = *from;
        depth += separator == ' ' && *from == '[';
        while (depth > 0 && from[1]) {
            *to++ = *++from;
            depth = depth + (*from == '[') - (*from == ']');
        }
    }
    *cursor = *from && (separator != ' ' || from[ql_spaces(from)]) ? from + 1 : NULL;
    *to = '\0';
    return ql_trim(cell);
}
