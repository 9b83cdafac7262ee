#include "table/header.h"
#include "base/number.h"
#include "base/words.h"

#include <string.h>
#include <strings.h>

char ql_separator(const char *line)
{
    bool quoted = false;
    bool semicolon = false;
    bool comma = false;
    for (line += strspn(line, " "); *line; line++) {
        quoted = quoted != (*line == '"');
        if (!quoted && *line == '\t')
            return '\t';
        semicolon = semicolon || (!quoted && *line == ';');
        comma = comma || (!quoted && *line == ',');
    }
    return (char)(semicolon ? ';' : comma ? ',' : ' ');
}

char ql_declared_separator(const char *line)
{
    return (char)(strncasecmp(line, "sep=", 4) == 0 && strlen(line) == 5 ? line[4] : 0);
}

bool ql_is_empty_row(const char *line, char separator)
{
    while (*line == ' ' || *line == '\t' || *line == '"' || (*line && *line == separator))
        line++;
    return *line == '\0';
}

bool ql_is_total_row(const char *line)
{
    static const char words[] = "total|totals|grand total|subtotal|sum|summe|gesamt";
    if (ql_is_digit(*line))
        return false;
    line += strspn(line, " \t,;\"");
    size_t length = ql_is_letter(*line) ? strcspn(line, "\t,;:\"0123456789") : 0;
    while (length > 0 && line[length - 1] == ' ')
        length--;
    return length > 0 && ql_word_index(words, line, length) >= 0 && !ql_is_digit(line[length]);
}

bool ql_starts_number(const char *cell)
{
    struct ql_decimal number;
    return ql_scan_decimal(cell + strspn(cell, "{["), '.', &number) > 0;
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

const char *ql_cell(const struct ql_cells *cells, size_t i)
{
    const void *cell = "";
    if (i < cells->count)
        memcpy(&cell, cells->starts.data + i * sizeof cell, sizeof cell);
    return cell;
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

struct ql_header ql_as_header(struct ql_cells *cells, const char *line, char separator,
                              bool (*known)(const void *context, const char *name),
                              const void *context)
{
    struct ql_header header = {.separator = separator};
    ql_cut(cells, line, separator);
    for (size_t i = 0; i < cells->count; i++) {
        const char *cell = ql_cell(cells, i);
        header.names += *cell != '\0';
        header.known += known(context, cell);
        header.numbers += ql_starts_number(cell);
    }
    return header;
}

/* A title may hold known names among its words, but it has spaces, and other words too. */
static double merit(struct ql_header h)
{
    return h.names ? (double)h.known / (h.separator == ' ' ? (double)h.names : 1) : -1;
}

bool ql_better_header(struct ql_header line, struct ql_header best)
{
    const bool of_names = line.numbers == 0 || (line.separator != ' ' && line.numbers < line.known);
    return of_names &&
           (merit(line) > merit(best) || (merit(line) == merit(best) && line.known > best.known));
}
