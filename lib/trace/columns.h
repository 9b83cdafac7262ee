/* Which column of a text trace is the time, and which the size. Where two readings are possible
 * none is taken, and the message names the key that settles it. */
#ifndef QL_TRACE_COLUMNS_H
#define QL_TRACE_COLUMNS_H

#include "capture/file.h"
#include "table/header.h"

#define QL_NO_COLUMN SIZE_MAX

struct ql_trace_columns {
    bool found;
    char separator;
    size_t width; /* cells in a row */
    size_t time, size;
    size_t fraction; /* ts_usec beside ts_sec */
    int shift, fraction_shift;
    bool has_unit, bits;
    bool inner;           /* the sizes leave out the link's header */
    bool by_position;     /* nothing named the time */
    enum ql_times times;  /* by its name */
    char passed_over[48]; /* the name of a column that may be a size, and was not taken */
};

/* The search through the first lines. Zero it to start. */
struct ql_column_search {
    struct ql_header best, last; /* the likeliest header, and the line just above */
    struct ql_buffer best_text, last_text;
    struct ql_cells names;
    size_t titles;
    char declared;
};

/* Takes in the next line that is not blank. Sets columns->found if it is the first row. */
int ql_search_columns(struct ql_work *work, const struct ql_trace_file *file, const char *line,
                      size_t number, struct ql_column_search *search, struct ql_cells *row,
                      struct ql_trace_columns *columns);
void ql_column_search_free(struct ql_column_search *search);

/* Cuts a row. A date and its time of day are one cell, and tabs that only align make none. */
bool ql_cut_row(struct ql_cells *row, const char *line, char separator, size_t width);

#endif
