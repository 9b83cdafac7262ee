/* Let G_f(k) be the chance that k or more packets are held, given the phase f, and pi the law of
 * the phase. Look back in time from such a state to the last event. It was one of these:
 *
 *   - a change from a phase g, at the reversed rate pi_g D_gf / pi_f, which leaves k as it is;
 *   - the same with a packet, which needs only k - 1 before it if it is admitted there;
 *   - a departure, which needs k + 1 before it.
 *
 * So G is the chance that a walk on k reaches 0 before it passes the top level K. This is the dual
 * of Siegmund, "The Equivalence of Absorbing and Reflecting Barrier Problems for Stochastically
 * Monotone Markov Processes". It does not matter how rare a phase is, and the walk is over in the
 * time that the queue takes to forget its level.
 *
 * With f(k) the chance of a drop at level k, and S(k) the rate of the packets that find k or more,
 *
 *     lost(k) = the sum over j > k of (f(j) - f(j - 1)) S(j)
 *     admitted(k) = (1 - f(k)) S(k) - lost(k)        the packets that join at level k or above
 *
 * The loss is lost(0)/S(0), a sum of positive terms. Wherever terms cancel, that is measured, and
 * the method gives up if too many digits would go. The bursts are two more walks, forward from a
 * loss; see block/bursts.h. */
#include "queue/many_phases.h"
#include "numeric/seidel.h"
#include "numeric/warm_start.h"
#include "queue/levels.h"
#include "traffic/source.h"

#include <gsl/gsl_vector.h>
#include <math.h>
#include <string.h>

/* Measured, in the multiply-adds of a large product: one state of one iteration, and m^3 of them
 * for each bit of K in a doubling. */
static const double ITERATION_COST = 60;
static const double DOUBLING_COST = 10;

/* Iterations for each source, and for each change of phase while a full buffer drains. */
static const double ITERATIONS_EACH = 16;

/* By how much a difference may magnify the error of G. */
static const double MOST_CANCELLED = 30;

struct state {
    const struct qloss_queue *queue;
    const struct ql_map *map;
    size_t K;
    double *G;                                /* by [phase][K - k] */
    double *time;                             /* by k: G summed over the phases */
    double *sent[QL_MARKS], *lost[QL_MARKS];  /* by k: S and lost */
    double *admit[QL_MARKS], *drop[QL_MARKS]; /* by k: 1 - f and f */
};

bool ql_seidel_applies(const struct qloss_queue *queue, const struct ql_request *request)
{
    return queue->service.law == QLOSS_EXP && !request->block && !request->P_time &&
           ql_last_level(queue) <= QL_MAX_LEVELS;
}

