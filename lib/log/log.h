/* Reads a log of losses into flows. The log is a capture with RTP, the output of ping or fping, or
 * a table. log.c finds out which, and log_line.c holds what the text formats share. The model layer
 * uses this.
 *
 * Every line or packet is counted, is known not to be a probe, or is reported. Where a log has its
 * own totals or clocks, the count is checked against them. */
#ifndef QL_LOG_LOG_H
#define QL_LOG_LOG_H

#include "capture/stream.h"
#include "flow/flows.h"
#include "table/times.h"

/* Zero the flows first, and call ql_flows_free whether or not this succeeds. */
int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows);

/* Whether the line is from ping or fping, or from a program whose log can be converted. */
bool ql_is_ping_line(const char *line);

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
    struct ql_flows *flows;
    size_t line; /* the number of the current line */
    void *state; /* belongs to the format, and starts as zeros */

    struct ql_time_reader times;
    struct ql_stamp origin; /* the first time */
    bool has_origin, warned_of_time;

    struct ql_unknown_lines unknown;
    size_t mismatches; /* summaries that disagree with the lines above them */
};

/* A format that is read line by line. */
struct ql_log_format {
    bool (*matches_line)(
        const char *line); /* whether the line shows that the log has this format */
    size_t state_size;
    int (*take)(struct ql_log *log, const char *line);
    int (*end)(struct ql_log *log); /* may be NULL */
};

extern const struct ql_log_format ql_foreign_format, ql_fping_format, ql_ping_format,
    ql_windows_format;

#define QL_BAD_LOG(log, ...)                                                                       \
    QL_BAD_LINE((log)->work, (log)->stream->file->name, (log)->line, __VA_ARGS__)

/* Fails with a message that quotes the line, and shows how to convert the log. `hint` is a further
 * sentence that ends in a space, or is empty. */
int ql_refuse_format(struct ql_log *log, size_t line, const char *text, const char *hint);

/* Seconds since the log's first time. NAN, with a warning, if the text cannot be read. */
double ql_log_time(struct ql_log *log, const char *text);

/* If a stamp starts the line, returns its time and moves *line past it. Otherwise returns NAN. */
double ql_line_time(struct ql_log *log, const char **line);

/* Converts the milliseconds that start the text to seconds. NAN if it is NULL or not a number. */
double ql_round_trip(const char *text);

/* For a line that the format does not understand. The line is reported, unless it is a comment, a
 * date or a shell command. */
void ql_note_unknown_line(struct ql_log *log, const char *line);

/* The flow to the host whose name is `length` bytes of the text. */
int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow);

/* Ends one invocation of ping with its summary, and checks the replies against the summary. */
int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, uint64_t sent,
                        uint64_t received);

#endif
