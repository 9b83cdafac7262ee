/* A table that lists RTP packets with their timestamps: the fields that tshark prints, or the
 * packet list that Wireshark exports. Its packets go through the same steps as those of a capture.
 * table_log.c calls this. */
#ifndef QL_LOG_RTP_TABLE_H
#define QL_LOG_RTP_TABLE_H

#include "qloss-measure/log/row.h"

/* The table must be at its first row for both. */
bool ql_is_rtp_table(const struct ql_row_reader *reader);
int ql_read_rtp_table(struct ql_row_reader *reader, struct ql_table *table);

#endif
