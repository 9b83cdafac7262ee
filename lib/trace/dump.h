/* Recognises the text output of other programs. tcpdump and tshark list packets, and their lines
 * are parsed. Logs from ping, iperf, ns-2, ns-3 and Mahimahi are only identified. text.c and
 * log/foreign.c use this. */
#ifndef QL_TRACE_DUMP_H
#define QL_TRACE_DUMP_H

#include "base/work.h"

enum ql_dump { QL_NO_DUMP, QL_TCPDUMP, QL_TSHARK };

struct ql_dump_line {
    char stamp[64];
    double size;          /* negative if the line gives none */
    bool truncated;       /* the size leaves out headers */
    const char *contents; /* from tcpdump -i any: what follows the link's header; else NULL */
    bool outgoing;
};

/* Returns the program that printed this packet line, or QL_NO_DUMP. */
enum ql_dump ql_dump_format(const char *line);

/* Parses a line in the given format. Returns false if the line does not start with a timestamp. */
bool ql_read_dump_line(enum ql_dump format, const char *line, struct ql_dump_line *packet);

/* Whether the line is a status message of tcpdump or tshark. Adds any count of dropped packets to
 * *missed. */
bool ql_is_dump_remark(const char *line, double *missed);

bool ql_is_iperf(const char *line);
/* If the line is from a log with no packet times, returns a message that names the log and says
 * what to do. Otherwise returns NULL. */
const char *ql_foreign_log(const char *line, enum ql_referral *referral);

#endif
