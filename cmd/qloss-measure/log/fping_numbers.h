/* Tells a new invocation of fping from a late packet. fping.c keeps one of these for each host.
 *
 * fping has no header, and its summary goes to standard error. So a return to packet 0 is often the
 * only sign of a new invocation. But fping lists each packet when its reply or its timeout comes,
 * so packet 0 may also be late. The lines from packet 0 on are held until they repeat a number,
 * which shows a new invocation, or until the numbering resumes. */
#ifndef QL_LOG_FPING_NUMBERS_H
#define QL_LOG_FPING_NUMBERS_H

#include "qloss-measure/flow/sequence.h"

enum { QL_FPING_LATEST = 100 }; /* the most packets that can overtake packet 0 */

/* Zero it to start. */
struct ql_fping_numbers {
    bool listed[QL_FPING_LATEST + 1]; /* by number: this invocation has a line for it */
    bool has_first_reply;             /* packet 0 of this invocation was answered */
    struct ql_probe *held;
    size_t held_count, held_room;
};

/* Takes the packet of one line. `follows_losses` says that all earlier packets of its invocation
 * are known to be lost. */
int ql_fping_take(struct ql_work *work, struct ql_fping_numbers *numbers, struct ql_sequence *s,
                  const struct ql_probe *probe, bool follows_losses);

/* Takes any held packets as late ones. Call it before a summary, and at the end of the log. */
void ql_fping_release(struct ql_fping_numbers *numbers, struct ql_sequence *s);

#endif
