/* Let G_f(k) be the chance of at least k packets, given the phase f. Looking back in time, the last
 * event was a move from a phase g, at the reversed rate pi_g A_gf / pi_f, or the same with a packet
 * that makes k of k - 1, or a departure that makes k of k + 1. So G is the chance that a walk on k
 * reaches 0 before K + 1: the dual of Siegmund, "The Equivalence of Absorbing and Reflecting
 * Barrier Problems for Stochastically Monotone Markov Processes". It does not matter how rare a
 * phase is, and the walk is over in the time that the queue takes to forget its level. The bursts
 * are two more walks, forward from a loss; see block/bursts.h. */
#include "queue/many_phases.h"
#include "numeric/seidel.h"
#include "numeric/simd.h"
#include "queue/levels.h"
#include "traffic/source.h"

#include <math.h>

/* Measured, in the multiply-adds of a large product: one state of one iteration, and m^3 of them
 * for each bit of K in a doubling. */
static const double ITERATION_COST = 60;
static const double DOUBLING_COST = 10;

/* Iterations for each source, and for each change of phase while a full buffer drains. */
static const double ITERATIONS_EACH = 16;

/* What is admitted at a level is G(k) - G(K). This is by how much that may magnify their error. */
static const double MOST_CANCELLED = 30;

struct state {
    const struct qloss_queue *queue;
    const struct ql_map *map;
    size_t K, background_K;
    double *G; /* by [phase][K - k] */
    double *time,
        *sent[QL_MARKS]; /* by k: G summed over the phases, and the same with their rates */
};

bool ql_seidel_applies(const struct qloss_queue *queue, const struct ql_request *request)
{
    return queue->service.law == QLOSS_EXP && !request->block && !request->P_time &&
           queue->K <= QL_MAX_LEVELS && !queue->red_max && queue->K_background <= queue->K;
}

/* As many as cost what doubling does. */
static double most_iterations(const struct qloss_queue *queue, const struct ql_map *map)
{
    const double m = (double)map->phases;
    const double K = (double)queue->K;
    const double work =
        map->phases > QL_MAX_PHASES ? QL_MOST_WORK : DOUBLING_COST * m * m * m * log2(K + 1);
    return work / (ITERATION_COST * m * (K + QL_LANES));
}

bool ql_seidel_pays(const struct qloss_queue *queue, const struct ql_map *map)
{
    double changes = 0;
    double events = 0;
    for (size_t f = 0; f < map->phases; f++)
        changes += exp(map->log_pi[f]) * ql_row_sum(&map->move[QL_QUIET], f);
    for (size_t c = 0; c < queue->classes; c++)
        events += (double)(ql_source_count(&queue->sources[c]) * (queue->sources[c].phases - 1));
    events += changes * (double)queue->K / ((double)ql_servers(queue) * queue->mu);
    return map->phases > QL_MAX_PHASES ||
           ITERATIONS_EACH * (events + QL_LANES) < most_iterations(queue, map);
}

static double serving(const struct state *s, size_t level)
{
    return s->queue->mu * (double)ql_min(level, ql_servers(s->queue));
}

/* The walk's level is K - k. */
static int find_tails(struct ql_work *work, struct state *s)
{
    const struct ql_map *map = s->map;
    const size_t K = s->K;
    struct ql_sparse back[QL_MARKS];
    double *fall = ql_doubles(work, 4 * K);
    for (size_t mark = 0; mark < QL_MARKS; mark++) {
        QL_TRY(ql_transpose(work, &map->move[mark], 1, &back[mark]));
        for (size_t f = 0; f < map->phases; f++)
            for (size_t i = back[mark].first[f]; i < back[mark].first[f + 1]; i++)
                back[mark].arcs[i].rate *= exp(map->log_pi[back[mark].arcs[i].to] - map->log_pi[f]);
    }
    double *last = fall + K;
    double *flow = last + K;
    double *other = flow + K;
    for (size_t i = 0; i < K; i++) {
        fall[i] = serving(s, K - i);
        last[i] = i + 1 == K;
        flow[i] = i + 1 < K;
        other[i] = i + 1 < K && K - i <= s->background_K;
    }
    return ql_seidel(work,
                     &(struct ql_level_walk){map->phases,
                                             K,
                                             {{.rates = &back[QL_QUIET]},
                                              {&back[QL_FLOW], flow, last, last},
                                              {&back[QL_OTHER], other, last, last}},
                                             fall,
                                             0,
                                             most_iterations(s->queue, map)},
                     &s->G);
}

static double admitted(const struct state *s, size_t from)
{
    return s->sent[QL_FLOW][from] - s->sent[QL_FLOW][s->K];
}

