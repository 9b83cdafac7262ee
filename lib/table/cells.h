/* Splits one line of a table into cells. The table reader cuts the lines, and the trace, log and
 * parameter readers read the cells. */
#ifndef QL_TABLE_CELLS_H
#define QL_TABLE_CELLS_H

#include "base/buffer.h"

/* The cells stay valid until the next cut. Zero the structure to start. */
struct ql_cells {
    struct ql_buffer text;   /* a copy of the line, with a NUL after each cell */
    struct ql_buffer starts; /* an array of char * */
    size_t count;
};

/* Cuts the next cell from *cursor, which becomes NULL after the last cell. A separator of ' '
 * stands for any white space outside square brackets. Quotes are removed as in CSV. Returns NULL if
 * a quote is left open. */
char *ql_next_cell(char **cursor, char separator);

/* Returns false if a quote is left open or memory ran out. The earlier cells are still there. */
bool ql_cut(struct ql_cells *cells, const char *line, char separator);

/* The cell, for a caller that parses it in place. `i` must be below the count. */
static inline char *ql_writable_cell(const struct ql_cells *cells, size_t i)
{
    char *const *starts = ql_buffer_data(&cells->starts);
    return starts[i];
}

/* A cell past the end of the line is empty. */
static inline const char *ql_cell(const struct ql_cells *cells, size_t i)
{
    return i < cells->count ? ql_writable_cell(cells, i) : "";
}

/* Joins cell i and the next one, with spaces between them. */
void ql_join_cells(struct ql_cells *cells, size_t i);
void ql_drop_cell(struct ql_cells *cells, size_t i);

/* QLOSS_ENOMEM if a cut ran out of memory. */
int ql_cells_status(struct ql_work *work, const struct ql_cells *cells);
void ql_cells_free(struct ql_cells *cells);

/* Whether the cell starts with a number, perhaps after an opening bracket. */
bool ql_starts_number(const char *cell);

/* Reads a whole number, in decimal or as 0x1F. "1.000" is refused, since it may be a thousand. */
bool ql_parse_count(const char *cell, uint64_t *count);

#endif
