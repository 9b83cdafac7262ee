/* Detects whether an input is a capture or a log rather than parameters, so that it can be given
 * without trace=. The three tools that take `trace` do this in their `is_trace`. */
#ifndef QL_MODEL_SNIFF_H
#define QL_MODEL_SNIFF_H

#include "params/stream.h"
#include "table/cells.h"

/* The text that a tool recognises as its trace or its log. */
struct ql_sniff_rules {
    bool (*is_ping_line)(const char *line); /* from ping, or from a similar program */

    /* Whether the line, which is cut into `cells`, starts such a table. May be NULL. */
    bool (*starts_table)(const struct ql_tool *tool, const char *line,
                         const struct ql_cells *cells);
};

/* Sets input->is_trace for a capture, a compressed file, and the text that the rules recognise. A
 * table is also a trace if an operand such as time_column describes its columns. */
int ql_sniff(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
             const struct ql_sniff_rules *rules, struct ql_input *input);

/* The `is_trace` of a tool that reads traces of packet times. */
int ql_sniff_trace(struct ql_work *work, const struct ql_tool *tool,
                   const struct ql_record *operands, struct ql_input *input);

#endif
