/* The command line. */
#ifndef QL_RUN_OPTIONS_H
#define QL_RUN_OPTIONS_H

#include "params/params.h"

struct ql_options {
    struct ql_style style;
    bool no_input, help, version;
    size_t threads;
    uint64_t share, shares; /* the share-th of so many, from 1; 0 of 0 for the whole */

    struct ql_record *operands;
    struct ql_input *inputs;
    size_t input_count;
    bool reads_stdin;

    /* The inputs that turned out to be traces. */
    struct ql_input *traces;
    size_t trace_count;
};

/* The caller frees options->operands; the rest belongs to the work. */
int ql_parse_options(struct ql_work *work, const struct ql_tool *tool, int argc, char **argv,
                     struct ql_options *options);

void ql_write_help(const struct ql_tool *tool, struct ql_buffer *text);

/* The first of `total` things that belong to the share-th share, from 1. */
static inline uint64_t ql_share_start(const struct ql_options *options, uint64_t share,
                                      uint64_t total)
{
    return ((share - 1) * total + options->shares - 1) / options->shares;
}

#endif
