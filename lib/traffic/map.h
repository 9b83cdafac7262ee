/* All the traffic at a buffer, as one marked Markovian arrival process: three matrices of rates
 * between phases. D_0 is the changes with no packet, and has no diagonal. D_F is the moves with a
 * packet of the flow, and D_B those with one of the background. A lost packet still moves the
 * phase. For modulated Poisson sources, D_F and D_B are diagonal. */
#ifndef QL_TRAFFIC_MAP_H
#define QL_TRAFFIC_MAP_H

#include "numeric/sparse.h"

enum ql_mark { QL_QUIET, QL_FLOW, QL_OTHER, QL_MARKS };

/* Each phase leads to every other. */
struct ql_map {
    size_t phases;
    struct ql_sparse move[QL_MARKS]; /* D_0, D_F and D_B */
    double *flow, *other;            /* D_F 1 and D_B 1: the rates of packets in each phase */
    double *cut;                     /* the rate of D_0 to phases that were left out */
    double *log_pi;                  /* in the model with no phase left out */
    double *log_weight;              /* what a cut is compared with; see ql_superpose */
    double *untilt;                  /* the log of pi over the tilted law */
    bool whole;                      /* no phase was left out */
};

/* A map is built phase by phase, in order: add its moves, and end it. A move to QL_CUT leads to a
 * phase that is left out; if it has a packet, it keeps the phase instead. */
#define QL_CUT SIZE_MAX
int ql_map_new(struct ql_work *work, size_t phases, struct ql_map *map);
void ql_add_move(struct ql_work *work, struct ql_map *map, enum ql_mark mark, size_t from,
                 size_t to, double rate);
int ql_end_phase(struct ql_work *work, struct ql_map *map, size_t phase);

/* Copies the moves and the weights of one phase of `part` into `phase`, in which the phase j of
 * `part` becomes index[j step] - 1. */
void ql_add_phase(struct ql_work *work, struct ql_map *map, size_t phase, const struct ql_map *part,
                  size_t from, const uint32_t *index, size_t step);

/* Removes the phases that are not in `kept`, and any that are then disconnected from the phase of
 * greatest weight. Sorts the rest by their total rate. If `kept` is NULL, all phases are kept. */
int ql_keep_phases(struct ql_work *work, const bool *kept, struct ql_map *map);

size_t ql_likeliest_phase(const struct ql_map *map);
bool ql_has_background(const struct ql_map *map);

/* The mean rate of the flow or of the background. */
double ql_map_rate(const struct ql_map *map, enum ql_mark mark);

/* One matrix, dense. Check work->failed. */
struct ql_mat ql_dense_moves(struct ql_work *work, const struct ql_map *map, enum ql_mark mark);

#endif
