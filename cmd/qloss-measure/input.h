/* The log that a command names: how it is told from parameters, and the step that reads it. */
#ifndef QL_MEASURE_INPUT_H
#define QL_MEASURE_INPUT_H

#include "params/params.h"
#include "params/stream.h"
#include "qloss-measure/flow/flows.h"

/* The tool's `is_trace`. It decides only whether an input without trace= is a log or parameters. */
int ql_sniff_log(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
                 struct ql_input *input);

/* Reads the log that trace= names. Points that read the same file in the same way share one
 * reading. The flows stay valid for the whole point. */
int ql_read_log(const struct ql_params *params, const struct ql_flows **flows);

#endif
