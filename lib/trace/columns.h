/* Chooses the time column and the size column of a text trace, for text.c. An ambiguous table is
 * refused, and the message names the key that resolves the ambiguity. */
#ifndef QL_TRACE_COLUMNS_H
#define QL_TRACE_COLUMNS_H

#include "capture/file.h"
#include "table/table.h"
#include "table/times.h"

struct ql_trace_columns {
    size_t time, size;
    size_t fraction; /* a column such as ts_usec, beside ts_sec */
    int fraction_shift;
    bool bits;
    bool inner;           /* the sizes leave out the link's header */
    bool by_position;     /* neither a header nor a key named the time column */
    enum ql_times times;  /* stamps or gaps, according to the column's name */
    char passed_over[48]; /* the name of a column that may be a size, and was not taken */
};

/* The callbacks of struct ql_table_rules for a trace. */
bool ql_is_trace_name(const struct ql_trace_file *file, const char *name);
bool ql_is_first_trace_row(const struct ql_trace_file *file, const struct ql_table *table);

/* Picks the columns from the table's names and its first row, and sets the unit of the times. */
int ql_choose_columns(struct ql_work *work, const struct ql_trace_file *file,
                      const struct ql_table *table, struct ql_trace_columns *columns,
                      struct ql_time_reader *times);

#endif
