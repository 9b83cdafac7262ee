/* Works out which packets arrived, from their sequence numbers in order of arrival. The log and RTP
 * readers keep one sequence for each flow.
 *
 * Numbers wrap at 16 bits, or at 31 or 32 bits once a larger number is seen. Each number is
 * unwrapped to the value nearest to the highest so far. A packet that fills a gap counts as
 * received, however late it is. A duplicate counts once. A jump that the next number continues is a
 * restart, as in RFC 3550, A.1, unless the log's times or the kind of sender show that it is an
 * outage.
 *
 * RTP timestamps give more information, so rtp/numbers.c finds the places of RTP packets. */
#ifndef QL_FLOW_SEQUENCE_H
#define QL_FLOW_SEQUENCE_H

#include "flow/receipts.h"

#include <math.h>

/* What a log tells of one packet. */
struct ql_probe {
    uint64_t number;
    bool lost;      /* it is only known to have been sent */
    double time;    /* of its arrival or its timeout, in seconds; or NAN */
    double transit; /* seconds on the way, give or take a constant; or NAN */
    bool anew;      /* that constant has changed */
};

#define QL_UNTIMED(number, lost) ((struct ql_probe){number, lost, NAN, NAN, false})

enum ql_sender {
    QL_MAY_RESTART,   /* at any number */
    QL_STARTS_LOW,    /* as ping does, so a jump ahead is an outage */
    QL_NEVER_RESTARTS /* without saying so, so every jump is */
};

/* Start it with ql_sequence_start. */
struct ql_sequence {
    struct ql_receipts receipts;
    uint64_t first, next; /* the places of the first packet, and after the last */
    enum ql_sender sender;
    uint64_t arrivals, duplicates, reordered, restarts, strays;
    uint64_t repeats, most_repeats;     /* duplicates in a row */
    double paced_places, paced_seconds; /* between packets that came in order, within a run */

    bool stamped;                    /* some packet has a time */
    uint64_t first_stamped, arrived; /* a place, and the places from there to the last arrival */
    double first_time, span;         /* the same in seconds; first_time is NAN until then */
    /* Of the packets that have a transit. */
    double transits, transit_sum, max_transit;
    struct ql_buffer least; /* those of the recent ones that no later one is below */
    size_t expired;         /* entries at its start that are no longer recent */

    /* The run in hand, which lasts until a restart. */
    bool started, jumped;
    uint64_t start, latest; /* the places of its first packet, and after its last arrival */
    uint64_t received, mask, highest;
    uint64_t ended_length;      /* of the last run that was ended */
    uint64_t gap, gap_end;      /* its longest run of losses, and the place after that */
    struct ql_probe last, jump; /* the last arrival in order; a jump that awaits the next number */
};

void ql_sequence_start(struct ql_sequence *s, struct ql_receipt_file *file);
void ql_sequence_free(struct ql_sequence *s);
void ql_sequence_take(struct ql_sequence *s, const struct ql_probe *probe);
/* Takes a packet that arrived, and whose place is known. The first packet has the place 0. */
void ql_sequence_put(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place);
/* Appends packets that have no numbers. */
void ql_sequence_append(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count);
/* Ends the run, so that any number may come next. If its summary says that more were `sent` than
 * the numbers show, they were lost after the last, or in a gap so long that the numbers wrapped. */
void ql_sequence_end(struct ql_sequence *s, uint64_t sent);

/* Seconds from one packet to the next, or 0 if the log does not show it. */
double ql_mean_interval(const struct ql_sequence *s);

static inline uint64_t ql_run_length(const struct ql_sequence *s)
{
    return s->started ? s->next - s->start : 0;
}

#endif
