/* Splits a line into cells, removes CSV quotes and parses counts. table.c and header.c call this
 * for each line. */
#include "table/cells.h"

#include "base/number.h"
#include "base/words.h"

#include <math.h>
#include <stdlib.h>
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
    while (to > cell && ql_is_space(to[-1]))
        to--;
    *to = '\0';
    return cell + ql_spaces(cell);
}

bool ql_cut(struct ql_cells *cells, const char *line, char separator)
{
    cells->text.length = cells->starts.length = cells->count = 0;
    ql_append_text(&cells->text, line);
    if (cells->text.failed)
        return false;
    for (char *cursor = cells->text.data; cursor; cells->count++) {
        const char *cell = ql_next_cell(&cursor, separator);
        char *start = cell ? ql_reserve(&cells->starts, sizeof cell) : NULL;
        if (!start)
            return false;
        memcpy(start, &cell, sizeof cell);
        cells->starts.length += sizeof cell;
    }
    return true;
}

void ql_join_cells(struct ql_cells *cells, size_t i)
{
    const char *end = ql_cell(cells, i) + strlen(ql_cell(cells, i));
    memset(cells->text.data + (end - cells->text.data), ' ', (size_t)(ql_cell(cells, i + 1) - end));
    ql_drop_cell(cells, i + 1);
}

void ql_drop_cell(struct ql_cells *cells, size_t i)
{
    char *at = cells->starts.data + i * sizeof(char *);
    memmove(at, at + sizeof(char *), (--cells->count - i) * sizeof(char *));
}

int ql_cells_status(struct ql_work *work, const struct ql_cells *cells)
{
    return ql_buffer_status(work, cells->text.failed ? &cells->text : &cells->starts);
}

void ql_cells_free(struct ql_cells *cells)
{
    ql_buffer_free(&cells->text);
    ql_buffer_free(&cells->starts);
    cells->count = 0;
}

bool ql_starts_number(const char *cell)
{
    struct ql_decimal number;
    return ql_scan_decimal(cell + strspn(cell, "{["), '.', &number) > 0;
}

bool ql_parse_count(const char *cell, uint64_t *count)
{
    const size_t most_digits = 19;
    size_t digits = 0;
    for (*count = 0; ql_is_digit(cell[digits]) && digits < most_digits; digits++)
        *count = 10 * *count + (uint64_t)(cell[digits] - '0');
    if (digits > 0 && cell[digits] == '\0')
        return true;
    if (ql_match(cell, "0x")) {
        char *end = NULL;
        *count = strtoull(cell, &end, 16);
        return *end == '\0' && strlen(cell) <= most_digits;
    }
    double value = 0;
    if (ql_match(cell, "*.000$") || !ql_parse_double(cell, '.', &value) || value < 0 ||
        value > 1e15 || value != floor(value))
        return false;
    *count = (uint64_t)value;
    return true;
}
