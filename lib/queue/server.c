/* The stationary queue of a server, and how long a tail of the epoch's law its answers need. The
 * loss is the flow's arrivals at a full buffer, summed directly, never 1 - throughput/rate. */
#include "queue/server.h"

#include <math.h>
#include <string.h>

static const double FIRST_TAIL = 1e-30;
static const double LAST_TAIL = 1e-304; /* enough for any row of a table */
static const double AGREED =
    1e-11; /* between runs of losses from some top levels and twice as many */
static const double UNTILTED = 1e200; /* the widest range of levels that plain doubles hold */
static const double MOST_WORK = 1e13; /* multiply-adds: some minutes */
static const double SLOWER_PASSES =
    10; /* which run from memory, where the sweep runs in registers */

/* Levels are held times tilt^level, and up to a common factor. */
struct state {
    const struct ql_server *server;
    size_t K;
    double tilt;
    double *time;   /* a sheet: the mass before a tick */
    double *left;   /* the same, times the ticks left after it */
    double *starts; /* a sheet: the mass at the start of an epoch */
    struct ql_mat idle;
    double *seen; /* by slot and level, on the top `depth` + 1 levels */
    size_t depth;
};

static int settle(struct ql_work *work, struct state *s)
{
    const struct ql_server *server = s->server;
    const size_t m = server->phases;
    const size_t levels = s->K + 1;
    const size_t sheet = server->epoch.modes * levels;
    const size_t ticks = server->epoch.ticks + 1;
    const double band = (double)ql_min(server->band, s->K);
    const double sweep = (double)s->K * band * pow((double)m, 3);
    const double passes = (double)ticks * ((double)levels + band * (double)m) *
                          (double)(server->epoch.first[server->epoch.modes] + 2 * m);
    if (sweep + SLOWER_PASSES * passes > MOST_WORK)
        return QL_FAIL(
            work, QLOSS_ELIMIT,
            "K, the phases and the %zu events that one service can span make work past the "
            "limit of %g operations; lower them, or use service=exp",
            ticks, MOST_WORK);
    s->time = ql_doubles(work, sheet);
    s->left = ql_doubles(work, sheet);
    s->starts = ql_doubles(work, sheet);
    s->idle = ql_matrix(work, m, 1);
    s->seen = ql_doubles(work, ticks * server->epoch.modes * (s->depth + 1));
    const struct ql_chunk *mark = work->newest;
    double *scratch = ql_doubles(work, 2 * sheet);
    struct ql_between between;
    struct ql_ladder_law law;
    QL_TRY(ql_server_ladder(work, server, s->K, true, s->tilt, &between));
    QL_TRY(ql_ladder_law(work, &between.ladder, server->anchor, &law));

    const double decay = ql_ladder_decay(&law);
    const double tilt = decay > log(UNTILTED) ? exp(decay / (double)(s->K - 1)) : 1;
    ql_scale(between.to_full, fmin(pow(tilt / s->tilt, (double)s->K), 1 / QL_TINY));
    between.ladder.tilt = s->tilt = tilt;
    ql_ladder_flatten(&law, tilt);
    for (size_t i = 0; i < s->K; i++)
        for (size_t f = 0; f < m; f++)
            s->starts[f * levels + i] = law.x[i * m + f];
    ql_server_start(server, &between, s->starts, 1, true, s->idle);
    ql_epoch_pass(&server->epoch, &(struct ql_pass){.levels = levels,
                                                    .width = 1,
                                                    .flow_climbs = true,
                                                    .tilt = tilt,
                                                    .starts = s->starts,
                                                    .time = s->time,
                                                    .left = s->left,
                                                    .seen = s->seen,
                                                    .seen_ticks = ticks,
                                                    .seen_levels = s->depth + 1,
                                                    .scratch = scratch});
    for (size_t f = 0; f < m; f++)
        s->time[f * levels] += s->idle.at[f];
    ql_release(work, mark);
    return QLOSS_OK;
}

/* Sums over one level, or over several. */
struct tally {
    double time, flow, all, wait;
};

