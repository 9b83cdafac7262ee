/* The files that a tool reads, before their format is known. */
#ifndef QL_PARAMS_INPUT_H
#define QL_PARAMS_INPUT_H

#include "base/lines.h"
#include "params/tool.h"

/* What an input holds. */
enum ql_content {
    QL_PARAMETERS,
    QL_PACKETS,       /* a capture, a trace or a log */
    QL_EITHER_CONTENT /* parameters if another input is not in doubt, and otherwise packets */
};

/* A file on the command line, or standard input. */
struct ql_input {
    const char *name;
    int fd;        /* -1 until it is opened */
    bool standard; /* it is standard input */
    bool device;   /* such as /dev/null, which is empty on purpose */
    enum ql_content content;
    bool may_be_trace; /* it is read as parameters only because rho= is given */
    struct ql_peeked peeked;
};

/* Opens the input, unless it is open. */
int ql_open_input(struct ql_work *work, const struct ql_tool *tool, struct ql_input *input);

/* Opens every input, and copies any that cannot be read twice to a temporary file. */
int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count);

#endif
