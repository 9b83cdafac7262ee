/* The stationary queue of a server, and the questions that it answers.
 *
 * The embedded law x of mg1.h gives the law in which services start: at level i > 0 as it is, and
 * from level 0 at level 1, after the wait for a packet. One pass of steps.h through a service then
 * gives, for each level i = 0..K, these row vectors over the phases:
 *
 *     t_i   the mean number of steps that start at level i, with the idle ones at level 0
 *     l_i   the same, each weighted by the steps that are left in the service after it
 *
 * All steps have the same mean length h, and the flow's packets that find level i are
 * a_i = t_i P_F 1. With d the mean service time, and sums over i,
 *
 *     P_time(i) = t_i 1 / sum(t_i 1)
 *     P_arrival(i) = a_i / sum(a_i)
 *     loss = P_arrival(K), and never 1 - throughput/rate
 *     mean_wait = sum(a_i max(i - 1, 0) d + l_i P_F 1 h) / sum(a_i)          over i < K.
 *
 * The law can fall by more than the range of a double between level 0 and K. Level i is then held
 * times tilt^i, for a tilt that makes it about flat.
 *
 * For the loss table, mg1_upward.c gives the sums over all the services that start too low to fill
 * the buffer. The pass then covers only the levels from `base` up, which are renumbered from 0. */
#include "queue/mg1_iteration.h"
#include "traffic/service.h"
#include "traffic/source.h"

#include <math.h>

static const double UNTILTED = 1e200; /* the widest range of levels that plain doubles hold */

/* Sums over one level, or over several. */
struct tally {
    double time; /* t 1 */
    double flow; /* a */
    double all;  /* the packets of the flow and of the background */
    double wait; /* of the flow's packets, in seconds */
};

/* Levels are held times tilt^level, and up to a common factor. */
struct state {
    const struct ql_server *server;
    const struct ql_request *request;
    size_t base, K;     /* the buffer holds base + K packets */
    double most_sweeps; /* for the iteration; 0 if the levels are eliminated */
    double tilt;
    int64_t exponent; /* the levels are also held times 2^exponent */
    double *starts;   /* a vector: the mass at the start of a service */
    double *time;     /* t */
    double *left;     /* l */
    struct ql_mat idle;
    struct ql_losses losses;
    double *seen; /* for a block: by steps left and phase, on the top `depth` + 1 levels */
    size_t depth;
    bool by_services; /* the block needs no `seen` */

    struct tally *levels;
    struct tally below; /* over all but the top, without the tilt */
    double low_queue;   /* the steps times their level, in the services from below the base */
};

static int check_work(struct ql_work *work, const struct ql_server *server, size_t K, size_t base)
{
    const double m = (double)server->phases;
    const double band = (double)ql_min(server->band, K);
    const double passes = (double)server->steps.most * ((double)(K - base) + band * m) *
                          (double)ql_step_arcs(&server->steps);
    const double operations = (double)K * band * m * m * m + QL_SLOWER_PASSES * passes;
    if (operations <= QL_MOST_WORK) {
        ql_expect_work(work, operations);
        return QLOSS_OK;
    }
    return QL_FAIL(work, QLOSS_ELIMIT,
                   "the model is too large: one service time can span %zu arrivals and state "
                   "changes, and with this K and number of states the work is over the limit of %g "
                   "operations; lower K, the rates or the number of sources, or use service=exp",
                   server->steps.most + 1, QL_MOST_WORK);
}

/* Sums the terms above over the phases. A packet that finds i waits for the rest of the service in
 * hand, and for i - 1 whole ones. In a slot that started empty nothing is being served, so the
 * packet waits for i whole ones. */
