/* The levels and the packets' chain with exponential service. Dan and Fodor, "Analysis of the
 * Packet Loss Process in an MMPP+M/M/1/K queue", for any number of phases. */
#include "numeric/ladder.h"
#include "numeric/simd.h"
#include "queue/chain.h"
#include "queue/mmpp.h"

#include <string.h>

struct model {
    const struct ql_simd *simd;
    struct ql_ladder_factors wait; /* the queue until the flow's next packet */
    const double *flow;
};

/* v' = (v admitted) (-T)^-1 Lambda. */
static void next(const void *context, double *v, size_t width, double *scratch)
{
    const struct model *model = context;
    const size_t sheet = model->wait.levels * width;
    const size_t below = sheet - width;
    for (size_t f = 0; f < model->wait.phases; f++) {
        const double *from = v + f * sheet;
        double *to = scratch + f * sheet;
        memset(to, 0, width * sizeof *to);
        memcpy(to + width, from, below * sizeof *to);
        for (size_t c = below; c < sheet; c++)
            to[c] += from[c];
    }
    ql_ladder_solve(&model->wait, scratch, sheet, width);
    for (size_t f = 0; f < model->wait.phases; f++)
        model->simd->combine(v + f * sheet, sheet, &(struct ql_term){scratch, model->flow[f]}, 1,
                             f * sheet);
}

/* The queue in units of the mean service time. The flow's packets climb, or else end the chain. */
static int build(struct ql_work *work, const struct ql_mmpp *mmpp, double mu, const double *flow,
                 bool flow_climbs, struct ql_ladder *ladder)
{
    const size_t m = mmpp->phases;
    *ladder = (struct ql_ladder){.band = flow_climbs || ql_has_background(mmpp), .tilt = 1};
    ladder->down = ql_matrix(work, m, m);
    ladder->first = ladder->row = ql_matrix(work, m, 2 * m);
    ladder->first_ending = ladder->ending = flow_climbs ? NULL : flow;
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < m; f++) {
        QL_AT(ladder->down, f, f) = 1;
        QL_AT(ladder->row, f, m + f) = mmpp->other[f] / mu + (flow_climbs ? flow[f] : 0);
        for (size_t g = 0; g < m; g++)
            QL_AT(ladder->row, f, g) = mmpp->Q[f * m + g] / mu;
    }
    return QLOSS_OK;
}

static void fill_levels(const struct ql_ladder_law *law, const double *flow,
                        const struct ql_request *request)
{
    const size_t m = law->phases;
    for (size_t i = 0; i < law->levels; i++) {
        request->P_time[i] = ql_sum(law->x + i * m, m);
        request->P_arrival[i] = ql_simd()->dot(law->x + i * m, flow, m);
    }
    ql_scale(ql_view(request->P_time, 1, law->levels), 1 / ql_sum(request->P_time, law->levels));
    ql_scale(ql_view(request->P_arrival, 1, law->levels),
             1 / ql_sum(request->P_arrival, law->levels));
}

int ql_exp_tables(struct ql_work *work, const struct qloss_queue *queue, const struct ql_mmpp *mmpp,
                  const struct ql_request *request)
{
    const size_t m = mmpp->phases;
    const size_t K = queue->K;
    /* With no background, a packet that sees no more than K - n cannot lead to a loss among n. */
    const size_t depth = !request->block           ? 0
                         : ql_has_background(mmpp) ? K
                                                   : ql_min(K, ql_block_span(request->block));
    const double columns = request->block ? 2 * (double)ql_min(m, request->block->room) : 0;
    QL_TRY(ql_afford(work, sizeof(double) * (double)(depth * m) * (3 * (double)m + columns)));
    double *flow = ql_doubles(work, m);
    double *seen = ql_doubles(work, m * (depth + 1));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < m; f++)
        flow[f] = mmpp->flow[f] / queue->mu;

    struct ql_ladder ladder;
    struct ql_ladder_law law;
    QL_TRY(build(work, mmpp, queue->mu, flow, true, &ladder));
    ladder.levels = K + 1;
    QL_TRY(ql_ladder_law(work, &ladder, ql_likeliest_phase(mmpp), &law));
    ql_ladder_flatten(&law, 1);
    if (request->P_time)
        fill_levels(&law, flow, request);
    if (!request->block)
        return QLOSS_OK;

    for (size_t i = 0; i <= K; i++)
        for (size_t f = 0; f < m; f++)
            seen[f * (depth + 1) + (i + depth > K ? i + depth - K : 0)] +=
                law.x[i * m + f] * flow[f];
    ql_scale(ql_view(seen, m, depth + 1), 1 / ql_sum(seen, m * (depth + 1)));
    struct model model = {.simd = ql_simd(), .flow = flow};
    QL_TRY(build(work, mmpp, queue->mu, flow, false, &ladder));
    ladder.levels = depth + 1;
    QL_TRY(ql_ladder_factor(work, &ladder, &model.wait));
    const struct ql_chain chain = {
        .model = &model,
        .slots = m,
        .levels = depth + 1,
        .seen = seen,
        .cost = (double)((depth + 1) * m * ((ladder.band + 2) * m + 2)),
        .scratch = m * (depth + 1),
        .next = next,
    };
    return ql_chain_block(work, &chain, request->block);
}
