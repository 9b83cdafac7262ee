/* The state of a text log while it is read. log.c creates it, and the reader of each format fills
 * in its flows. */
#ifndef QL_LOG_STATE_H
#define QL_LOG_STATE_H

#include "capture/stream.h"
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/log/options.h"
#include "table/times.h"

enum { QL_QUOTED_SIZE = 80 }; /* bytes of a line that a message quotes */

/* The lines that a format does not understand. */
struct ql_unknown_lines {
    size_t count, first;
    char text[QL_QUOTED_SIZE]; /* of the first */
};

/* A text log while it is read. */
struct ql_log {
    struct ql_work *work;
    const struct ql_stream *stream;
    const struct ql_log_options *options;
    struct ql_flows *flows;
    size_t line;  /* the number of the current line */
    bool unended; /* the current line has no line end, so it may be cut short */
    void *state;  /* belongs to the format, and starts as zeros */

    struct ql_time_reader times;
    struct ql_stamp origin; /* the first time */
    bool has_origin, warned_of_time;

    /* For the output of ping and its relatives. */
    size_t used_lines;     /* headers, packets and summaries */
    size_t failed_lookups; /* lines that say that a host's name was not found */
    size_t cut_line;       /* the number of the last line, if it is left out; or 0 */
    struct ql_unknown_lines unknown;
    size_t mismatches; /* summaries that disagree with the lines above them */
};

#define QL_BAD_LOG(log, ...)                                                                       \
    QL_BAD_LINE((log)->work, (log)->stream->file->name, (log)->line, __VA_ARGS__)

#endif
