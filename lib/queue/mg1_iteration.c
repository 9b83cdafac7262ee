/* Starts the walks of service_walk.h, and reads their results. */
#include "queue/mg1_iteration.h"
#include "numeric/warm_start.h"
#include "queue/service_walk.h"

#include <math.h>
#include <string.h>

/* The first sweeps truncate the longest services, whose total probability is about SHORT_TAIL. They
 * do so only if the largest number of steps falls to the fraction WORTH_SHORTENING or less. */
static const double SHORT_TAIL = 1e-13;
static const double WORTH_SHORTENING = 0.8;

static double loss_so_far(void *walk)
{
    const struct ql_walk_packets packets = ql_count_walk_packets(walk);
    return packets.lost / (packets.lost + packets.kept);
}

double ql_server_load(const struct ql_server *server)
{
    double per_step = 0;
    for (size_t f = 0; f < server->phases; f++)
        per_step += exp(server->log_pi[f]) * (server->steps.flow[f] + server->steps.other[f]);
    return per_step * server->service / server->step;
}

/* The relative error of a tiny value falls much sooner if its first guess is too low than if it is
 * too high. So the buffer starts where it usually is: empty, or full in an overload. */
static void start_cold(const struct ql_server *server, struct ql_mat starts)
{
    const size_t level = ql_server_load(server) > 1 ? starts.cols - 1 : 0;
    for (size_t f = 0; f < starts.rows; f++)
        QL_AT(starts, f, level) = 1;
}

/* Improves `solution`, which has the layout of `starts` in service_walk.h. *lost receives the
 * flow's lost packets per step. */
static int iterate(struct ql_work *work, const struct ql_steps *steps, const double *log_pi,
                   size_t K, struct ql_mat solution, struct ql_stopping *stopping, double *lost)
{
    const struct ql_chunk *mark = work->newest;
    struct ql_service_walk *walk = NULL;
    QL_TRY(ql_new_service_walk(work, steps, K, QL_NEVER_ENDS, NULL, &walk));
    stopping->context = walk;
    ql_set_walk_starts(walk, solution, log_pi);
    QL_TRY(ql_solve_service_walk(work, walk, stopping));
    ql_get_walk_starts(walk, solution);
    *lost = ql_count_walk_packets(walk).lost;
    ql_release(work, mark);
    return QLOSS_OK;
}

/* The very longest services seldom change the solution, but they take much of a sweep's time. So
 * most of the sweeps are made without them. The sweeps that follow have all the services. */
static int iterate_short_services(struct ql_work *work, const struct ql_server *server, size_t K,
                                  struct ql_mat solution, struct ql_stopping *stopping)
{
    struct ql_steps steps = server->steps;
    const double *weight = steps.plain_weight;
    const double least = SHORT_TAIL * fmin(server->service / server->step, 1);
    double tail = weight[steps.most];
    while (steps.most > 2 && tail < least)
        tail += weight[--steps.most];
    if ((double)steps.most > WORTH_SHORTENING * (double)server->steps.most)
        return QLOSS_OK;
    steps.plain_weight = ql_doubles(work, steps.most + 1);
    if (!steps.plain_weight)
        return QLOSS_ENOMEM;
    memcpy(steps.plain_weight, weight, steps.most * sizeof *weight);
    steps.plain_weight[steps.most] = tail;
    double lost = 0;
    return iterate(work, &steps, server->log_pi, K, solution, stopping, &lost);
}

int ql_iterate_starts(struct ql_work *work, const struct ql_server *server,
                      const struct ql_request *request, double most_sweeps, struct ql_mat starts,
                      struct ql_mat idle)
{
    const size_t m = server->phases;
    const size_t K = starts.cols - 1;
    const struct ql_mat solution = ql_part(starts, 0, 0, m, ql_start_columns(K));
    struct ql_stopping stopping = {
        .most_sweeps = most_sweeps, .target = ql_search_target(request), .loss = loss_so_far};
    if (request->earlier_trials)
        QL_TRY(ql_recall_solution(work, request->earlier_trials, server->log_pi, solution,
                                  &stopping.sweeps));
    if (stopping.sweeps == 0)
        start_cold(server, solution);
    QL_TRY(iterate_short_services(work, server, K, solution, &stopping));
    double lost = 0;
    QL_TRY(iterate(work, &server->steps, server->log_pi, K, solution, &stopping, &lost));
    if (!(lost > QL_LEAST_MANTISSA))
        return QL_EUNSUITED;
    if (request->earlier_trials)
        QL_TRY(ql_keep_solution(work, request->earlier_trials, server->log_pi, solution,
                                stopping.sweeps));
    ql_copy(idle, ql_part(starts, 0, 0, m, 1));
    ql_zero(ql_part(starts, 0, 0, m, 1));
    return QLOSS_OK;
}

int ql_iterate_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                      double most_sweeps, double *const phases[QL_BURST_SUMS],
                      double sums[QL_BURST_SUMS])
{
    for (size_t sum = 0; sum < QL_BURST_SUMS; sum++) {
        const struct ql_chunk *mark = work->newest;
        const enum ql_walk_rule rule = sum == QL_ENDED ? QL_ANY_PACKET_ENDS : QL_KEPT_PACKET_ENDS;
        struct ql_service_walk *walk = NULL;
        QL_TRY(ql_new_service_walk(work, &server->steps, K, rule, phases[sum], &walk));
        QL_TRY(
            ql_solve_service_walk(work, walk, &(struct ql_stopping){.most_sweeps = most_sweeps}));
        const struct ql_walk_packets packets = ql_count_walk_packets(walk);
        sums[sum] += sum == QL_ENDED ? packets.kept : packets.lost;
        ql_release(work, mark);
    }
    return QLOSS_OK;
}