static struct tally tally_level(const struct state *s, size_t i)
{
    const struct ql_server *server = s->server;
    const struct ql_epoch *epoch = &server->epoch;
    struct tally t = {0};
    for (size_t g = 0; g < epoch->modes; g++) {
        const size_t at = g * (s->K + 1) + i;
        const double flow = s->time[at] * epoch->flow[g];
        /* Those ahead, less the one that leaves at the end of this epoch, take a whole one. */
        const bool serving = i > 0 && g < server->phases;
        t.time += server->slotted ? s->starts[at] : s->time[at];
        t.flow += flow;
        t.all += flow + s->time[at] * epoch->other[g];
        t.wait += flow * (double)(i - serving) * server->service +
                  s->left[at] * epoch->flow[g] * server->tick;
    }
    return t;
}

/* Returns the flow's arrivals at the levels that `seen` leaves out, and gives those at all. */
static double measure(const struct state *s, const struct ql_request *request,
                      struct qloss_measures *measures, double *arrivals)
{
    struct tally below = {0};
    struct ql_wide untilt = ql_wide(1, 0);
    double queue = 0;
    double unseen = 0;
    for (size_t i = 0; i <= s->K; i++) {
        const struct tally t = tally_level(s, i);
        const double scale = ql_wide_double(untilt);
        if (request->P_time) {
            request->P_time[i] = ql_wide_double(ql_wide_times(untilt, t.time));
            request->P_arrival[i] = ql_wide_double(ql_wide_times(untilt, t.flow));
        }
        queue += (double)i * t.time * scale;
        below.time += t.time * scale;
        below.all += t.all * scale;
        unseen = i + s->depth == s->K ? below.flow : unseen;
        if (i == s->K) {
            ql_set_loss(measures, ql_wide_times(untilt, t.flow), below.flow);
            measures->total_loss = ql_wide_double(ql_wide_times(untilt, t.all / below.all));
            measures->mean_wait = below.wait / below.flow;
        }
        below.flow += t.flow * scale;
        below.wait += t.wait * scale;
        untilt = ql_wide_times(untilt, 1 / s->tilt);
    }
    measures->mean_queue = queue / below.time;
    if (request->P_time) {
        ql_scale(ql_view(request->P_time, 1, s->K + 1), 1 / below.time);
        ql_scale(ql_view(request->P_arrival, 1, s->K + 1), 1 / below.flow);
    }
    *arrivals = below.flow;
    return unseen;
}

/* A run of losses ends as soon as the flow finds room, so only the top levels count: two without
 * background, and else as many as it takes for twice as many to change nothing. */
static int runs(struct ql_work *work, const struct state *s, struct qloss_measures *measures)
{
    const struct ql_server *server = s->server;
    const size_t slots = (server->epoch.ticks + 1) * server->epoch.modes;
    const bool background = ql_server_has_background(server);
    double *lost = ql_doubles(work, slots);
    if (!lost)
        return QLOSS_ENOMEM;
    for (size_t slot = 0; slot < slots; slot++)
        lost[slot] = s->seen[slot * (s->depth + 1) + s->depth];
    double rest = measures->mean_burst = measures->gap = 0;
    if (ql_sum(lost, slots) == 0)
        return QLOSS_OK;
    for (size_t depth = background ? 16 : 2;; depth *= 2) {
        const struct ql_chunk *mark = work->newest;
        const double old_burst = measures->mean_burst;
        const double old_rest = rest;
        struct ql_chain chain;
        QL_TRY(ql_server_chain(work, server, ql_min(depth, s->K), &chain));
        QL_TRY(ql_chain_runs(work, &chain, lost, &measures->mean_burst, &rest));
        ql_release(work, mark);
        measures->gap = measures->loss * rest;
        if (!background || depth >= s->K ||
            fabs(old_burst / measures->mean_burst - 1) + fabs(old_rest / rest - 1) < AGREED)
            return QLOSS_OK;
    }
}

