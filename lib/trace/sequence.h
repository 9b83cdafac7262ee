/* From sequence numbers, in the order in which they came, to a pattern of losses.
 *
 * Numbers wrap at 16 bits, or at 32 once one is larger, and each is taken as the nearest to the
 * highest so far. One that comes late is received, and one that comes twice counts once. A jump
 * that the next number continues is a restart, as in RFC 3550, A.1. */
#ifndef QL_TRACE_SEQUENCE_H
#define QL_TRACE_SEQUENCE_H

#include "trace/runs.h"

enum { QL_SEQUENCE_WINDOW = 32768 }; /* how late a packet can be */

/* Set the sink, and zero the rest. */
struct ql_sequence {
    struct ql_run_sink sink;
    bool gapless; /* the sender skips no number, so a jump ahead is an outage */
    uint64_t duplicates, reordered, restarts, strays;
    uint64_t repeats, most_repeats; /* duplicates in a row */
    uint64_t sent, received;        /* since the last start */

    bool started, jumped;
    uint64_t mask;
    uint64_t highest, jump; /* as they were written */
    uint64_t oldest, next,
        latest; /* places: the first not handed on, past the last sent, past the last received */
    unsigned char seen[QL_SEQUENCE_WINDOW / 8];
};

/* The packet of that number arrived; or is only known to have been sent. */
void ql_sequence_received(struct ql_sequence *s, uint64_t number);
void ql_sequence_sent(struct ql_sequence *s, uint64_t number);

/* Hands on all the packets so far. Any number may come next. */
void ql_sequence_end(struct ql_sequence *s);

#endif
