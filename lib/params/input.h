/* The files that a tool reads, before their format is known. */
#ifndef QL_PARAMS_INPUT_H
#define QL_PARAMS_INPUT_H

#include "base/lines.h"
#include "params/tool.h"

/* A file on the command line, or standard input. */
struct ql_input {
    const char *name;
    int fd;        /* -1 until it is opened */
    bool standard; /* it is standard input */
    bool device;   /* such as /dev/null, which is empty on purpose */
    bool is_trace; /* it holds a capture or a log, and not parameters */
    struct ql_peeked peeked;
};

/* Opens the input, unless it is open. */
int ql_open_input(struct ql_work *work, const struct ql_tool *tool, struct ql_input *input);

/* Opens every input, and copies any that cannot be read twice to a temporary file. */
int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count);

#endif
