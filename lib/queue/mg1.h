/* One server with tail drop and any law of service, as a finite M/G/1-type chain: Neuts,
 * "Structured Stochastic Matrices of M/G/1 Type and Their Applications", and Blondia, "The N/G/1
 * Finite Capacity Queue".
 *
 * The chain is embedded at the ends of services. Its level is the packets left behind, from 0 to
 * K - 1, and its phase is the traffic's. Its blocks are matrices from phase to phase:
 *
 *     A_k   the chance of k arrivals during a service, found by one pass of steps.h
 *     B_k   the same from an empty buffer, not counting the packet that starts the service
 *
 * From level i > 0 the chain goes by A_k to level min(i + k, K) - 1, and from level 0 by B_k to
 * level min(k, K - 1). So its stationary law x solves
 *
 *     x_j = x_0 B_j + the sum over i = 1..j+1 of x_i A_(j+1-i)            for j < K - 1,
 *
 * and at j = K - 1 the same with each block summed over all the larger k. numeric/hessenberg.h
 * solves that with no subtraction. mg1_stationary.c turns x into the loss and the other measures,
 * and mg1_tail.c decides where the law of a service may be cut. The loss table of a continuous link
 * needs only the top of x and some sums over the rest, which mg1_upward.c finds. With many phases,
 * mg1_iteration.h finds x without the blocks.
 *
 * A continuous link and a slotted one differ only in B_k and in what a departure does. Each gives
 * those as a struct ql_boundary. */
#ifndef QL_QUEUE_MG1_H
#define QL_QUEUE_MG1_H

#include "block/chain.h"
#include "numeric/hessenberg.h"
#include "queue/request.h"
#include "traffic/steps.h"

struct ql_memo_entry;
struct ql_server;

/* The embedded chain, on levels 0..K-1. To follow a block of packets, the chain may also end at a
 * packet of the flow; the stationary chain never does. */
struct ql_embedded {
    struct ql_hessenberg chain;
    const struct ql_server *server; /* it and `scratch` are used only while the chain is built */
    double *scratch;
    double joins;    /* the chance that a packet of the flow joins the queue, and does not end the
                        chain */
    struct ql_mat A; /* A_0, A_1, ... side by side, each times tilt^k; the last is for k or more */
    double *ending;  /* by phase: the chance that the chain ends during a service */
    double *first_ending;             /* the same from level 0, with the wait for a packet */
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

    /* True for slots. Time is then counted in services and not in their steps, and a slot may end
     * with no departure. */
    bool discrete;
};

struct ql_server {
    struct ql_steps steps; /* a boundary may give these more phases than the traffic has */
    const struct ql_boundary *boundary;
    size_t phases, anchor;
    size_t band;          /* the most arrivals in one service that are told apart */
    bool exact;           /* nothing was cut from the service's law */
    struct ql_mat change; /* of phase after a service; no rows for none */
    struct ql_mat idle;   /* the steps spent empty, from phase to phase; see ql_find_idle() */
    const double *log_pi; /* of the phases, for a continuous link */
    double service, step; /* mean seconds */
};

/* Builds a server whose services miss a probability of at most exp(log_tail). */
typedef int ql_server_builder(struct ql_work *work, const void *model, double log_tail,
                              struct ql_server *server);

/* Answers the request, all but the load, with as long a tail as the answer needs. Waits beyond 0
 * are answered as for a constant service. */
int ql_mg1_answer(struct ql_work *work, ql_server_builder *build, const void *model, size_t K,
                  const struct ql_request *request);

/* Returns a bound on the least likely row of a block's table, if that row is so unlikely that it
 * needs every phase. Otherwise returns 1. */
double ql_row_needing_all_phases(struct ql_work *work, const struct qloss_queue *queue,
                                 const struct ql_block *block);

/* As ql_mg1_answer(), for a continuous link with the queue's service distribution and this
 * traffic. */
