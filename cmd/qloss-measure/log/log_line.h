/* What the text formats of a log have in common: times, hosts, summaries and unknown lines. */
#ifndef QL_LOG_LOG_LINE_H
#define QL_LOG_LOG_LINE_H

#include "qloss-measure/log/state.h"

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

/* Whether the line says that the name of a host could not be looked up. No packet was sent. */
bool ql_is_failed_lookup(const char *line);

/* Leaves out the current line, which is the last, because it is cut short. */
void ql_skip_cut_line(struct ql_log *log);

/* After the last line: reports the lines that were skipped. Fails if they seem to be the replies.
 */
int ql_report_lines(struct ql_log *log);

/* The flow to the host whose name is `length` bytes of the text. */
int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow);

/* The totals of one invocation of ping, and the number of the line that gives them. */
struct ql_summary {
    uint64_t sent, received;
    size_t line;
};

/* Ends one invocation of ping with its summary, and checks the replies against the summary. */
int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, struct ql_summary summary);

#endif
