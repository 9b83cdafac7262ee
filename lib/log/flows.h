/* The flows of a log of losses: one, or one for each RTP stream or host. */
#ifndef QL_LOG_FLOWS_H
#define QL_LOG_FLOWS_H

#include "log/jitter.h"
#include "log/sequence.h"

enum { QL_MAX_FLOWS = 100000, QL_FLOW_BUCKETS = 16384 };

/* What tells flows apart. An SSRC is written as 0x12345678, and an end as an address and a port. */
enum { QL_SSRC, QL_FROM, QL_TO, QL_HOST, QL_FLOW_LABELS };
struct ql_flow_name {
    const char *label[QL_FLOW_LABELS]; /* NULL where the log has none */
};

struct ql_flow {
    struct ql_flow_name name;
    const char *address; /* of a host that has a name; or NULL */
    size_t order;        /* of its first packet */
    struct ql_flow *next;
    struct ql_sequence sequence;
    struct ql_jitter jitter;
};

/* Set file.work, and zero the rest. */
struct ql_flows {
    struct ql_flow **all;
    size_t count, room;
    struct ql_flow *buckets[QL_FLOW_BUCKETS];
    struct ql_receipt_file file;
    bool rtp, round_trips, stamped; /* what the log tells of times */
    struct ql_buffer warnings;      /* lines */
};

/* Finds the flow, or adds it. */
int ql_flow_for(struct ql_flows *flows, struct ql_flow_name name, struct ql_flow **flow);
/* Ends their runs, drops those with no packet, sorts them by SSRC, and warns of what was odd. */
int ql_finish_flows(struct ql_flows *flows);
void ql_flows_free(struct ql_flows *flows);

#endif
