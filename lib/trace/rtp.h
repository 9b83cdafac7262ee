/* RTP streams in a capture, found by their version, their SSRC and their rising numbers. */
#ifndef QL_TRACE_RTP_H
#define QL_TRACE_RTP_H

#include "trace/capture.h"
#include "trace/flows.h"

int ql_read_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_flows *flows);

#endif
