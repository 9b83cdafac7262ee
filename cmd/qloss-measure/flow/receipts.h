/* Stores the receipts of one flow, in the order in which the packets were sent. A receipt records
 * an arrival, a reported loss, a wrap of the sequence numbers or a pause. sequence.c adds the
 * receipts, and history.c reads them.
 *
 * All the flows of a log share one temporary file, so memory use does not grow with the log's
 * length. */
#ifndef QL_FLOW_RECEIPTS_H
#define QL_FLOW_RECEIPTS_H

#include "base/buffer.h"
#include "qloss-measure/flow/evidence.h"

enum ql_receipt_kind {
    QL_RECEIVED, /* `count` packets arrived, from `place` on */
    QL_REPORTED, /* the log reported `count` packets as lost; a late reply may still follow */
    QL_WRAPPED,  /* the numbers wrapped in this gap, so `count` more packets were lost in it */
    QL_PAUSE     /* a new invocation of ping starts at `place` */
};

/* A place is a sequence number that neither wraps nor restarts. */
struct ql_receipt {
    uint64_t place, count;
    double time;  /* in seconds; NAN if it is not known */
    double delay; /* above the least recent transit time; NAN if it is not known */
    /* For QL_RECEIVED: the transit time, and the jitter just after it; NAN if they are not known.
     */
    double transit, jitter;
    enum ql_receipt_kind kind;
    enum ql_evidence evidence; /* for QL_REPORTED and QL_WRAPPED */
};

/* The temporary file that all flows share. Set `work`, and zero the rest. `status` keeps the first
 * error, so the caller can add many packets and check once. */
struct ql_receipt_file {
    struct ql_work *work;
    int status, fd;
    uint64_t count; /* receipts written; the file is open if there are any */
    size_t flows;
    bool skips_delays; /* no playout delay will be applied, so each `delay` is left as NAN */
};

/* Set `file`, and zero the rest. */
struct ql_receipts {
    struct ql_receipt_file *file;
    struct ql_buffer extents;    /* where the older receipts are in the file */
    struct ql_buffer held;       /* the newer ones */
    struct ql_buffer stragglers; /* late receipts whose neighbours are already in the file */
};

/* The packets must not have been received yet. ql_has_receipt() tells whether one has. */
void ql_add_receipt(struct ql_receipts *receipts, const struct ql_receipt *receipt);
bool ql_has_receipt(const struct ql_receipts *receipts, uint64_t place);
/* Calls `take` for each receipt, in order of place. Several threads may call this at once. */
int ql_each_receipt(struct ql_work *work, const struct ql_receipts *receipts,
                    int (*take)(void *context, const struct ql_receipt *receipt), void *context);
void ql_receipts_free(struct ql_receipts *receipts);

#endif
