/* The description of a simulation, which every part of the simulator reads. */
#ifndef QL_SIM_ENGINE_TYPES_H
#define QL_SIM_ENGINE_TYPES_H

#include "channel/runs.h"
#include "channel/tally.h"
#include "channel/timeline.h"
#include "qloss-sim/engine/rules.h"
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

/* Sizes are in mean packets, of which the link serves mu a second. */
struct ql_sim {
    const struct qloss_queue *queue;
    const struct ql_emission_law *laws; /* by class */
    double hurst;
    size_t hops;

    /* The run ends with the flow's trace. Without one, the background's is replayed again and
     * again, each time from an empty buffer and with the sources started afresh. */
    struct ql_replay replays[QL_SIDES];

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

/* The trace that the flow replays, or NULL. */
static inline const struct ql_trace *ql_flow_trace(const struct ql_sim *sim)
{
    return sim->replays[QL_FLOW_SIDE].trace;
}

/* The trace that the background replays, or NULL. */
static inline const struct ql_trace *ql_background_trace(const struct ql_sim *sim)
{
    return sim->replays[QL_BACKGROUND_SIDE].trace;
}

static inline bool ql_has_trace(const struct ql_sim *sim)
{
    return ql_flow_trace(sim) || ql_background_trace(sim);
}

/* Whether the sources send one burst into an empty buffer, which is then the whole simulation. */
static inline bool ql_is_single_burst(const struct ql_sim *sim)
{
    return sim->queue->classes > 0 && sim->laws->single_burst > 0;
}

#endif