/* The number of iterations that costs as much as doubling does. */
static double most_iterations(const struct qloss_queue *queue, const struct ql_map *map)
{
    const double m = (double)map->phases;
    const size_t top = ql_top_level(queue, ql_has_background(map));
    const double K = (double)top;
    const double joins = log2(K + 1) + (double)(top - ql_first_lossy_level(queue)) / 2;
    const double work =
        map->phases > QL_MAX_PHASES ? QL_MOST_WORK : DOUBLING_COST * m * m * m * joins;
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

static void sum_phases(const struct state *s, const double *rates, double *sums)
{
    memset(sums, 0, (s->K + 1) * sizeof *sums);
    for (size_t f = 0; f < s->map->phases; f++) {
        const double weight = exp(s->map->log_pi[f]) * (rates ? rates[f] : 1);
        for (size_t k = 0; k <= s->K; k++)
            sums[k] += k ? weight * s->G[f * s->K + s->K - k] : weight;
    }
}

/* Finds S and lost from G. */
static void count_packets(const struct state *s, enum ql_mark mark)
{
    sum_phases(s, mark == QL_FLOW ? s->map->flow : s->map->other, s->sent[mark]);
    for (size_t k = s->K; k > 0; k--)
        s->lost[mark][k - 1] =
            s->lost[mark][k] + (s->drop[mark][k] - s->drop[mark][k - 1]) * s->sent[mark][k];
}

static double loss_so_far(void *state)
{
    const struct state *s = state;
    count_packets(s, QL_FLOW);
    return s->lost[QL_FLOW][0] / s->sent[QL_FLOW][0];
}

/* G has its levels from the top down, and a warm start has them from the bottom up. */
static struct ql_mat reverse_levels(const struct state *s)
{
    for (size_t f = 0; f < s->map->phases; f++) {
        gsl_vector_view row = gsl_vector_view_array(s->G + f * s->K, s->K);
        gsl_vector_reverse(&row.vector);
    }
    return ql_view(s->G, s->map->phases, s->K);
}

static int iterate_tails(struct ql_work *work, struct state *s, const struct ql_level_walk *walk,
                         const struct ql_request *request)
{
    struct ql_memo *earlier = request->earlier_trials;
    struct ql_stopping stopping = {.most_sweeps = most_iterations(s->queue, s->map),
                                   .target = ql_search_target(request),
                                   .loss = loss_so_far,
                                   .context = s};
    s->G = ql_new_gains(work, walk->phases, s->K);
    if (!s->G)
        return QLOSS_ENOMEM;
    if (earlier) {
        QL_TRY(ql_recall_solution(work, earlier, s->map->log_pi, ql_view(s->G, walk->phases, s->K),
                                  &stopping.sweeps));
        reverse_levels(s);
    }
    QL_TRY(ql_seidel(work, walk, &stopping, s->G));
    if (earlier) {
        QL_TRY(ql_keep_solution(work, earlier, s->map->log_pi, reverse_levels(s), stopping.sweeps));
        reverse_levels(s);
    }
    return QLOSS_OK;
}

/* The walk's level is K - k. */
static int find_tails(struct ql_work *work, struct state *s, const struct ql_request *request)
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
        flow[i] = i + 1 < K ? s->admit[QL_FLOW][K - i - 1] : 0;
        other[i] = i + 1 < K ? s->admit[QL_OTHER][K - i - 1] : 0;
    }
    const struct ql_level_walk walk = {map->phases,
                                       K,
                                       {{.rates = &back[QL_QUIET]},
                                        {&back[QL_FLOW], flow, last, last},
                                        {&back[QL_OTHER], other, last, last}},
                                       fall,
                                       0};
    return iterate_tails(work, s, &walk, request);
}

static double admitted(const struct state *s, size_t from)
{
    return s->admit[QL_FLOW][from] * s->sent[QL_FLOW][from] - s->lost[QL_FLOW][from];
}

