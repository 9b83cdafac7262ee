/* Joins paths into streams, where a stream moved to other endpoints. rtp.c uses this. */
#ifndef QL_RTP_MOVES_H
#define QL_RTP_MOVES_H

#include "qloss-measure/rtp/paths.h"

/* Sets each path's `stream`. */
int ql_find_moves(struct ql_rtp_paths *paths);

#endif
