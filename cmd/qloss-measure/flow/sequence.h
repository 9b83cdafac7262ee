/* Works out which packets arrived, from their sequence numbers in order of arrival. The log and RTP
 * readers keep one sequence for each flow.
 *
 * Numbers wrap at the width that the user gives. Otherwise they wrap at 16 bits, or at 31 or 32
 * bits once a larger number is seen. Each number is unwrapped to the value nearest to the highest
 * so far. A packet that fills a gap counts as received, however late it is. A duplicate counts
 * once. A jump that the next number continues is a restart, as in RFC 3550, A.1, unless the log's
 * times or the kind of sender show that it is an outage. restart.c finds the restarts from 0 or 1,
 * which need no large jump.
 *
 * RTP timestamps give more information, so rtp/numbers.c finds the places of RTP packets. */
#ifndef QL_FLOW_SEQUENCE_H
#define QL_FLOW_SEQUENCE_H

#include "qloss-measure/flow/clues.h"
#include "qloss-measure/flow/delays.h"
#include "qloss-measure/flow/evidence.h"
#include "qloss-measure/flow/receipts.h"

#include <math.h>

/* One packet, as a log reports it. */
struct ql_probe {
    uint64_t number;
    bool lost;                 /* it was sent, and is not known to have arrived */
    double time;               /* of its arrival or its timeout, in seconds; or NAN */
    double transit;            /* its delay in seconds, plus an unknown constant; or NAN */
    bool new_baseline;         /* that constant has changed */
    enum ql_evidence evidence; /* of the loss; it is ignored if the packet arrived */
};

#define QL_UNTIMED(number_, lost_)                                                                 \
    ((struct ql_probe){.number = (number_), .lost = (lost_), .time = NAN, .transit = NAN})

enum ql_sender {
    QL_MAY_RESTART,   /* the sender may restart at any number */
    QL_STARTS_LOW,    /* it restarts at a low number, as ping does, so a jump ahead is an outage */
    QL_NEVER_RESTARTS /* the log announces any restart, so every jump is an outage */
};

/* The packets from a number 0 or 1 on, until it is known whether the sender restarted. */
struct ql_held_packets {
    struct ql_buffer entries;
    uint64_t lowest, highest; /* sequence numbers */
    uint64_t repeats;         /* rising numbers that cannot be late packets of the current run */
};

/* Start it with ql_sequence_start. */
struct ql_sequence {
    struct ql_receipts receipts;
    uint64_t first, next; /* the places of the first packet, and after the last */
    enum ql_sender sender;
    uint64_t given_mask; /* the bits of a sequence number, if the user gave them; or 0 */
    struct ql_clues clues;
    uint64_t arrivals, duplicates, reordered, restarts, strays;
    uint64_t repeats, most_repeats; /* duplicates in a row: the current count, and the largest */
    double paced_places, paced_seconds; /* between packets that came in order, within a run */

    /* To save time, a log with no numbers has no receipts for its first kind of loss. So a loss
     * with no receipt has this evidence if its place is before usual_end. */
    enum ql_evidence usual_evidence;
    uint64_t usual_end;

    bool stamped;               /* some packet has a time */
    uint64_t first_timed_place; /* of the first arrival that has a time */
    double first_time;          /* of that arrival; NAN before it */
    uint64_t timed_places;      /* from that arrival to the last one that has a time */
    double timed_seconds;       /* between the same two arrivals */

    /* The count, the sum and the maximum of the known transit times. */
    double transits, transit_sum, max_transit;
    double last_transit;
    struct ql_jitter_estimate jitter; /* of the same transit times */
    uint64_t max_transit_count;       /* packets that have the maximum */
    struct ql_buffer least_transits; /* a monotonic queue for the sliding minimum of the transits */
    size_t expired;                  /* entries at its start that are no longer recent */

    /* The current run, which lasts until the sender restarts. */
    bool started;
    uint64_t run_first;      /* the place of its first packet */
    uint64_t after_arrivals; /* the place after its last arrival */
    uint64_t run_arrivals;
    uint64_t highest;              /* sequence number */
    uint64_t mask;                 /* the bits of a sequence number; 0 before the first number */
    uint64_t longest_gap, gap_end; /* its longest burst of losses, and the place after that */
    struct ql_probe last_in_order; /* arrival */
    bool has_jump;
    struct ql_probe jump; /* a packet that does not fit, and awaits the next number */
    struct ql_held_packets held;

    uint64_t ended_length; /* of the last run that was ended */
};

void ql_sequence_start(struct ql_sequence *s, struct ql_receipt_file *file);
void ql_sequence_free(struct ql_sequence *s);
void ql_sequence_take(struct ql_sequence *s, const struct ql_probe *probe);
/* Takes a packet that arrived, and whose place is known. The first packet has the place 0. */
void ql_sequence_put(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place);
/* Appends packets that have no numbers. */
void ql_sequence_append(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count);
/* Records the packets that are held, as if no more followed. Call it before reading the counts of a
 * run. */
void ql_sequence_settle(struct ql_sequence *s);
/* Ends the run, so that any number may come next. `sent` is the count from the log's summary, or 0.
 * If it exceeds what the numbers show, the extra packets count as lost. They are placed after the
 * last packet, or in a gap so long that the numbers wrapped. */
void ql_sequence_end(struct ql_sequence *s, uint64_t sent);

/* Seconds from one packet to the next, or 0 if the log does not show it. */
double ql_mean_interval(const struct ql_sequence *s);

static inline uint64_t ql_run_length(const struct ql_sequence *s)
{
    return s->started ? s->next - s->run_first : 0;
}

#endif
