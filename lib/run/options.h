/* The command line: the flags, the key=value operands and the input files. filter.c parses it once,
 * before the loop starts. */
#ifndef QL_RUN_OPTIONS_H
#define QL_RUN_OPTIONS_H

#include "output/writer.h"
#include "params/stream.h"

/* What the command line asks for: results, or the text of -h, --help or -V. */
enum ql_request { QL_RESULTS, QL_SHORT_HELP, QL_FULL_HELP, QL_VERSION_TEXT };

struct ql_options {
    struct ql_style style;
    const char *table; /* -t, or NULL */
    bool no_input;     /* -n */
    enum ql_request request;
    size_t threads;        /* -j */
    struct ql_shard shard; /* -s */

    struct ql_record *operands;
    struct ql_input *inputs; /* the files of parameters */
    size_t input_count;
    bool reads_stdin; /* one of those is standard input */

    /* The inputs that turned out to be captures or logs. */
    struct ql_input *traces;
    size_t trace_count;
};

/* The caller frees options->operands. Everything else belongs to the work. */
int ql_parse_options(struct ql_work *work, const struct ql_tool *tool, int argc, char **argv,
                     struct ql_options *options);

/* Append the texts of -h and --help. They are in help.c. */
void ql_write_short_help(const struct ql_tool *tool, struct ql_buffer *text);
void ql_write_full_help(const struct ql_tool *tool, struct ql_buffer *text);

#endif