static int blocks(struct ql_work *work, const struct state *s, double unseen, double arrivals,
                  struct ql_block *block)
{
    const size_t levels = s->depth + 1;
    struct ql_chain chain;
    QL_TRY(ql_server_chain(work, s->server, s->depth, &chain));
    for (size_t i = 0; i < levels; i++) {
        const double scale = pow(s->tilt, -(double)(s->K - s->depth + i)) / arrivals;
        ql_scale(ql_part(ql_view(s->seen, chain.slots, levels), 0, i, chain.slots, 1), scale);
    }
    /* Packets that see too little for a loss to follow may stand in any slot of level 0. */
    s->seen[0] += unseen / arrivals;
    if (s->depth == s->K) {
        ql_scale(s->idle, 1 / arrivals);
        ql_server_wake(s->server, s->idle, s->seen, levels);
    }
    chain.seen = s->seen;
    return ql_chain_block(work, &chain, block);
}

static int afford(struct ql_work *work, const struct state *s, const struct ql_block *block)
{
    const struct ql_server *server = s->server;
    const size_t modes = server->epoch.modes;
    const struct ql_chain sizes = {
        .slots = (server->epoch.ticks + 1) * modes, .levels = s->depth + 1, .exits = modes};
    const double per_level = ql_server_has_background(server) ? (double)server->band + 2 : 2;
    const double doubles =
        (double)sizes.levels * ((double)sizes.slots + per_level * pow((double)server->phases, 2));
    return block ? ql_afford(work, sizeof(double) * doubles + ql_block_bytes(&sizes, block))
                 : QLOSS_OK;
}

/* A block's least likely row is a run of n losses, each of which costs about what one more tick in
 * a long epoch does. Starting with that tail mostly saves a second attempt. */
static int first_tail(struct ql_work *work, ql_server_builder *build, const void *model,
                      const struct ql_block *block, double *log_tail)
{
    *log_tail = log(FIRST_TAIL);
    if (!block)
        return QLOSS_OK;
    const struct ql_chunk *mark = work->newest;
    struct ql_server server;
    QL_TRY(build(work, model, *log_tail, &server));
    const size_t modes = server.epoch.modes;
    const double *last = server.epoch.plain_weight + server.epoch.ticks * modes;
    const double ratio = fmin(ql_sum(last, modes) / ql_sum(last - modes, modes), 1);
    *log_tail = fmax(*log_tail + (double)block->n * log(ratio), log(LAST_TAIL));
    ql_release(work, mark);
    return QLOSS_OK;
}

struct job {
    ql_server_builder *build;
    const void *model;
    size_t K;
    const struct ql_request *request;
    double tilt; /* from the solution before */
};

static int solve(struct ql_work *work, void *context, struct ql_trial *trial)
{
    struct job *job = context;
    const struct ql_request *request = job->request;
    struct qloss_measures own = {0};
    struct qloss_measures *measures = request->measures ? request->measures : &own;
    struct ql_server server;
    QL_TRY(job->build(work, job->model, trial->cut, &server));
    struct state s = {.server = &server, .K = job->K, .tilt = job->tilt};
    if (request->block)
        s.depth = ql_block_depth(request->block, job->K, ql_server_has_background(&server));
    QL_TRY(afford(work, &s, request->block));
    QL_TRY(settle(work, &s));
    double arrivals = 0;
    const double unseen = measure(&s, request, measures, &arrivals);
    if (!isfinite(measures->mean_queue + measures->mean_wait))
        return ql_out_of_range(work);
    if (request->measures && !request->loss_only)
        QL_TRY(runs(work, &s, measures));
    if (request->block)
        QL_TRY(blocks(work, &s, unseen, arrivals, request->block));
    ql_judge_answers(request, job->K, trial);
    trial->exact = server.exact;
    job->tilt = s.tilt;
    return QLOSS_OK;
}

int ql_server_answer(struct ql_work *work, ql_server_builder *build, const void *model, size_t K,
                     const struct ql_request *request)
{
    struct job job = {build, model, K, request, 1};
    struct ql_refinement refinement = {solve, &job, 0, -INFINITY, log(request->enough), true};
    QL_TRY(first_tail(work, build, model, request->block, &refinement.first));
    return ql_refine(work, &refinement);
}
