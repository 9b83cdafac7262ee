/* The output of ping, on Linux, BSD, macOS, busybox and Windows, and of fping. Several runs in one
 * log are joined end to end. */
#ifndef QL_TRACE_PING_H
#define QL_TRACE_PING_H

#include "base/lines.h"
#include "trace/flows.h"

/* Set flows and lines, and zero the rest. */
struct ql_ping {
    struct ql_flows *flows;
    const struct ql_lines *lines;
    struct ql_flow *flow;
    char host[64];
    bool windows;        /* this run's lines have no numbers */
    bool headed;         /* its start was seen */
    uint64_t unnumbered; /* its packets, if so */
};

bool ql_is_ping(const char *line);
int ql_take_ping_line(struct ql_work *work, struct ql_ping *ping, const char *line);

#endif
