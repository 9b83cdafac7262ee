/* Finds the RTP packets in a capture. rtp.c uses this. */
#ifndef QL_RTP_SCAN_H
#define QL_RTP_SCAN_H

#include "capture/capture.h"
#include "qloss-measure/rtp/paths.h"

/* Fails if the capture has no RTP stream. */
int ql_scan_rtp(struct ql_capture *capture, struct ql_rtp_paths *paths);

#endif
