/* The packets of one flow that arrived, in the order in which they were sent. All the flows of a
 * log share one temporary file, so memory does not grow with its length. */
#ifndef QL_LOG_RECEIPTS_H
#define QL_LOG_RECEIPTS_H

#include "base/buffer.h"

/* `count` packets from `place` on. A place is a sequence number that neither wraps nor restarts.
 * A count of 0 marks a gap in which the numbers wrapped: `delay` more packets were lost there. */
struct ql_receipt {
    uint64_t place, count;
    double time;  /* of arrival, in seconds; NAN if it is not known */
    double delay; /* beyond the least of the recent packets; NAN if it is not known */
};

/* Set `work`, and zero the rest. A failure sticks, so that one check can follow many packets. */
struct ql_receipt_file {
    struct ql_work *work;
    int status, fd;
    uint64_t count; /* receipts written; the file is open if there are any */
    size_t flows;
};

/* Set `file`, and zero the rest. */
struct ql_receipts {
    struct ql_receipt_file *file;
    struct ql_buffer extents;    /* where the older receipts are in the file */
    struct ql_buffer held;       /* the newer ones */
    struct ql_buffer stragglers; /* those that came after their neighbours were written */
};

/* The receipt must be of packets that have none yet. */
void ql_add_receipt(struct ql_receipts *receipts, const struct ql_receipt *receipt);
bool ql_has_receipt(const struct ql_receipts *receipts, uint64_t place);
/* Calls `take` for each, in the order of their places. Several threads may do so at once. */
int ql_each_receipt(struct ql_work *work, const struct ql_receipts *receipts,
                    int (*take)(void *context, const struct ql_receipt *receipt), void *context);
void ql_receipts_free(struct ql_receipts *receipts);

#endif