static void tally_levels(struct state *s)
{
    const struct ql_server *server = s->server;
    const struct ql_steps *steps = &server->steps;
    for (size_t g = 0; g < steps->phases; g++) {
        for (size_t i = 0; i <= s->K; i++) {
            struct tally *t = &s->levels[i];
            const size_t at = g * (s->K + 1) + i;
            const double flow = s->time[at] * steps->flow[g];
            const size_t level = s->base + i;
            const bool serving = level > 0 && g < server->phases;
            t->time += server->boundary->discrete ? s->starts[at] : s->time[at];
            t->flow += flow;
            t->all += flow + s->time[at] * steps->other[g];
            t->wait += flow * (double)(level - serving) * server->service +
                       s->left[at] * steps->flow[g] * server->step;
        }
    }
}

static struct ql_wide untilt(const struct state *s, size_t level)
{
    struct ql_wide factor =
        s->tilt == 1 ? (struct ql_wide){0.5, 1} : ql_wide_exp(-log(s->tilt) * (double)level);
    factor.exponent -= s->exponent;
    return factor;
}

static double untilted(const struct state *s, size_t level, double x)
{
    return s->tilt == 1 && s->exponent == 0 ? x
                                            : ql_wide_double(ql_wide_times(untilt(s, level), x));
}

/* A tilt that makes the law about flat, if its log falls by `decay` over so many levels. */
static double tilt_for(double decay, size_t levels)
{
    return decay > log(UNTILTED) ? exp(decay / (double)(levels - 1)) : 1;
}

static void set_starts(struct state *s, const struct ql_hessenberg_law *law)
{
    ql_hessenberg_flatten(law, s->tilt);
    for (size_t i = 0; i < s->K; i++)
        for (size_t f = 0; f < law->phases; f++)
            s->starts[f * (s->K + 1) + i] = law->x[i * law->phases + f];
}

/* Finds the starts on the top levels only, and the sums over the others. *tilt is that of the whole
 * chain, as in ql_solve_server(). */
static int find_top_starts(struct ql_work *work, struct state *s, double *tilt)
{
    enum { ROWS_HELD = 12 }; /* of band + 1 blocks, at the least */
    const struct ql_server *server = s->server;
    const size_t m = server->phases;
    const size_t K = s->K;
    s->K = ql_top_levels(server);
    s->base = K - s->K;
    QL_TRY(check_work(work, server, K, s->base));
    QL_TRY(ql_check_memory(work, sizeof(double) * ROWS_HELD * (double)s->K * (double)(m * m)));
    s->starts = ql_doubles(work, m * (s->K + 1));
    struct ql_top top;
    QL_TRY(ql_solve_top(work, server, K, *tilt, &top));
    double sums[QL_SUM_KINDS];
    const struct ql_mat lowest = ql_view(top.law.x, 1, m);
    ql_mul(ql_view(sums, 1, QL_SUM_KINDS), lowest, top.below);
    *tilt =
        tilt_for(ql_wide_log(ql_wide(sums[QL_SUM_EMPTY], top.exponent + top.law.exponent[0])), K);

    s->tilt = tilt_for(ql_hessenberg_decay(&top.law), s->K);
    set_starts(s, &top.law);
    ql_mul(ql_view(sums, 1, QL_SUM_KINDS), lowest, top.below);
    s->exponent = top.exponent;
    s->low_queue = sums[QL_SUM_QUEUE];
    s->below =
        (struct tally){sums[QL_SUM_TIME], sums[QL_SUM_FLOW], sums[QL_SUM_ALL],
                       sums[QL_SUM_AHEAD] * server->service + sums[QL_SUM_LEFT] * server->step};
    return QLOSS_OK;
}

