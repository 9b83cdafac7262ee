/* Splits a line into cells. */
#include "base/words.h"

#include <string.h>

char *ql_trim(char *text)
{
    text += ql_spaces(text);
    size_t length = strlen(text);
    while (length > 0 && ql_is_space(text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

/* #DIV/0!, #NAME?, #N/A and their kin stand where a number should. */
static bool is_spreadsheet_error(const char *text)
{
    const size_t end = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return (end > 3 && (text[end] == '!' || text[end] == '?')) ||
           (end == 4 && strncmp(text, "#N/A", end) == 0) ||
           (end == 3 && strncmp(text, "#NV", end) == 0);
}

bool ql_is_remark(const char *line)
{
    line += ql_spaces(line);
    return *line == '\0' || (*line == '#' && !is_spreadsheet_error(line)) ||
           strncmp(line, "```", 3) == 0;
}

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
