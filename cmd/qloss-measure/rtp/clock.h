/* Learns what an RTP stream's sender does: which payload types it uses, at what rate the timestamps
 * of each type run, and how many packets it sends in a second. paths.c, moves.c and rtp.c use
 * this.
 *
 * The clock of a dynamic type is found in two steps. First, each short stretch votes for
 * the usual rate that is nearest to it. A stall or a jump in the timestamps spoils only one vote,
 * so the median is about right. Then the rates near the median are tried on the whole stream. The
 * right one leaves the least mean delay above the stream's smallest delay, because a wrong rate
 * makes the delay drift. This is the criterion of Moon, Skelly and Towsley, "Estimation and Removal
 * of Clock Skew from Network Delay Measurements". */
#ifndef QL_RTP_CLOCK_H
#define QL_RTP_CLOCK_H

#include "base/work.h"

struct ql_rtp_packet {
    double time;    /* of arrival, in seconds */
    uint32_t ticks; /* the RTP timestamp */
    uint32_t path;  /* a position in struct ql_rtp_paths */
    uint16_t number;
    unsigned char type;
    bool marker;
    bool small; /* its payload could be a telephone event */
};

/* How far `to` is ahead of `from`, the shorter way round. */
static inline int ql_number_step(const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    return (int16_t)(to->number - from->number);
}

static inline double ql_tick_step(const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    return (int32_t)(to->ticks - from->ticks);
}

/* Whether the capture's own clock stepped back between two packets of a stream. A host with several
 * processors may stamp packets slightly out of order, which is no step. */
static inline bool ql_time_steps_back(const struct ql_rtp_packet *from,
                                      const struct ql_rtp_packet *to)
{
    const double least_step = 0.01; /* seconds */
    return to->time < from->time - least_step;
}

enum { QL_USUAL_RATES = 15 };

struct ql_rate_trials;

enum ql_clock_origin { QL_GIVEN_CLOCK, QL_STATIC_CLOCK, QL_FITTED_CLOCK, QL_MAIN_CLOCK };

struct ql_payload_type {
    struct ql_payload_type *next;
    struct ql_rtp_packet last, stretch_start;
    size_t position;                /* of `last`, among the path's packets of all types */
    size_t packets, small, repeats; /* repeats have the timestamp of the packet before */

    /* For too slow a rate, each usual rate, and too fast a rate. */
    unsigned votes[QL_USUAL_RATES + 2];

    /* The steps in the timestamp, between packets with consecutive numbers. */
    double least_step, most_step; /* of those above 0; the least also spans FEC packets */
    size_t other_steps;           /* 0 or below, as within a video frame */
    size_t frame, longest_frame;  /* packets with one timestamp */

    /* ql_settle_traffic() sets these from the packets alone. The counts of packets rest on them. */
    double rate;   /* ticks a second, roughly; 0 if it is not known */
    bool is_exact; /* the type fixes the rate; otherwise it is voted */
    bool is_event;
    bool follows_main; /* it has too few packets to show its own rate */

    /* ql_start_clocks() and ql_choose_clocks() set these. Only the delays rest on them. */
    double clock; /* ticks a second; 0 if it is not known */
    enum ql_clock_origin origin;
    bool doubtful;                 /* the clock fits the timestamps poorly */
    struct ql_rate_trials *trials; /* NULL if there is no choice to make */
};

/* A count of packets, and the time that they took. */
struct ql_number_rate {
    double numbers, seconds;
};

/* Zero it to start. */
struct ql_rtp_traffic {
    size_t packets; /* on the path so far */
    struct ql_payload_type *types;
    struct ql_number_rate active, overall; /* without the silences, and with them */

    /* ql_settle_traffic() sets these. */
    struct ql_payload_type *main;  /* the commonest type that is not a telephone event */
    double active_rate, mean_rate; /* packets a second; 0 if they are not known */
    bool one_packet_per_timestamp; /* each timestamp has its own packet, as in audio */
    bool is_steady;                /* that, with one codec, no silences and no FEC packets */
    bool has_events;
};

/* `previous` is the path's last packet, or NULL. */
int ql_watch_traffic(struct ql_work *work, struct ql_rtp_traffic *traffic,
                     const struct ql_rtp_packet *previous, const struct ql_rtp_packet *packet);

/* Adds what a later path of the same stream showed. That path's traffic must not be used again. */
void ql_merge_traffic(struct ql_rtp_traffic *into, struct ql_rtp_traffic *from);

/* The first step, for traffic that has a packet. */
void ql_settle_traffic(struct ql_rtp_traffic *traffic);

static inline struct ql_payload_type *ql_find_type(const struct ql_rtp_traffic *traffic,
                                                   unsigned number)
{
    struct ql_payload_type *type = traffic->types;
    while (type && type->last.type != number)
        type = type->next;
    return type;
}

/* The type whose clock applies to the packet: its own, or else the main type. */
static inline const struct ql_payload_type *ql_timing_type(const struct ql_rtp_traffic *traffic,
                                                           const struct ql_rtp_packet *packet)
{
    const struct ql_payload_type *type = ql_find_type(traffic, packet->type);
    return type && !type->is_event && type->least_step > 0 ? type : traffic->main;
}

/* The second step. Start the clocks, call ql_try_rates() for each packet whose type has `trials`,
 * and then choose. `given` is the user's rate, or 0. It is only checked, never replaced. `transit`
 * is at the type's present clock. `era` changes whenever the delay's baseline is reset, as after a
 * restart. */
int ql_start_clocks(struct ql_work *work, struct ql_rtp_traffic *traffic, double given);
void ql_try_rates(struct ql_rate_trials *trials, double time, double transit, size_t era);
void ql_choose_clocks(struct ql_rtp_traffic *traffic);

#endif