static int find_starts(struct ql_work *work, struct state *s)
{
    const struct ql_server *server = s->server;
    const size_t m = server->phases;
    const size_t levels = s->K + 1;
    QL_TRY(check_work(work, server, s->K, 0));
    QL_TRY(ql_check_memory(work, sizeof(double) * (double)s->K * (double)(m * m)));
    s->starts = ql_doubles(work, server->steps.phases * levels);
    s->idle = ql_matrix(work, m, 1);
    struct ql_embedded embedded;
    struct ql_hessenberg_law law;
    QL_TRY(ql_recall_embedded(work, server, s->K, s->tilt, &embedded));
    QL_TRY(ql_hessenberg_law(work, &embedded.chain, server->anchor, &law));

    /* A tilt that makes the law about level keeps the top in range during the pass. */
    const double tilt = tilt_for(ql_hessenberg_decay(&law), s->K);
    ql_scale(embedded.to_full, fmin(pow(tilt / s->tilt, (double)s->K), 1 / QL_TINY));
    embedded.chain.tilt = s->tilt = tilt;
    set_starts(s, &law);
    server->boundary->start(server, &embedded, s->starts, 1, s->idle);
    return QLOSS_OK;
}

static int pass_through(struct ql_work *work, struct state *s, bool bursts, bool block)
{
    const struct ql_steps *steps = &s->server->steps;
    const size_t levels = s->K + 1;
    s->time = ql_doubles(work, steps->phases * levels);
    s->left = ql_doubles(work, steps->phases * levels);
    s->losses = ql_losses_new(work, steps->phases, 1);
    s->levels = ql_alloc(work, levels, sizeof *s->levels);
    s->seen = block ? ql_doubles(work, (steps->most + 1) * steps->phases * (s->depth + 1)) : NULL;
    double *scratch = ql_doubles(work, 2 * steps->phases * levels);
    if (work->failed)
        return QLOSS_ENOMEM;
    ql_pass_service(steps, &(struct ql_pass){.levels = levels,
                                             .width = 1,
                                             .joins = 1,
                                             .tilt = s->tilt,
                                             .starts = s->starts,
                                             .time = s->time,
                                             .left = s->left,
                                             .losses = bursts ? &s->losses : NULL,
                                             .seen = s->seen,
                                             .seen_levels = s->depth + 1,
                                             .scratch = scratch});
    for (size_t f = 0; f < s->idle.rows; f++)
        s->time[f * levels] += s->idle.at[f];
    tally_levels(s);
    for (size_t i = 0; i < s->K; i++) {
        const double scale = untilted(s, i, 1);
        s->below.time += s->levels[i].time * scale;
        s->below.flow += s->levels[i].flow * scale;
        s->below.all += s->levels[i].all * scale;
        s->below.wait += s->levels[i].wait * scale;
    }
    return isfinite(s->below.wait / s->below.flow + s->below.time) ? QLOSS_OK
                                                                   : ql_out_of_range(work);
}

static double all_time(const struct state *s)
{
    return s->below.time + untilted(s, s->K, s->levels[s->K].time);
}

static double all_flow(const struct state *s)
{
    return s->below.flow + untilted(s, s->K, s->levels[s->K].flow);
}

static int measure(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    const struct tally top = s->levels[s->K];
    ql_set_loss(measures, ql_wide_times(untilt(s, s->K), top.flow), s->below.flow);
    measures->total_loss = untilted(s, s->K, top.all / (s->below.all + untilted(s, s->K, top.all)));
    measures->mean_wait = s->below.wait / s->below.flow;
    measures->mean_queue = s->low_queue;
    for (size_t i = 0; i <= s->K; i++)
        measures->mean_queue += (double)(s->base + i) * untilted(s, i, s->levels[i].time);
    measures->mean_queue /= all_time(s);
    return isfinite(measures->mean_queue) ? QLOSS_OK : ql_out_of_range(work);
}

static int bursts(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct state *s = state;
    return ql_mg1_bursts(work, s->server, s->base + s->K, s->most_sweeps, &s->losses, measures);
}

static void fill_levels(const void *state, double *P_time, double *P_arrival)
{
    const struct state *s = state;
    const double time = all_time(s);
    const double flow = all_flow(s);
    for (size_t i = 0; i <= s->K; i++) {
        P_time[i] = untilted(s, i, s->levels[i].time / time);
        P_arrival[i] = untilted(s, i, s->levels[i].flow / flow);
    }
}

