/* What the user has said about how to read a log. */
#ifndef QL_LOG_OPTIONS_H
#define QL_LOG_OPTIONS_H

#include "capture/file.h"

struct ql_log_options {
    const struct ql_trace_file *file; /* also has the filter, the time column and its unit */
    double clock;                     /* the rate of RTP timestamps, or 0 to estimate it */

    /* Each column is a name, a number from 1, "none", or NULL if the user did not give it. */
    const char *seq_column, *status_column, *rtt_column, *stream_column;
    const char *status_ok; /* the status of a packet that arrived; or NULL */
    bool has_rtt_unit;
    int rtt_shift; /* plain round trips are in 10^rtt_shift seconds */
};

#endif
