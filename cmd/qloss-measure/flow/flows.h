/* The flows of a loss log. A log has one flow, or one for each RTP stream or host. The log and RTP
 * readers fill in the flows, and measurement.c reads them. */
#ifndef QL_FLOW_FLOWS_H
#define QL_FLOW_FLOWS_H

#include "base/index.h"
#include "base/messages.h"
#include "qloss-measure/flow/calendar.h"
#include "qloss-measure/flow/sequence.h"

/* The end of a warning about a doubtful reading. */
#define QL_SEE_EXPLANATION "; -v shows how the file was read"

enum { QL_MAX_FLOWS = 100000 };

/* The labels that identify a flow. An SSRC is written as 0x12345678, and an endpoint as an address
 * and a port. */
enum { QL_SSRC, QL_FROM, QL_TO, QL_HOST, QL_FLOW_LABELS };
struct ql_flow_name {
    const char *label[QL_FLOW_LABELS]; /* NULL where the log has none */
};

struct ql_flow {
    struct ql_flow_name name;
    const char *address; /* of a host that has a name; or NULL */
    size_t order;        /* its position among the flows, by first appearance */
    struct ql_sequence sequence;

    /* For RTP: the mean and the largest jitter in seconds, or NAN. */
    double jitter, max_jitter;
    bool has_rtp_delays; /* the sequence's transits are not round trips */
    bool doubtful_clock;
    double likely_clock; /* if the clock is doubtful: the nearest common rate, or 0 */
};

/* Set file.work and seq_bits, and zero the rest. */
struct ql_flows {
    struct ql_flow **all;
    size_t count, room;
    struct ql_index by_name; /* positions in `all`, until ql_finish_flows() */
    struct ql_buffer key;    /* room for one key of that index */
    struct ql_receipt_file file;
    unsigned seq_bits; /* the width of the sequence numbers, or 0 to detect it */
    struct ql_messages warnings;
    const char *file_name; /* as messages give it */

    /* Which times the log gives. */
    struct ql_calendar calendar;
    bool rtp, round_trips, stamped;
    bool newer_stamps; /* duration and max_outage are not among the default columns for such stamps
                        */
};

enum { QL_SSRC_SIZE = sizeof "0x12345678" };
const char *ql_ssrc_text(uint32_t ssrc, char text[QL_SSRC_SIZE]);

/* Finds the flow, or adds it. */
int ql_flow_for(struct ql_flows *flows, struct ql_flow_name name, struct ql_flow **flow);
/* Gives a flow its host, once the log has named it. */
int ql_name_host(struct ql_flows *flows, struct ql_flow *flow, const char *host, size_t length);
/* Ends each flow's sequence, drops the flows with no packet, sorts the rest by SSRC, and warns of
 * anomalies. */
int ql_finish_flows(struct ql_flows *flows);
/* Whether a packet of any flow arrived. */
bool ql_has_arrivals(const struct ql_flows *flows);
void ql_flows_free(struct ql_flows *flows);

#endif