static int blocks_by_services(struct ql_work *work, const struct state *s, struct ql_block *block)
{
    const double arrivals = all_flow(s);
    const struct ql_mat starts = ql_view(s->starts, s->server->phases, s->K + 1);
    for (size_t i = 0; i <= s->K; i++)
        ql_scale(ql_part(starts, 0, i, starts.rows, 1), untilted(s, i, 1 / arrivals));
    ql_scale(s->idle, 1 / arrivals);
    QL_TRY(ql_walk_services(work, s->server, starts, s->idle, s->request));
    for (size_t i = 0; i + block->n <= s->K; i++)
        block->P[0] += untilted(s, i, s->levels[i].flow / arrivals);
    block->rows = block->n + 1;
    ql_sum_tails(block->P, block->rows, block->tail);
    return QLOSS_OK;
}

static int blocks(struct ql_work *work, void *state, struct ql_block *block)
{
    const struct state *s = state;
    if (s->by_services)
        return blocks_by_services(work, s, block);
    const size_t levels = s->depth + 1;
    const double arrivals = all_flow(s);
    struct ql_chain chain;
    QL_TRY(ql_mg1_chain(work, s->server, s->depth, &chain));
    for (size_t i = 0; i < levels; i++)
        ql_scale(ql_part(ql_view(s->seen, chain.phases, levels), 0, i, chain.phases, 1),
                 untilted(s, s->K - s->depth + i, 1 / arrivals));
    /* Packets that see too little for a loss to follow may stand in any phase of level 0. */
    for (size_t i = 0; i + s->depth < s->K; i++)
        s->seen[0] += untilted(s, i, s->levels[i].flow / arrivals);
    if (s->depth == s->K) {
        ql_scale(s->idle, 1 / arrivals);
        ql_see_idle(s->server, s->idle, s->seen, levels);
    }
    chain.seen = s->seen;
    return ql_chain_block(work, &chain, block);
}

/* With constant service d, a packet that finds i at the age x of a service waits i d - x. So the
 * levels above I = floor(t/d) + 1 are late, and level I is at ages below I d - t. The time at those
 * ages is that of a service which lasts only so long. */
static int late(struct ql_work *work, void *state, double seconds, struct ql_wide *share)
{
    const struct state *s = state;
    const struct ql_server *server = s->server;
    /* A deadline that is whole in decimals may fall just short of it in binary. */
    const double first = floor(seconds / server->service * (1 + 1e-15)) + 1;
    *share = ql_wide(0, 0);
    if (first >= (double)s->K)
        return QLOSS_OK;
    const size_t level = (size_t)first;
    double young = s->levels[level].flow;
    if (seconds > 0) {
        const struct ql_chunk *mark = work->newest;
        const size_t size = server->steps.phases * (s->K + 1);
        struct ql_steps steps = server->steps;
        struct ql_step_law law = {.most = steps.most};
        double *time = ql_doubles(work, 3 * size);
        QL_TRY(ql_service_steps(work, &(struct qloss_service){.law = QLOSS_DET},
                                fmax(fma(first, server->service, -seconds), 0) / server->step,
                                &law));
        steps.weight = law.weight;
        QL_TRY(ql_steps_ready(work, &steps));
        ql_pass_service(&steps, &(struct ql_pass){.levels = s->K + 1,
                                                  .width = 1,
                                                  .joins = 1,
                                                  .tilt = s->tilt,
                                                  .starts = s->starts,
                                                  .time = time,
                                                  .scratch = time + size});
        young = 0;
        for (size_t g = 0; g < steps.phases; g++)
            young += time[g * (s->K + 1) + level] * steps.flow[g];
        ql_release(work, mark);
    }
    for (size_t i = level; i < s->K; i++)
        *share = ql_wide_add(
            *share,
            ql_wide_times(untilt(s, i), (i > level ? s->levels[i].flow : young) / s->below.flow));
    return QLOSS_OK;
}

