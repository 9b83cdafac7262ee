/* The command line. */
#ifndef QL_OPTIONS_H
#define QL_OPTIONS_H

#include "filter/reader.h"

enum { QL_DIGITS = 10 }; /* without -p */

struct ql_options {
    bool all, headless, pairs, no_input, help, version;
    const char *columns;
    int digits;
    size_t threads;
    uint64_t share, shares; /* the share-th of so many, from 1; 0 of 0 for the whole */
    enum ql_table table;
    struct ql_record *operands;
    struct ql_input *inputs;
    size_t input_count;
    bool reads_stdin;
};

/* The caller frees options->operands; the rest belongs to the work. */
int ql_parse_options(struct ql_work *work, const struct ql_tool *tool, int argc, char **argv,
                     struct ql_options *options);

void ql_write_help(const struct ql_tool *tool, struct ql_buffer *text);

const char *ql_table_name(enum ql_table table);

#endif
