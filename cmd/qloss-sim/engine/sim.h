/* The interface of the packet simulator, which also replays traces. Confidence intervals come from
 * batch means. The simulation tool fills in a struct ql_sim, and passes it to ql_simulate(). */
#ifndef QL_SIM_SIM_H
#define QL_SIM_SIM_H

#include "channel/runs.h"
#include "channel/tally.h"
#include "channel/timeline.h"
#include "trace/trace.h"
#include "traffic/source.h"

enum { QL_MAX_SIM_HOPS = 16, QL_SIM_BATCHES = 40 /* in a run of a given length */ };

/* The warm-up sends so many times `filling` packets. That fills the buffer at any load from 1.05.
 */
enum { QL_WARM_UP_BUFFERS = 20 };

enum ql_durations { QL_EXPONENTIAL, QL_PARETO, QL_FIXED };
enum ql_tcp_kind { QL_NO_TCP, QL_CUBIC, QL_RENO };

/* How a class sends its packets. Its rates are in its struct qloss_source. */
struct ql_emission_law {
    enum ql_emission emission;
    enum ql_durations durations; /* of its two states */
    bool together;        /* with fixed durations: all its sources start each burst at once */
    double size;          /* the class's mean packet size, relative to that of all the traffic */
    enum ql_tcp_kind tcp; /* if it is TCP, its rates are not read */
    double rtt, path_loss;
    bool in_bursts;        /* it sends bursts of an exact number of packets */
    uint64_t single_burst; /* if not 0, each source sends so many packets from time 0, and stops */
};

struct ql_replay {
    const struct ql_trace *trace; /* NULL for none */
    double speedup;
    /* if per_byte > 0, a packet's size is (its bytes + framing) x per_byte */
    double per_byte, framing;
    double headers; /* bytes of each packet that a socket does not hold */
    double size;    /* if per_byte is 0, sizes follow the service distribution, with this mean */
};

enum ql_priority { QL_NO_PRIORITY, QL_FLOW_FIRST, QL_BACKGROUND_FIRST };

/* The rules that decide what a port does with a packet. Every member is a size_t or a double, so
 * the struct has no padding and memcmp() can compare two of them. */
struct ql_rules {
    size_t servers;
    size_t priority; /* an enum ql_priority; with priority, the flow and the background have
                        separate queues */
    /* The limits for the flow [0] and the background [1]. A packet is admitted only if the queue
     * holds fewer than `count` packets, and the queue's size with the packet is at most `size`. */
    size_t count[2];
    double size[2];
    double owed_limit; /* a quarter of a socket's buffer, see port.h; 0 if it is not a socket */
    size_t fixed_time; /* if not 0, every service takes the mean time, whatever the packet's size */
    double bucket;     /* 0 for none */
    double stall, stall_period;     /* the servers pause for `stall` at the start of each period */
    double red_min, red_max, red_p; /* early drop; none if red_max is 0 */
    size_t red_by_size;             /* if not 0, the thresholds are sizes and not counts */
};

/* Returns the rules that follow from the queue's servers, K and RED parameters. */
struct ql_rules ql_queue_rules(const struct qloss_queue *queue);

/* Sizes are in mean packets, of which the link serves mu a second. */
struct ql_sim {
    const struct qloss_queue *queue;
    const struct ql_emission_law *laws; /* by class */
    double hurst;
    size_t hops;

    /* The run ends with the flow's trace. Without one, the background's is replayed again and
     * again, each time from an empty buffer and with the sources started afresh. */
    struct ql_replay replays[2];

    struct ql_rules rules;
    double filling; /* packets that fill the buffer, for the warm-up */
    double bytes;   /* in a mean packet; 0 if that is not known */

    /* If has_footprints is set, a packet occupies ql_footprint(its bytes - unstored, cell) bytes of
     * the buffer. A service time that is drawn from a continuous distribution then does not change
     * its bytes. */
    bool has_footprints;
    double cell, unstored;

    /* Optional outputs. */
    struct ql_run_sink runs;     /* if it has `put`, receives the flow's losses */
    struct ql_timeline timeline; /* if it has `every`, receives the flow's packets, in bytes */

    uint64_t packets; /* the flow's packets to count; with `precision`, the upper limit */
    double precision; /* 0 for none */
    double confidence;
    unsigned long seed;

    /* Uses the offsets that give the longest queue, instead of averaging over random offsets. This
     * needs ql_has_worst_offsets(). */
    bool worst_offsets;

    /* Optional. Fills in `later` with the simulation that is `ahead` points further on in the
     * sweep. Returns false if that point is not known. */
    bool (*peek_next_point)(void *context, size_t ahead, struct ql_sim *later);
    void *context;
};

struct ql_sim_result {
    struct ql_estimate loss;
    struct qloss_measures measures; /* all except load and total_loss */
    double end_to_end;
    uint64_t packets;
    double lost, max_burst;
    double load;                             /* the measured offered load */
    double max_bytes, throughput, peak_rate; /* of the flow; bit/s */
    bool certain;                            /* every period of the traffic is like the last */
    bool too_short; /* the run is short for the traffic's time scales, so the interval may be too
                       narrow */
    bool imprecise; /* the packets ran out before the precision was reached */

    /* The caller supplies `block`, or NULL. With a block, it also supplies P_low and P_high, each
     * as long as the block's P. */
    struct ql_block *block;
    double *P_low, *P_high;
};

/* About how many packets each TCP flow can have in flight; INFINITY if there is no TCP. */
double ql_tcp_window(const struct ql_sim *sim);

/* Whether any class is TCP. With only_in_flow, background classes are ignored. */
bool ql_has_tcp(const struct ql_sim *sim, bool only_in_flow);

/* Whether the sources send one burst into an empty buffer, which is then the whole simulation. */
static inline bool ql_is_single_burst(const struct ql_sim *sim)
{
    return sim->queue->classes > 0 && sim->laws->single_burst > 0;
}

/* Whether nothing random affects the loss, apart from offsets that change it by at most one packet
 * for each source and period. */
bool ql_has_nothing_random(const struct ql_sim *sim);

/* Whether only offsets are random, and the worst offsets are known. A run can then show that no
 * packet is ever lost. */
bool ql_has_worst_offsets(const struct ql_sim *sim);

/* Returns QLOSS_ELIMIT if the simulation is too large to run. */
int ql_sim_check(struct ql_work *work, const struct ql_sim *sim);
int ql_simulate(struct ql_work *work, const struct ql_sim *sim, struct ql_sim_result *result);

#endif
