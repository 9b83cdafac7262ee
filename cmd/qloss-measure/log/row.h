/* Reads one row of a log that is a table: whether its packet arrived, when, and its round trip.
 * table_log.c calls this for each row. A cell that is doubtful gets one warning, with its line. */
#ifndef QL_LOG_ROW_H
#define QL_LOG_ROW_H

#include "qloss-measure/log/log_columns.h"
#include "qloss-measure/log/shape.h"
#include "qloss-measure/log/state.h"

/* Set `log` and `table`, and zero the rest. */
struct ql_row_reader {
    struct ql_log *log;
    const struct ql_table *table;
    struct ql_log_columns columns;
    struct ql_row_shape shape;
    bool labelled;   /* a column names the stream */
    size_t used;     /* rows that were read as packets */
    unsigned warned; /* one bit for each kind of warning */

    size_t unknown_word_line; /* the last line with an unknown word as its round trip */
    bool has_rtt_unit;
    int rtt_shift;           /* the round trips count 10^rtt_shift seconds */
    size_t rtt_count;        /* cells of that column that are numbers */
    size_t zero_rtt_line;    /* the first line with a round trip of 0 */
    double least_rtt;        /* above 0, as it is written */
    double last_rtt;         /* as it is written */
    size_t rtt_steps_of_one; /* round trips that exceed the one before by exactly 1 */

    bool fractional_times;
    double last_time;
    size_t backward_times; /* rows with an earlier time than the row before */

    /* Sets of columns, with one bit for each. */
    uint64_t without_role;
    uint64_t had_number, had_blank; /* of those, by their cells in the rows that arrived */
};

static inline const char *ql_role_cell(const struct ql_row_reader *reader, size_t role)
{
    return ql_cell(&reader->table->row, reader->columns.of[role]);
}

static inline const char *ql_role_name(const struct ql_row_reader *reader, size_t role)
{
    return ql_cell(&reader->table->names, reader->columns.of[role]);
}

/* Call it at the first row, when reader->columns is set. */
int ql_start_rows(struct ql_row_reader *reader);

/* Whether the first row only gives units or further names. It is then left out. */
bool ql_take_row_of_units(struct ql_row_reader *reader);

/* Sets all of the probe but its number. */
int ql_read_log_row(struct ql_row_reader *reader, struct ql_probe *probe);

/* Reads a cell that must hold a whole number up to `most`. */
int ql_count_in_row(const struct ql_row_reader *reader, size_t role, uint64_t most,
                    uint64_t *count);

#endif
