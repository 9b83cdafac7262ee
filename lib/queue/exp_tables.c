/* The levels and the packets' chain with exponential service. Dan and Fodor, "Analysis of the
 * Packet Loss Process in an MMPP+M/M/1/K queue", for any number of phases. */
#include "numeric/ladder.h"
#include "numeric/simd.h"
#include "queue/chain.h"
#include "queue/mmpp.h"

#include <string.h>

struct model {
    const struct ql_simd *simd;
    const struct ql_mmpp *mmpp;
    double mu;
    const double *flow;            /* per mean service time, as all rates here */
    struct ql_ladder_factors wait; /* the queue until the flow's next packet */
};

/* The queue in which a share `climbs` of the flow's packets join and the rest end the chain, as
 * all do at the top level. With a share of 1 nothing ends it. */
static int build(struct ql_work *work, const struct model *model, size_t levels, double climbs,
                 struct ql_ladder *ladder)
{
    const struct ql_mmpp *mmpp = model->mmpp;
    const size_t m = mmpp->phases;
    *ladder = (struct ql_ladder){
        .levels = levels, .band = climbs > 0 || ql_has_background(mmpp), .tilt = 1};
    ladder->down = ql_matrix(work, m, m);
    ladder->first = ladder->row = ql_matrix(work, m, 2 * m);
    double *ending = ql_doubles(work, 2 * m);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < m; f++) {
        ending[f] = (1 - climbs) * model->flow[f];
        ending[m + f] = climbs * model->flow[f];
        QL_AT(ladder->down, f, f) = 1;
        QL_AT(ladder->row, f, m + f) = mmpp->other[f] / model->mu + ending[m + f];
        for (size_t g = 0; g < m; g++)
            QL_AT(ladder->row, f, g) = mmpp->Q[f * m + g] / model->mu;
    }
    ladder->first_ending = ladder->ending = climbs < 1 ? ending : NULL;
    ladder->top_ending = ending + m;
    return QLOSS_OK;
}

/* The time that the chain then lasts, by state, if the packets that see v join. Those that see
 * the top stay there, or with `lost_too` false are left out. */
static void join(const struct ql_ladder_factors *factors, const double *v, size_t width,
                 bool lost_too, double *time)
{
    const size_t sheet = factors->levels * width;
    const size_t below = sheet - width;
    for (size_t f = 0; f < factors->phases; f++) {
        const double *from = v + f * sheet;
        double *to = time + f * sheet;
        memset(to, 0, width * sizeof *to);
        memcpy(to + width, from, below * sizeof *to);
        for (size_t c = below; lost_too && c < sheet; c++)
            to[c] += from[c];
    }
    ql_ladder_solve(factors, time, sheet, width);
}

/* v' = (v admitted) (-T)^-1 Lambda */
static void next(const void *context, double *v, size_t width, double *scratch)
{
    const struct model *model = context;
    const size_t sheet = model->wait.levels * width;
    join(&model->wait, v, width, true, scratch);
    for (size_t f = 0; f < model->wait.phases; f++)
        model->simd->combine(v + f * sheet, sheet, &(struct ql_term){scratch, model->flow[f]}, 1,
                             f * sheet);
}

static int until_loss(struct ql_work *work, const void *context, double goes_on, double *v,
                      size_t width, double *scratch)
{
    const struct model *model = context;
    const size_t sheet = model->wait.levels * width;
    struct ql_ladder ladder;
    struct ql_ladder_factors block;
    QL_TRY(build(work, model, model->wait.levels, goes_on, &ladder));
    QL_TRY(ql_ladder_factor(work, &ladder, &block));
    join(&block, v, width, false, scratch);
    for (size_t f = 0; f < block.phases; f++) {
        const struct ql_term terms[] = {{v, 1}, {scratch, goes_on * model->flow[f]}};
        model->simd->combine(v + f * sheet, sheet, terms, QL_COUNT(terms), f * sheet);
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
    const size_t depth =
        request->block ? ql_block_depth(request->block, K, ql_has_background(mmpp)) : 0;
    double *flow = ql_doubles(work, m);
    double *seen = ql_doubles(work, m * (depth + 1));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < m; f++)
        flow[f] = mmpp->flow[f] / queue->mu;

    struct ql_ladder ladder;
    struct ql_ladder_law law;
    struct model model = {.simd = ql_simd(), .mmpp = mmpp, .mu = queue->mu, .flow = flow};
    QL_TRY(build(work, &model, K + 1, 1, &ladder));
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
    QL_TRY(build(work, &model, depth + 1, 0, &ladder));
    QL_TRY(ql_ladder_factor(work, &ladder, &model.wait));
    const struct ql_chain chain = {
        .model = &model,
        .slots = m,
        .levels = depth + 1,
        .seen = seen,
        .cost = (double)((depth + 1) * m * ((ladder.band + 2) * m + 2)),
        .scratch = m * (depth + 1),
        .next = next,
        .until_loss = until_loss,
    };
    return ql_chain_block(work, &chain, request->block);
}
