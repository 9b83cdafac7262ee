/* From one packet of the flow to the next: finish the current service, pass through the services in
 * which the flow sends nothing, and stop within the one in which it does. The losses of one service
 * follow each other, and what comes after them depends only on the phase at its end, their exit. */
#include "queue/mg1_iteration.h"

#include <math.h>
#include <string.h>

static const double AGREED =
    /* the tolerance when the burst results are compared with those from twice as many top levels */
    1e-11;

struct packets {
    const struct ql_server *server;
    struct ql_embedded embedded;
    struct ql_hessenberg_factors factors;
    size_t levels;
};

enum { ENDED, STARTS, PASS, VECTORS = PASS + 2 }; /* in the scratch, before `idle` */

static int follow(struct ql_work *work, const struct ql_server *server, size_t K, double joins,
                  struct packets *p)
{
    *p = (struct packets){.server = server, .levels = K + 1};
    QL_TRY(ql_embed(work, server, K, joins, 1, &p->embedded));

    return ql_hessenberg_factor(work, &p->embedded.chain, &p->factors);
}

static size_t vector_size(const struct packets *p, size_t width)
{
    return p->server->steps.phases * p->levels * width;
}

static struct ql_mat idle_in(const struct packets *p, size_t width, double *scratch)
{
    return ql_view(scratch + VECTORS * vector_size(p, width), p->server->phases, width);
}

/* The pass through all the services that follow those which ended, until the chain ends. */
static struct ql_pass later_services(const struct packets *p, size_t width, double *scratch)
{
    const struct ql_server *server = p->server;
    const size_t size = vector_size(p, width);
    double *starts = scratch + STARTS * size;
    server->boundary->depart(server, &p->embedded, scratch + ENDED * size, starts, width);
    ql_hessenberg_solve(&p->factors, starts, p->levels * width, width);
    server->boundary->start(server, &p->embedded, starts, width, idle_in(p, width, scratch));
    return (struct ql_pass){.levels = p->levels,
                            .width = width,
                            .joins = p->embedded.joins,
                            .loss_leaves = p->embedded.joins > 0,
                            .tilt = 1,
                            .starts = starts,
                            .scratch = scratch + PASS * size};
}

void ql_see_idle(const struct ql_server *server, struct ql_mat idle, double *seen, size_t levels)
{
    const struct ql_steps *steps = &server->steps;
    const size_t row = levels * idle.cols;
    for (size_t r = 0; !server->boundary->discrete && r <= steps->most; r++)
        ql_step_forward(&steps->into[QL_FLOW],
                        (struct ql_mat){seen + r * steps->phases * row, idle.rows, idle.cols, row},
                        idle, ql_step_weight(steps, r, 0));
}

/* From the services that ended to the flow's next packets. v holds the services under way. */
static void resume(const struct packets *p, double *v, size_t width, double *scratch)
{
    struct ql_pass pass = later_services(p, width, scratch);
    pass.before = pass.seen = v;
    pass.seen_levels = p->levels;
    ql_pass_service(&p->server->steps, &pass);
    ql_see_idle(p->server, idle_in(p, width, scratch), v, p->levels);
}

static void next(const void *context, double *v, size_t width, double *scratch)
{
    const struct packets *p = context;
    const size_t size = vector_size(p, width);
    ql_pass_service(&p->server->steps, &(struct ql_pass){.levels = p->levels,
                                                         .width = width,
                                                         .joins = p->embedded.joins,
                                                         .loss_leaves = p->embedded.joins > 0,
                                                         .tilt = 1,
                                                         .before = v,
                                                         .ended = scratch + ENDED * size,
                                                         .scratch = scratch + PASS * size});
    resume(p, v, width, scratch);
}

/* The same step, in which kept packets go on with the block's chance, and a loss ends the chain. */
static int until_loss(struct ql_work *work, const void *context, double goes_on, double *v,
                      size_t width, double *scratch)
{
    const struct packets *p = context;
    const size_t size = (p->server->steps.most + 1) * vector_size(p, width);
    struct packets block;
    if (goes_on == 0)
        return QLOSS_OK;
    double *later = ql_doubles(work, size);
    QL_TRY(follow(work, p->server, p->levels - 1, goes_on, &block));
    next(&block, memcpy(later, v, size * sizeof *v), width, scratch);
    ql_add(ql_view(v, 1, size), ql_view(later, 1, size), 1);
    return QLOSS_OK;
}

/* Column g: a service has ended at the top, in phase g. */
static void end_at_top(const struct packets *p, size_t width, double *scratch)
{
    memset(scratch, 0, vector_size(p, width) * sizeof *scratch);
    for (size_t g = 0; g < p->server->steps.phases; g++)
        scratch[((g + 1) * p->levels - 1) * width + g] = 1;
}

static void restart(const void *context, double *v, size_t width, double *scratch)
{
    end_at_top(context, width, scratch);
    resume(context, v, width, scratch);
}

static struct ql_mat steps_left(const struct ql_steps *steps, struct ql_mat all, size_t r)
{
    return ql_part(all, r * steps->phases, 0, steps->phases, all.cols);
}

static void again(const void *context, struct ql_mat out, struct ql_mat in)
{
    const struct packets *p = context;
    const struct ql_steps *steps = &p->server->steps;
    ql_zero(steps_left(steps, out, 0));
    for (size_t r = 0; r < steps->most; r++)
        ql_step_back(steps, steps_left(steps, out, r + 1), steps_left(steps, out, r),
                     steps_left(steps, in, r));
}

