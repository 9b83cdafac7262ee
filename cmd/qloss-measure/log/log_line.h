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

/* The flow to the host whose name is `length` bytes of the text. */
int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow);

/* Ends one invocation of ping with its summary, and checks the replies against the summary. */
int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, uint64_t sent,
                        uint64_t received);

#endif