/* The walk by services holds n x K states. It is the faster where it applies, except for one or two
 * phases on many levels. */
static int plan_block(struct ql_work *work, struct state *s, const struct ql_block *block)
{
    const struct ql_server *server = s->server;
    enum { PACKETS_FASTER = 600 };
    const bool background = ql_server_has_background(server);
    const size_t m = server->steps.phases;
    s->depth = ql_block_depth(block, s->K, background);
    const struct ql_chain sizes = {
        .phases = (server->steps.most + 1) * m, .levels = s->depth + 1, .exits = m};
    const double per_level = background ? (double)server->band + 2 : 2;
    const double doubles =
        (double)sizes.levels * ((double)sizes.phases + per_level * pow((double)server->phases, 2));
    const double by_packets = sizeof(double) * doubles + ql_block_bytes(&sizes, block);
    const double by_services = ql_walk_services_bytes(server, s->K, s->request);
    const bool is_faster = (m > 2 || s->depth < PACKETS_FASTER) && by_services < 2 * by_packets;
    s->by_services = block->n && block->stride == 1 && !background && !server->boundary->discrete &&
                     (is_faster || s->request->services != QL_CHEAPER_SERVICES);
    return ql_check_memory(work, s->by_services ? by_services : by_packets);
}

static int iterate_starts(struct ql_work *work, struct state *s)
{
    const struct ql_mat starts = ql_matrix(work, s->server->phases, s->K + 1);
    s->starts = starts.at;
    s->idle = ql_matrix(work, starts.rows, 1);
    s->tilt = 1;
    if (work->failed)
        return QLOSS_ENOMEM;
    return ql_iterate_starts(work, s->server, s->request, s->most_sweeps, starts, s->idle);
}

static int solve(struct ql_work *work, struct state s, double *tilt)
{
    const struct ql_request *request = s.request;
    struct ql_server server = *s.server;
    const bool discrete = server.boundary->discrete;
    const double longest_wait = (double)(s.K - 1) * server.service;
    s.server = &server;
    if (request->block)
        QL_TRY(plan_block(work, &s, request->block));
    if (!discrete && (request->block || s.most_sweeps == 0))
        QL_TRY(ql_find_idle(work, &server));
    if (s.most_sweeps > 0) {
        QL_TRY(iterate_starts(work, &s));
    } else if (ql_wants_only_means(request) && !discrete && s.K > ql_top_levels(&server)) {
        QL_TRY(find_top_starts(work, &s, tilt));
    } else {
        QL_TRY(find_starts(work, &s));
        *tilt = s.tilt;
    }

    QL_TRY(pass_through(work, &s, request->measures && !request->loss_only,
                        request->block && !s.by_services));
    return ql_ask(work,
                  &(struct ql_solved){&s, measure, bursts, fill_levels, blocks, late, longest_wait},
                  request);
}

int ql_solve_server(struct ql_work *work, const struct ql_server *server, size_t K,
                    const struct ql_request *request, double *tilt)
{
    const struct ql_chunk *mark = work->newest;
    const bool can_eliminate = server->phases <= QL_MAX_PHASES && request->solver != QL_ITERATION;
    struct state s = {.server = server,
                      .request = request,
                      .K = K,
                      .most_sweeps = ql_sweeps_to_allow(server, K, request),
                      .tilt = *tilt};
    if (s.most_sweeps > 0) {
        const int status = solve(work, s, tilt);
        const bool may_fit = status == QLOSS_ENOMEM && !work->failed;
        if (!can_eliminate || (status != QL_EUNSUITED && !may_fit))
            return status;
        ql_release(work, mark);
        s.most_sweeps = 0;
    }
    return can_eliminate ? solve(work, s, tilt) : QL_EUNSUITED;
}