static int measure(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    double *const *sent = s->sent;
    (void)work;
    ql_set_loss(measures, ql_wide(sent[QL_FLOW][s->K], 0), admitted(s, 0));
    measures->total_loss = (sent[QL_FLOW][s->K] + sent[QL_OTHER][s->background_K]) /
                           (sent[QL_FLOW][0] + sent[QL_OTHER][0]);
    measures->mean_queue = ql_sum(s->time + 1, s->K) / s->time[0];
    for (size_t k = ql_servers(s->queue); k < s->K; k++)
        measures->mean_wait += admitted(s, k) / admitted(s, 0) / serving(s, k);
    return QLOSS_OK;
}

/* A packet is late if it finds k or more, and just k - servers leave by the deadline. */
static int late(struct ql_work *work, void *state, double seconds, struct ql_wide *share)
{
    const struct state *s = state;
    const size_t servers = ql_servers(s->queue);
    const double departures = serving(s, servers) * seconds;
    struct ql_wide chance = ql_wide_exp(-departures);
    (void)work;
    *share = ql_wide(0, 0);
    for (size_t k = servers; k < s->K; k++) {
        *share = ql_wide_add(*share, ql_wide_times(chance, admitted(s, k) / admitted(s, 0)));
        chance = ql_wide_times(chance, departures / (double)(k + 1 - servers));
    }
    return QLOSS_OK;
}

/* The mean, from the state after a loss, of the walk's gain at its top level. */
static int after_loss(struct ql_work *work, const struct state *s, const struct ql_level_walk *walk,
                      double *mean)
{
    const struct ql_chunk *mark = work->newest;
    const struct ql_map *map = s->map;
    double *gain = NULL;
    QL_TRY(ql_seidel(work, walk, &gain));
    *mean = 0;
    for (size_t f = 0; f < map->phases; f++)
        QL_EACH_ARC (arc, &map->move[QL_FLOW], f)
            *mean += exp(map->log_pi[f]) * arc->rate * s->G[f * s->K] / s->sent[QL_FLOW][s->K] *
                     gain[(arc->to + 1) * walk->levels - 1];
    ql_release(work, mark);
    return QLOSS_OK;
}

/* Unless the background can fill the buffer again, a departure ends the burst. */
static int bursts(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    const struct ql_sparse *move = s->map->move;
    const size_t levels = ql_has_background(s->map) && s->background_K == s->K ? s->K + 1 : 1;
    double *fall = ql_doubles(work, 4 * levels);
    if (!fall)
        return QLOSS_ENOMEM;
    double *room = fall + levels;
    double *full = room + levels;
    double *always = full + levels;
    for (size_t i = 0; i < levels; i++) {
        fall[i] = serving(s, s->K + 1 - levels + i);
        room[i] = i + 1 < levels;
        full[i] = i + 1 == levels;
        always[i] = 1;
    }
    struct ql_level_walk walk = {s->map->phases,
                                 levels,
                                 {{.rates = &move[QL_QUIET]},
                                  {&move[QL_FLOW], NULL, always, room},
                                  {&move[QL_OTHER], room, NULL, NULL}},
                                 fall,
                                 1,
                                 most_iterations(s->queue, s->map)};
    double ended = 0;
    double further = 0;
    QL_TRY(after_loss(work, s, &walk, &ended));
    walk.kind[QL_FLOW] = (struct ql_move_kind){&move[QL_FLOW], NULL, room, full};
    walk.fall_gain = 0;
    QL_TRY(after_loss(work, s, &walk, &further));
    measures->mean_burst = 1 / ended;
    measures->gap = measures->loss * (1 + further);
    return QLOSS_OK;
}

int ql_seidel_queue(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                    struct ql_solved *solved)
{
    const size_t K = queue->K;
    struct state *s = ql_alloc(work, 1, sizeof *s);
    double *sums = ql_doubles(work, 3 * (K + 1));
    if (work->failed)
        return QLOSS_ENOMEM;
    *s = (struct state){queue,
                        map,
                        K,
                        queue->K_background ? queue->K_background : K,
                        NULL,
                        sums,
                        {NULL, sums + K + 1, sums + 2 * (K + 1)}};
    QL_TRY(find_tails(work, s));
    for (size_t f = 0; f < map->phases; f++) {
        const double pi = exp(map->log_pi[f]);
        for (size_t k = 0; k <= K; k++) {
            const double share = k ? pi * s->G[f * K + K - k] : pi;
            s->time[k] += share;
            s->sent[QL_FLOW][k] += share * map->flow[f];
            s->sent[QL_OTHER][k] += share * map->other[f];
        }
    }
    const double lost = s->sent[QL_FLOW][K];
    *solved = (struct ql_solved){
        s, measure, bursts, NULL, NULL, late, K > ql_servers(queue) ? INFINITY : 0};
    return lost > QL_LEAST_MANTISSA * fmax(s->sent[QL_FLOW][0], 1) &&
                   lost < MOST_CANCELLED * admitted(s, K - 1)
               ? QLOSS_OK
               : QL_EUNSUITED;
}