int ql_continuous_answer(struct ql_work *work, const struct qloss_queue *queue,
                         const struct ql_map *map, const struct ql_request *request);

/* Fills in server->idle for a continuous link. It takes O(m^3) time, so a builder leaves it out. */
int ql_find_idle(struct ql_work *work, struct ql_server *server);

/* Answers the request for one server, whose law is already cut. *tilt, as in struct ql_pass, is a
 * guess, and receives the one that was needed. */
int ql_solve_server(struct ql_work *work, const struct ql_server *server, size_t K,
                    const struct ql_request *request, double *tilt);

int ql_embed(struct ql_work *work, const struct ql_server *server, size_t K, double joins,
             double tilt, struct ql_embedded *embedded);

/* The same with all joining, from the work's memo where a sweep over K has left it there. */
int ql_recall_embedded(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                       struct ql_embedded *embedded);

enum { QL_SMALL_MEMO = 3 << 20 }; /* doubles; a larger elimination is the only one that is kept */

/* Finds the memo's entry for this server and band, or NULL if it can have none. `upward` tells the
 * entries of mg1_upward.c from those of ql_recall_embedded(). */
int ql_recall_server(struct ql_work *work, const struct ql_server *server, size_t band, bool upward,
                     struct ql_memo_entry **entry);

/* Sums over the steps of the services that start from some levels. */
enum ql_sum_kind {
    QL_SUM_TIME,  /* the steps */
    QL_SUM_QUEUE, /* the steps, each times the level */
    QL_SUM_FLOW,  /* the flow's packets */
    QL_SUM_ALL,   /* the packets of the flow and of the background */
    QL_SUM_AHEAD, /* the whole services that the flow's packets wait for */
    QL_SUM_LEFT,  /* the steps that they wait for in the service under way */
    QL_SUM_EMPTY, /* the visits to level 0 */
    QL_SUM_KINDS
};

/* The law of the top levels of the embedded chain. With x the law of the lowest of them, the sums
 * over all the lower levels are x below 2^exponent. */
struct ql_top {
    struct ql_hessenberg_law law;
    struct ql_mat below;
    int64_t exponent;
};

/* A service that starts below so many top levels does not fill the buffer. */
static inline size_t ql_top_levels(const struct ql_server *server)
{
    return server->band + 2;
}

/* For a continuous link, with K above ql_top_levels(). */
int ql_solve_top(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                 struct ql_top *top);

static inline struct ql_mat ql_block_at(struct ql_mat row, size_t k)
{
    return ql_part(row, 0, k * row.rows, row.rows, row.rows);
}

static inline bool ql_server_has_background(const struct ql_server *server)
{
    return server->steps.into[QL_OTHER].count > 0;
}

/* The chain of block/chain.h, with one step for each packet of the flow, but without its stationary
 * law. A packet's phase is the traffic's phase and the number r of steps left in the service. */
int ql_mg1_chain(struct ql_work *work, const struct ql_server *server, size_t K,
                 struct ql_chain *chain);

/* Adds to `seen` the flow's packets that find the server empty. Each starts a service, and is
 * entered under the number of steps in it. */
void ql_see_idle(const struct ql_server *server, struct ql_mat idle, double *seen, size_t levels);

/* P(j,n) with stride 1, at a continuous link with no background. Blocks whose first packet finds
 * room for n lose nothing, and are left for the caller to add. `starts` is the services that start
 * in each phase and level, and `idle` the steps spent empty, both per packet of the flow. */
int ql_walk_services(struct ql_work *work, const struct ql_server *server, struct ql_mat starts,
                     struct ql_mat idle, const struct ql_request *request);
double ql_walk_services_bytes(const struct ql_server *server, size_t K,
                              const struct ql_request *request);

/* Sets mean_burst and gap, given the losses of a stationary service, in any unit. If `most_sweeps`
 * is above 0, it iterates as mg1_iteration.h does. */
int ql_mg1_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                  double most_sweeps, const struct ql_losses *losses,
                  struct qloss_measures *measures);

#endif
