/* One server with tail drop and any law of service, as a finite M/G/1-type chain: Neuts,
 * "Structured Stochastic Matrices of M/G/1 Type and Their Applications", and Blondia, "The N/G/1
 * Finite Capacity Queue".
 *
 * The chain is embedded at the ends of services. Let A_k be the chance of k arrivals in a service,
 * from phase to phase. From level i > 0 the chain goes by A_k to level min(i + k, K) - 1. From
 * level 0 it goes by B_k, which is where a continuous link and a slotted one differ. Its stationary
 * law gives the law in which services start, and one pass through a service then gives the time at
 * each level, and what the packets see. The loss is the flow's arrivals at level K, never 1 -
 * throughput/rate. */
#ifndef QL_QUEUE_MG1_H
#define QL_QUEUE_MG1_H

#include "block/chain.h"
#include "numeric/hessenberg.h"
#include "queue/request.h"
#include "queue/steps.h"

struct ql_server;

/* The embedded chain, on levels 0..K-1. */
struct ql_embedded {
    struct ql_hessenberg chain;
    const struct ql_server *server; /* it and `scratch` are only used while the chain is built */
    double *scratch;
    double joins;    /* as in struct ql_pass */
    struct ql_mat A; /* side by side; A_k is times tilt^k, and the last is for k or more */
    double *ending;  /* the chance that a packet of the flow ends the chain during a service */
    double *first_ending;
    struct ql_mat to_full, from_full; /* for the boundary's own use */
};

/* What happens at an empty buffer and at a departure. Vectors have K + 1 levels. */
struct ql_boundary {
    /* Fills in B_k and first_ending. */
    void (*first_row)(const struct ql_server *server, struct ql_embedded *embedded);

    /* Turns the mass between services into the services that start. `idle` receives the steps spent
     * empty, by phase and column. */
    void (*start)(const struct ql_server *server, const struct ql_embedded *embedded, double *v,
                  size_t width, struct ql_mat idle);

    /* From the mass at the ends of services to the mass between them. */
    void (*depart)(const struct ql_server *server, const struct ql_embedded *embedded,
                   const double *ended, double *v, size_t width);

    bool discrete; /* time passes between services and not in their steps, and one may free no room
                    */
};

struct ql_server {
    struct ql_steps steps; /* a boundary may give these more phases than the traffic has */
    const struct ql_boundary *boundary;
    size_t phases, anchor;
    size_t band;          /* the most arrivals in one service that are told apart */
    bool exact;           /* nothing was cut from the service's law */
    struct ql_mat change; /* of phase after a service; no rows for none */
    struct ql_mat idle;   /* the steps spent empty, from phase to phase */
    double service, step; /* mean seconds */
};

/* Builds a server whose services miss a probability of at most exp(log_tail). */
typedef int ql_server_builder(struct ql_work *work, const void *model, double log_tail,
                              struct ql_server *server);

/* Answers the request, all but the load, with as long a tail as the answer needs. Waits beyond 0
 * are answered as for a constant service. */
int ql_mg1_answer(struct ql_work *work, ql_server_builder *build, const void *model, size_t K,
                  const struct ql_request *request);

/* That, for a continuous link with the queue's law of service and this traffic. */
int ql_continuous_answer(struct ql_work *work, const struct qloss_queue *queue,
                         const struct ql_map *map, const struct ql_request *request);

/* The same for one server. *tilt, as in struct ql_pass, is a guess, and receives the one that was
 * needed. */
int ql_solve_server(struct ql_work *work, const struct ql_server *server, size_t K,
                    const struct ql_request *request, double *tilt);

int ql_embed(struct ql_work *work, const struct ql_server *server, size_t K, double joins,
             double tilt, struct ql_embedded *embedded);

/* The same with all joining, from the work's memo where a sweep over K has left it there. */
int ql_recall_embedded(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                       struct ql_embedded *embedded);

static inline struct ql_mat ql_block_at(struct ql_mat row, size_t k)
{
    return ql_part(row, 0, k * row.rows, row.rows, row.rows);
}

static inline bool ql_server_has_background(const struct ql_server *server)
{
    return server->steps.into[QL_OTHER].count > 0;
}

/* The packets' chain on a buffer of K, without its stationary law. Its phases are (r, phase). */
int ql_mg1_chain(struct ql_work *work, const struct ql_server *server, size_t K,
                 struct ql_chain *chain);

/* Adds to `seen` the flow's packets that find the server empty, by the steps of their own service.
 */
void ql_see_idle(const struct ql_server *server, struct ql_mat idle, double *seen, size_t levels);

/* P of a block of n with stride 1, at a continuous link with no background, but for the blocks
 * whose first packet finds room for n. `starts` is by phase and level, and it and `idle` are for
 * each packet. */
int ql_walk_services(struct ql_work *work, const struct ql_server *server, struct ql_mat starts,
                     struct ql_mat idle, struct ql_block *block);
double ql_service_walk_bytes(const struct ql_server *server, size_t K, size_t n);

/* Sets mean_burst and gap, given the losses of a stationary service, in any unit. */
int ql_mg1_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                  const struct ql_losses *losses, struct qloss_measures *measures);

#endif
