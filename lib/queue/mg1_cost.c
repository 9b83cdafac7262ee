/* Chooses between iteration and elimination, by their costs. The unit of cost is the time of one
 * multiply-add in a large matrix product. The constants were fitted to random models, and the
 * benchmark checks the choice on a grid. */
#include "queue/mg1_iteration.h"
#include "queue/service_walk.h"
#include "traffic/source.h"

#include <math.h>

/* The estimate of the sweeps can be wrong by a factor of 3, and a failed iteration is wasted. So
 * iteration is chosen only if it looks this many times cheaper. */
static const double MARGIN = 1.5;

static const double FORCED_SWEEPS = 5000; /* if the request asks for iteration */

/* Time is counted in mean services, and rates are per service. */
struct traffic {
    double load;
    double changes;   /* the rate at which the phase changes */
    double deviation; /* the standard deviation of the arrival rate */
    double memory;    /* the correlation time of the arrival rate */
};

static double arrival_chance(const struct ql_steps *steps, size_t f)
{
    return steps->flow[f] + steps->other[f];
}

static struct traffic describe_traffic(const struct ql_server *server)
{
    const struct ql_steps *steps = &server->steps;
    const double per_service = server->service / server->step;
    const double mean = ql_server_load(server) / per_service;
    double changes = 0;
    double variance = 0;
    double squared_jumps = 0;
    for (size_t f = 0; f < steps->phases; f++) {
        variance += exp(server->log_pi[f]) * pow(arrival_chance(steps, f) - mean, 2);
        for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++) {
            QL_EACH_ARC (arc, &steps->into[mark], f) {
                const double share = arc->to == f ? 0 : exp(server->log_pi[arc->to]) * arc->rate;
                changes += share;
                squared_jumps +=
                    share * pow(arrival_chance(steps, f) - arrival_chance(steps, arc->to), 2);
            }
        }
    }
    return (struct traffic){.load = mean * per_service,
                            .changes = changes * per_service,
                            .deviation = sqrt(variance) * per_service,
                            .memory = 2 * variance / fmax(squared_jumps * per_service, QL_TINY)};
}

/* A sweep follows the queue through about one change of phase. So the sweeps grow with the number
 * of changes while the buffer fills or drains. `speed` is in levels per service. Its three terms
 * are the mean drift, the swings of the arrival rate, and diffusion. `swing` is the number of
 * levels that one swing moves the queue. */
static double expected_sweeps(const struct ql_server *server, size_t K)
{
    const struct traffic traffic = describe_traffic(server);
    const double levels = (double)K;
    const double swing = traffic.deviation * traffic.memory;
    const double speed =
        fabs(1 - traffic.load) + traffic.deviation * swing / (swing + 1.7 * levels) + 1 / levels;
    return 15 + 18 * pow(traffic.changes * levels / speed, 0.8);
}

static double sweep_cost(const struct ql_server *server, size_t K)
{
    const double for_each_state = 14; /* a phase, a level and a number of steps */
    const double for_each_row = 300;  /* a phase and a number of steps */
    return for_each_state * ql_service_walk_size(&server->steps, K) +
           for_each_row * (double)server->phases * (double)server->steps.most;
}

static double elimination_cost(const struct ql_server *server, size_t K,
                               const struct ql_request *request)
{
    const double inversion = 12; /* the cost of an inverse, in products of two m x m matrices */
    const double for_each_arc = 5;
    const double m = (double)server->phases;
    const double band = (double)ql_min(server->band, K);
    const double blocks =
        band * m * (double)server->steps.most * (double)ql_step_arcs(&server->steps);

    /* A sweep or a search over K does this part once for all its buffer sizes. */
    const double shared = (double)K * (band + inversion) * m * m * m + for_each_arc * blocks;

    /* With a background, the bursts eliminate the top levels again, a few times over. */
    const bool has_bursts = request->measures && !request->loss_only;
    const double burst_levels =
        has_bursts && ql_server_has_background(server) ? 2 * fmin((double)K, 48) : 1;
    return shared / fmax(request->buffer_sizes, 1) + burst_levels * (band + inversion) * m * m * m;
}

double ql_sweeps_to_allow(const struct ql_server *server, size_t K,
                          const struct ql_request *request)
{
    if (server->boundary->discrete || server->phases == 1 || request->solver == QL_ELIMINATION)
        return 0;
    if (request->solver == QL_ITERATION)
        return FORCED_SWEEPS;
    if (server->phases <= QL_GROUP)
        return 0;
    const double cost = server->phases > QL_MAX_PHASES
                            ? QL_MOST_WORK
                            : fmin(elimination_cost(server, K, request), QL_MOST_WORK);
    const double sweeps = cost / sweep_cost(server, K);
    return MARGIN * expected_sweeps(server, K) < sweeps ? sweeps : 0;
}
