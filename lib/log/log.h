/* A log of losses: a capture with RTP, or text in one of the formats that log.c lists.
 *
 * Every line or packet is counted, is known to be no probe, or is reported. Where a log has totals
 * or clocks of its own, the count is checked against them. */
#ifndef QL_LOG_LOG_H
#define QL_LOG_LOG_H

#include "capture/capture.h"
#include "log/flows.h"
#include "table/header.h"

/* Zero the flows first, and call ql_flows_free whether or not this succeeds. */
int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows);

/* A log while it is read. */
struct ql_log {
    struct ql_work *work;
    const struct ql_stream *stream;
    struct ql_flows *flows;
    size_t line;            /* in hand */
    void *state;            /* the format's own, zeroed at first */
    struct ql_cells cells;  /* for the format to use */
    struct ql_stamp origin; /* of the times */
    bool has_origin;
    int64_t midnight; /* seconds to add to a time of day */
    double latest;
    /* Lines that the format does not know. It may take them back if a summary shows no harm. */
    size_t unknown, first_unknown;
    size_t mismatches; /* with a summary */
};

struct ql_log_format {
    bool (*shows)(const char *line); /* that the log is in this format; NULL for any line */
    size_t state_size;
    int (*take)(struct ql_log *log, const char *line);
    int (*end)(struct ql_log *log); /* may be NULL */
    bool round_trips;               /* its logs always have them */
};

extern const struct ql_log_format ql_foreign_format, ql_fping_format, ql_ping_format,
    ql_windows_format, ql_numbers_format;
int ql_read_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_flows *flows);

#define QL_BAD_LOG(log, ...)                                                                       \
    QL_BAD_LINE((log)->work, (log)->stream->file->name, (log)->line, __VA_ARGS__)

/* Seconds since the log's first stamp. */
double ql_log_seconds(struct ql_log *log, struct ql_stamp stamp, enum ql_stamp_form form);
/* The time in a stamp that starts the line, which is then passed; else NAN. */
double ql_line_time(struct ql_log *log, const char **line);

/* The milliseconds that start the text, in seconds; NAN if the text is NULL or no number. */
double ql_round_trip(const char *text);

/* For a line that is no probe of the format. It is reported, unless it is a remark, a date or a
 * command. */
void ql_pass_line(struct ql_log *log, const char *line);
/* The flow to the host whose name is `length` bytes of the text. */
int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow);
/* Ends a run of numbered probes with its summary, and checks the two against each other. */
int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, uint64_t sent,
                        uint64_t received);

#endif