static int measure(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    double *const *sent = s->sent;
    (void)work;
    ql_set_loss(measures, ql_wide(s->lost[QL_FLOW][0], 0), admitted(s, 0));
    measures->total_loss =
        (s->lost[QL_FLOW][0] + s->lost[QL_OTHER][0]) / (sent[QL_FLOW][0] + sent[QL_OTHER][0]);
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

/* The mean gain h of a walk on the top levels, from the state after a loss. Summed by parts, that
 * is the sum of G(k) (f(k) h(k) - f(k - 1) h(k - 1)), over the rate of losses. */
static int after_loss(struct ql_work *work, const struct state *s, const struct ql_level_walk *walk,
                      double *mean)
{
    const struct ql_chunk *mark = work->newest;
    const struct ql_map *map = s->map;
    const size_t bottom = s->K + 1 - walk->levels;
    double *gain = ql_new_gains(work, map->phases, walk->levels);
    struct ql_stopping stopping = {.most_sweeps = most_iterations(s->queue, map)};
    double magnitude = 0;
    QL_TRY(ql_seidel(work, walk, &stopping, gain));
    *mean = 0;
    for (size_t f = 0; f < map->phases; f++) {
        QL_EACH_ARC (arc, &map->move[QL_FLOW], f) {
            const double share = exp(map->log_pi[f]) * arc->rate / s->lost[QL_FLOW][0];
            double below = 0;
            for (size_t k = ql_first_lossy_level(s->queue); k <= s->K; k++) {
                const double here = s->drop[QL_FLOW][k] * gain[arc->to * walk->levels + k - bottom];
                const double term = share * s->G[f * s->K + s->K - k] * (here - below);
                *mean += term;
                magnitude += fabs(term);
                below = here;
            }
        }
    }
    ql_release(work, mark);
    return magnitude <= MOST_CANCELLED * *mean ? QLOSS_OK : QL_EUNSUITED;
}

/* Unless the background can climb back, a fall below the levels that drop ends the burst. */
static int bursts(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    const struct ql_sparse *move = s->map->move;
    const size_t first = ql_first_lossy_level(s->queue);
    const size_t bottom =
        ql_has_background(s->map) && s->admit[QL_OTHER][first - 1] > 0 ? 0 : first;
    const size_t levels = s->K + 1 - bottom;
    const double *kept = s->admit[QL_FLOW] + bottom;
    double *fall = ql_doubles(work, 2 * levels);
    if (!fall)
        return QLOSS_ENOMEM;
    double *always = fall + levels;
    for (size_t i = 0; i < levels; i++) {
        fall[i] = serving(s, bottom + i);
        always[i] = 1;
    }
    struct ql_level_walk walk = {s->map->phases,
                                 levels,
                                 {{.rates = &move[QL_QUIET]},
                                  {&move[QL_FLOW], NULL, always, kept},
                                  {&move[QL_OTHER], s->admit[QL_OTHER] + bottom, NULL, NULL}},
                                 fall,
                                 1};
    double ended = 0;
    double further = 0;
    QL_TRY(after_loss(work, s, &walk, &ended));
    walk.kind[QL_FLOW] =
        (struct ql_move_kind){&move[QL_FLOW], NULL, kept, s->drop[QL_FLOW] + bottom};
    walk.fall_gain = 0;
    QL_TRY(after_loss(work, s, &walk, &further));
    measures->mean_burst = 1 / ended;
    measures->gap = measures->loss * (1 + further);
    return QLOSS_OK;
}

int ql_seidel_queue(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                    const struct ql_request *request, struct ql_solved *solved)
{
    const size_t K = ql_top_level(queue, ql_has_background(map));
    struct state *s = ql_alloc(work, 1, sizeof *s);
    if (!s)
        return QLOSS_ENOMEM;
    *s = (struct state){.queue = queue, .map = map, .K = K, .time = ql_doubles(work, K + 1)};
    for (enum ql_mark mark = QL_FLOW; mark < QL_MARKS; mark++) {
        s->sent[mark] = ql_doubles(work, K + 1);
        s->lost[mark] = ql_doubles(work, K + 1);
        s->admit[mark] = ql_doubles(work, K + 1);
        s->drop[mark] = ql_doubles(work, K + 1);
        for (size_t k = 0; k <= K && !work->failed; k++) {
            s->drop[mark][k] = k < K ? ql_stretch_at(queue, k).drop[mark] : 1;
            s->admit[mark][k] = 1 - s->drop[mark][k];
        }
    }
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(find_tails(work, s, request));
    sum_phases(s, NULL, s->time);
    count_packets(s, QL_FLOW);
    count_packets(s, QL_OTHER);
    *solved = (struct ql_solved){s,
                                 measure,
                                 bursts,
                                 NULL,
                                 NULL,
                                 late,
                                 ql_top_level(queue, false) > ql_servers(queue) ? INFINITY : 0};
    for (size_t k = 0; k < K; k++)
        if (s->lost[QL_FLOW][k] > MOST_CANCELLED * admitted(s, k))
            return QL_EUNSUITED;
    return s->lost[QL_FLOW][0] > QL_LEAST_MANTISSA * fmax(s->sent[QL_FLOW][0], 1) ? QLOSS_OK
                                                                                  : QL_EUNSUITED;
}
