/* A log of numbers: sequence numbers, a 0 or 1 for each packet, or runs. One column stands alone,
 * and among several a header must name it. */
#ifndef QL_TRACE_NUMBERS_H
#define QL_TRACE_NUMBERS_H

#include "base/header.h"
#include "base/lines.h"
#include "trace/flows.h"

enum {
    QL_SEQUENCE_COLUMN,
    QL_LOST_COLUMN,
    QL_RECEIVED_COLUMN,
    QL_KEPT_COLUMN,
    QL_SSRC_COLUMN,
    QL_LOG_COLUMNS
};

/* Set flows and lines, and zero the rest. Free the cells in the end. */
struct ql_numbers {
    struct ql_flows *flows;
    const struct ql_lines *lines;
    struct ql_cells cells;
    char separator; /* as declared, or 0 */
    char cut_by;    /* under the header */
    size_t titles, width;
    size_t column[QL_LOG_COLUMNS]; /* from 1; 0 if there is none */
    bool headed, strings;
    bool named; /* the last title is one word, and so may say what the numbers are */
    size_t rows;
    uint64_t first[3], last; /* of a lone column, whose kind the first few decide */
    size_t steps_of_one;
};

int ql_take_numbers(struct ql_work *work, struct ql_numbers *numbers, const char *line);
int ql_end_numbers(struct ql_work *work, struct ql_numbers *numbers);

#endif
