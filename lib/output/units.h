/* Formats one value for the terminal view, with its unit: 147.1 us, 100 Mbit/s, 512 KiB. view.c
 * calls it for each cell. */
#ifndef QL_OUTPUT_UNITS_H
#define QL_OUTPUT_UNITS_H

#include "output/columns.h"

/* How the values of one column are shown. It comes from the declaration of the key or the result.
 */
struct ql_value_format {
    enum ql_unit unit;
    const char *meaning; /* the view shows it up to any semicolon */
    bool text, list;
    bool result; /* a result of this tool, or the key that it searched for */
    bool given;  /* a key, which is shown in full if it is short enough to have been typed */
    bool exact;  /* always shown in full */
    bool swept;
    bool mark; /* the column tells the rows apart, so every panel repeats it */

    /* The answer of a search is rounded toward the side that meets the target. */
    enum { QL_ROUND_NEAREST, QL_ROUND_UP, QL_ROUND_DOWN } rounding;
    const struct ql_typed_unit *typed; /* the unit that the user wrote, or NULL */
    enum { QL_EITHER_BYTES, QL_DECIMAL_BYTES, QL_BINARY_BYTES } bytes; /* kB or KiB */
};

struct ql_value_format ql_format_of(const struct ql_table_layout *layout,
                                    const struct ql_output_column *shown);

/* Appends a cell of the raw table, with its unit. A column's first size decides between kB and KiB.
 */
void ql_append_formatted(const struct ql_table_layout *layout, struct ql_value_format *format,
                         const char *cell, struct ql_buffer *to);

#endif
