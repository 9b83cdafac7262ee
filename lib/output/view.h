/* The view for people: the table's rows, laid out with units in the width of a terminal.
 *
 * One row becomes a list. Several become columns, under a line of what they all share. Rows are
 * held for a moment to see which it is, and are then written as they come. If a later row does not
 * fit the layout, the heading is written again. Columns that are too many for the width follow in
 * further panels. */
#ifndef QL_OUTPUT_VIEW_H
#define QL_OUTPUT_VIEW_H

#include "output/stdout.h"
#include "output/writer.h"

struct ql_view_column;

/* Set output and layout, and zero the rest. All of it is under output->lock. */
struct ql_view {
    struct ql_output *output;
    const struct ql_table_layout *layout;
    struct ql_work work;
    struct ql_view_column *columns;
    size_t width, panels;
    size_t *panel_start; /* the first column of each panel, and then the number of columns */
    size_t *repeated;    /* the columns that every panel shows */
    size_t repeated_count;
    struct ql_buffer starts; /* for each held row, the offset of each cell in `rows` */
    struct ql_buffer first;  /* the cells of the first row, each ending in a NUL */
    struct ql_buffer rows;   /* the same of the rows that are held */
    struct ql_buffer text;   /* to be written */
    size_t count;            /* of `rows` */
    double until;            /* when the first rows have been held for long enough */
    bool failed;             /* for lack of memory */
};

/* Takes whole rows of the table, without its header. */
void ql_view_rows(struct ql_view *view, const char *rows, size_t length);

/* Writes the rows that have been held for long enough. */
void ql_view_tick(struct ql_view *view);

/* Writes what is left, and frees the view. */
void ql_view_end(struct ql_view *view);

#endif
