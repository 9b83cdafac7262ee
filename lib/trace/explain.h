/* Describes how a trace was read, for the option -v. trace.c calls this after the reading, whether
 * or not it succeeded. The lines are added to the trace's warnings. */
#ifndef QL_TRACE_EXPLAIN_H
#define QL_TRACE_EXPLAIN_H

#include "trace/text.h"
#include "trace/trace.h"

void ql_explain_capture(struct ql_trace *trace, const struct ql_trace_file *file);

/* `times` is QL_EITHER if the reading failed before that was decided. */
void ql_explain_text(const struct ql_trace_text *text, enum ql_times times, bool is_complete);

#endif
