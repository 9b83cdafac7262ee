/* The header of a table, found under any titles. Every reader of columns uses this. */
#ifndef QL_TABLE_HEADER_H
#define QL_TABLE_HEADER_H

#include "base/buffer.h"

enum { QL_MOST_TITLES = 32 }; /* lines that may stand above a header */

/* A tab, a semicolon or a comma, whichever comes first in that list and is found outside quotes;
 * else a space. */
char ql_separator(const char *line);

/* The separator that Excel's "sep=;" line declares, or 0 for any other line. */
char ql_declared_separator(const char *line);

/* Whether the line holds nothing but separators, spaces and quotes. */
bool ql_is_empty_row(const char *line, char separator);

/* Whether its first word is Total or the like, as a spreadsheet adds below the rows. */
bool ql_is_total_row(const char *line);
/* Whether the cell starts with a number, perhaps in brackets. */
bool ql_starts_number(const char *cell);

/* A line cut into cells, which stay valid until the next cut. Zero it to start. */
struct ql_cells {
    struct ql_buffer text, starts;
    size_t count;
};

/* False if a quote is left open, or memory ran out; the cells before that are there. */
bool ql_cut(struct ql_cells *cells, const char *line, char separator);

/* Empty past the last. */
const char *ql_cell(const struct ql_cells *cells, size_t i);

/* Joins a cell to the next, with spaces between; removes one. */
void ql_join_cells(struct ql_cells *cells, size_t i);
void ql_drop_cell(struct ql_cells *cells, size_t i);

int ql_cells_status(struct ql_work *work, const struct ql_cells *cells);
void ql_cells_free(struct ql_cells *cells);

/* What a line would be as a header. */
struct ql_header {
    size_t line; /* its number */
    char separator;
    size_t names, known, numbers; /* among its cells that are not empty */
};

/* Cuts the line into `cells`, and counts those that the reader knows. */
struct ql_header ql_as_header(struct ql_cells *cells, const char *line, char separator,
                              bool (*known)(const void *context, const char *name),
                              const void *context);

/* Whether the line is one of names, and a likelier header than the best so far. */
bool ql_better_header(struct ql_header line, struct ql_header best);

#endif