int ql_mg1_chain(struct ql_work *work, const struct ql_server *server, size_t K,
                 struct ql_chain *chain)
{
    const struct ql_steps *steps = &server->steps;
    const size_t m = steps->phases;
    struct packets *p = ql_alloc(work, 1, sizeof *p);
    const struct ql_mat exit = ql_matrix(work, (steps->most + 1) * m, m);
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(follow(work, server, K, 0, p));
    for (size_t g = 0; g < m; g++)
        QL_AT(exit, g, g) = 1;
    for (size_t r = 0; r < steps->most; r++)
        ql_step_back(steps, steps_left(steps, exit, r + 1), steps_left(steps, exit, r),
                     (struct ql_mat){0});
    const size_t per_level = 2 * (steps->most + 1) * (steps->into[QL_QUIET].count + 3 * m) +
                             (p->factors.band + 2) * server->phases * server->phases;
    *chain = (struct ql_chain){.model = p,
                               .phases = exit.rows,
                               .levels = K + 1,
                               .cost = (double)per_level * (double)(K + 1),
                               .scratch = VECTORS * m * (K + 1) + server->phases,
                               .next = next,
                               .until_loss = server->boundary->discrete ? NULL : until_loss,
                               .exits = m,
                               .exit = exit,
                               .again = again,
                               .restart = restart};
    return QLOSS_OK;
}

/* From each exit: the chance that the next packet is kept, and else the losses of its service. */
static int after_exits(struct ql_work *work, const struct ql_server *server, size_t K,
                       struct ql_bursts *bursts)
{
    const size_t m = server->steps.phases;
    const size_t width = ql_round_up(m, 2);
    struct packets p;
    QL_TRY(follow(work, server, K, 0, &p));
    double *scratch = ql_doubles(work, VECTORS * vector_size(&p, width) + server->phases * width);
    double *time = ql_doubles(work, vector_size(&p, width));
    const struct ql_losses losses = ql_losses_new(work, m, width);
    if (work->failed)
        return QLOSS_ENOMEM;
    end_at_top(&p, width, scratch);
    struct ql_pass pass = later_services(&p, width, scratch);
    pass.time = time;
    pass.losses = &losses;
    ql_pass_service(&server->steps, &pass);
    const struct ql_mat idle = idle_in(&p, width, scratch);
    for (size_t exit = 0; exit < m; exit++) {
        bursts->losses[exit] = losses.further[exit];
        for (size_t g = 0; g < m; g++) {
            bursts->losses[exit] += QL_AT(bursts->lost, exit, g) = losses.all[g * width + exit];
            double steps = g < idle.rows ? QL_AT(idle, g, exit) : 0;
            for (size_t i = 0; i < K; i++)
                steps += time[(g * p.levels + i) * width + exit];
            bursts->kept[exit] += steps * server->steps.flow[g];
        }
    }
    return QLOSS_OK;
}

/* As ql_iterate_bursts(), by elimination. */
static int eliminate_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                            double *const phases[QL_BURST_SUMS], double sums[QL_BURST_SUMS])
{
    const struct ql_chunk *mark = work->newest;
    struct ql_bursts bursts;
    QL_TRY(ql_bursts_new(work, server->steps.phases, &bursts));
    for (size_t sum = 0; sum < QL_BURST_SUMS; sum++)
        memcpy(bursts.start[sum], phases[sum], server->steps.phases * sizeof *phases[sum]);
    QL_TRY(after_exits(work, server, K, &bursts));
    QL_TRY(ql_add_burst_level(work, &bursts));
    for (size_t sum = 0; sum < QL_BURST_SUMS; sum++)
        sums[sum] += bursts.sum[sum];
    ql_release(work, mark);
    return QLOSS_OK;
}

/* A burst ends as soon as the flow finds room, so only the top levels count. Without background a
 * departure ends it, and if a service may have none, two levels do. With background it takes as
 * many levels as change nothing when they are doubled, since a longer way back is geometrically
 * rarer. */
int ql_mg1_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                  double most_sweeps, const struct ql_losses *losses,
                  struct qloss_measures *measures)
{
    const size_t m = server->steps.phases;
    const bool background = ql_server_has_background(server);
    const double lost = ql_sum(losses->all, m);
    double *const phases[QL_BURST_SUMS] = {ql_doubles(work, m), ql_doubles(work, m)};
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t g = 0; lost > 0 && g < m; g++) {
        phases[QL_ENDED][g] = losses->last[g] / lost;
        phases[QL_FURTHER][g] = losses->all[g] / lost;
    }
    double old_further = 0;
    for (size_t depth = background ? 16 : 2; lost > 0; depth *= 2) {
        const double old_burst = measures->mean_burst;
        double sums[QL_BURST_SUMS] = {[QL_FURTHER] = losses->further[0] / lost};
        if (!background && !server->boundary->discrete)
            sums[QL_ENDED] = ql_sum(phases[QL_ENDED], m);
        else if (most_sweeps > 0)
            QL_TRY(ql_iterate_bursts(work, server, ql_min(depth, K), most_sweeps, phases, sums));
        else
            QL_TRY(eliminate_bursts(work, server, ql_min(depth, K), phases, sums));
        QL_TRY(ql_end_bursts(work, sums, measures));
        const double change = fabs(old_burst / measures->mean_burst - 1) +
                              fabs(old_further - sums[QL_FURTHER]) / (1 + sums[QL_FURTHER]);
        if (!background || depth >= K || change < AGREED)
            break;
        old_further = sums[QL_FURTHER];
    }
    return QLOSS_OK;
}
