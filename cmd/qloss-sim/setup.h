/* What qloss-sim builds from its keys. simulation.c fills it in, with the files beside it. */
#ifndef QL_SIM_SETUP_H
#define QL_SIM_SETUP_H

#include "model/model.h"
#include "qloss-sim/engine/sim.h"

/* The class whose keys describe a side. */
static inline size_t ql_class_of_side(size_t side)
{
    return side == QL_BACKGROUND_SIDE ? QL_BG : 0;
}

/* The traces that are replayed. */
struct replayed_traffic {
    double rate[QL_SIDES];      /* packets/s; 0 if the side has no trace */
    double mean_size[QL_SIDES]; /* bytes, if the trace's own sizes are replayed; otherwise 0 */
};

struct simulation {
    struct ql_sim sim; /* points into the two members below */
    struct ql_model model;
    struct ql_emission_law laws[QL_MOST_SOURCES];

    /* These two, like `laws`, have an entry for each of model.sources. */
    double burst_packets[QL_MOST_SOURCES]; /* that each source sends in a burst; otherwise 0 */
    double relative_size[QL_MOST_SOURCES]; /* the mean packet size, over that of all the traffic */

    struct replayed_traffic replayed;
    bool has_tcp;
    bool buffer_in_bytes;           /* the buffer holds the bytes of model.K mean packets */
    const struct ql_params *params; /* for looking ahead in a sweep */
};

#endif
