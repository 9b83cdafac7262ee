/* A server that works in epochs, each of which ends with one departure: a link with any service
 * law, or a slotted one. Between epochs its level falls by one at most, which makes a ladder.
 *
 * In continuous time the modes are the phases, and an empty server waits for a packet. In slotted
 * time each phase has a second mode, for a slot that starts empty and so has no departure. */
#ifndef QL_SERVER_H
#define QL_SERVER_H

#include "numeric/ladder.h"
#include "queue/chain.h"
#include "queue/epoch.h"

struct ql_server {
    struct ql_epoch epoch;
    size_t phases, anchor;
    size_t band; /* the most arrivals in one epoch that are told apart */
    bool slotted;
    bool exact;           /* nothing was cut from the epoch's law */
    struct ql_mat turn;   /* slotted: the change of phase after an epoch */
    struct ql_mat wait;   /* continuous: the ticks spent empty, by phase */
    double service, tick; /* their mean lengths; a tick of a slot takes no time */
};

/* Builds a server whose epochs miss a probability of at most exp(log_tail). */
typedef int ql_server_builder(struct ql_work *work, const void *model, double log_tail,
                              struct ql_server *server);

/* Answers the request, all but the load, with as long a tail as the answer needs. */
int ql_server_answer(struct ql_work *work, ql_server_builder *build, const void *model, size_t K,
                     const struct ql_request *request);

/* The chain between epochs, on levels 0..K-1. A slot that starts empty can leave K packets; the
 * ladder passes over the next slot, which then admits none. */
struct ql_between {
    struct ql_ladder ladder;
    struct ql_mat to_full, from_full; /* slotted: those two slots; the first is tilted */
};

/* If the flow does not climb, its next packet ends the chain. */
int ql_server_ladder(struct ql_work *work, const struct ql_server *server, size_t K,
                     bool flow_climbs, double tilt, struct ql_between *between);

/* Turns the mass between epochs, a sheet of `phases` modes and K + 1 levels, into the epochs that
 * start. In continuous time `idle` receives the ticks spent empty, by phase and column. */
void ql_server_start(const struct ql_server *server, const struct ql_between *between,
                     double *sheet, size_t width, bool flow_climbs, struct ql_mat idle);

/* Spreads the flow's packets that find the server empty over the ticks of their own service. */
void ql_server_wake(const struct ql_server *server, struct ql_mat idle, double *seen,
                    size_t levels);

/* The packets' chain on a buffer of K, without its stationary law. Its slots are (r, mode). */
int ql_server_chain(struct ql_work *work, const struct ql_server *server, size_t K,
                    struct ql_chain *chain);

bool ql_server_has_background(const struct ql_server *server);

#endif
