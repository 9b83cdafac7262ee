/* Detects whether an input is a capture or a log rather than parameters, so that it can be given
 * without trace=. The three tools that take `trace` name one of these functions as their
 * `is_trace`. */
#ifndef QL_MODEL_SNIFF_H
#define QL_MODEL_SNIFF_H

#include "params/stream.h"

/* Captures, compressed files and ping logs are traces. So is a table, if an operand such as
 * time_column describes its columns. */
int ql_sniff_trace(struct ql_work *work, const struct ql_tool *tool,
                   const struct ql_record *operands, struct ql_input *input);

/* The same, and also a table whose header names a log's columns, or a list of numbers. */
int ql_sniff_log(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
                 struct ql_input *input);

#endif
