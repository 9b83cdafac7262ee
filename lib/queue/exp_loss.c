/* The loss table with exponential service: doubling on Up = flow + background, Down = mu. */
#include "numeric/doubling.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"
#include "queue/mm1k.h"
#include "queue/mmpp.h"

#include <math.h>

/* Rates are in units of a power of two near mu, which changes no digit. Typed rates are wanted
 * as they are on long double, where any unit is in range. */
struct blocks {
    struct ql_qbd chain;
    double *up, *flow;
    double unit, load;
};

static int build(struct ql_work *work, const struct ql_mmpp *mmpp, double mu, double unit,
                 struct blocks *b)
{
    const size_t m = mmpp->phases;
    double *up = ql_doubles(work, 3 * m * m + m);
    if (!up)
        return QLOSS_ENOMEM;
    double *local = up + m * m;
    double *down = local + m * m;
    *b = (struct blocks){.up = up, .flow = down + m * m, .unit = unit};
    for (size_t f = 0; f < m; f++) {
        const double rate = mmpp->flow[f] + mmpp->other[f];
        up[f * m + f] = rate / unit;
        down[f * m + f] = mu / unit;
        b->flow[f] = mmpp->flow[f] / unit;
        b->load += exp(mmpp->log_pi[f]) * rate / mu;
        for (size_t g = 0; g < m; g++)
            local[f * m + g] = mmpp->Q[f * m + g] / unit;
    }
    b->chain =
        (struct ql_qbd){m, up, local, down, b->flow, b->load > 1, false, ql_likeliest_phase(mmpp)};
    return QLOSS_OK;
}

static double unit_near(double mu)
{
    return ldexp(1, ilogb(mu));
}

/* With F the chance that the flow's next packet is lost too, by phase, and e that it is kept:
 * mean_burst = 1/(s e) and gap = loss s (I - F)^-1 1, where s is the phase of a loss. */
static int runs(struct ql_work *work, const struct qloss_queue *queue, const struct ql_mmpp *mmpp,
                struct blocks *b, const double *top, double *mean_burst, double *mean_rest)
{
    const size_t m = mmpp->phases;
    const struct ql_mat F = ql_matrix(work, m, m);
    double *ending = ql_doubles(work, 3 * m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    double *slack = ending + m;
    double *kept = slack + m;

    /* Until the flow's next packet only the background raises the level. Without one, a packet
     * that comes after any departure is kept. */
    for (size_t f = 0; f < m; f++) {
        b->up[f * m + f] = mmpp->other[f] / b->unit;
        ending[f] = queue->mu / b->unit;
        for (size_t g = 0; g < m; g++)
            QL_AT(F, f, g) = b->chain.local[f * m + g];
    }
    if (ql_has_background(mmpp))
        QL_TRY(ql_qbd_top(work, &b->chain, queue->K, F.at, ending));
    for (size_t f = 0; f < m; f++)
        slack[f] = ending[f] + b->flow[f];
    if (!ql_invert(F, slack, kept + m))
        return ql_out_of_range(work);
    ql_mul(ql_view(kept, m, 1), F, ql_view(ending, m, 1));
    double lost = 0;
    double ends = 0;
    for (size_t f = 0; f < m; f++) {
        lost += top[f] * b->flow[f];
        ends += top[f] * b->flow[f] * kept[f];
        for (size_t g = 0; g < m; g++)
            QL_AT(F, f, g) *= b->flow[g];
    }
    if (!(ends > 0) || !ql_invert(F, kept, kept + m))
        return ql_out_of_range(work);
    *mean_burst = lost / ends;
    *mean_rest = 0;
    for (size_t f = 0; f < m; f++)
        *mean_rest += top[f] * b->flow[f] / lost * ql_sum(&QL_AT(F, f, 0), m);
    return QLOSS_OK;
}

static void set_loss(const struct blocks *b, const struct ql_qbd_law *law,
                     struct qloss_measures *measures)
{
    const double at_top = ql_simd()->dot(law->top, b->flow, b->chain.phases);
    ql_set_loss(measures, ql_wide_times(law->top_mass, at_top), law->weight);
}

static int stationary(struct ql_work *work, const struct qloss_queue *queue,
                      const struct ql_mmpp *mmpp, struct blocks *b, struct ql_qbd_law *law)
{
    QL_TRY(ql_qbd_solve(work, &b->chain, queue->K, 1, law));
    if (!ql_needs_long(work, (double)queue->K, b->load, law->top_mass))
        return QLOSS_OK;
    struct blocks typed;
    QL_TRY(build(work, mmpp, queue->mu, 1, &typed));
    typed.chain.weight = b->flow;
    return ql_qbd_solve_long(work, &typed.chain, queue->K, 1, law);
}

int ql_exp_measures(struct ql_work *work, const struct qloss_queue *queue,
                    const struct ql_mmpp *mmpp, const struct ql_request *request)
{
    const size_t m = mmpp->phases;
    struct qloss_measures *measures = request->measures;
    struct ql_qbd_law law = {.top = ql_doubles(work, m)};
    struct blocks b;
    QL_TRY(build(work, mmpp, queue->mu, unit_near(queue->mu), &b));
    if (m == 1) {
        ql_mm1k(mmpp->flow[0] + mmpp->other[0], queue->mu, queue->K, measures);
        law.top[0] = 1;
    } else {
        QL_TRY(stationary(work, queue, mmpp, &b, &law));
        set_loss(&b, &law, measures);
        measures->mean_queue = law.level_time + (double)queue->K * ql_wide_double(law.top_mass);
        measures->mean_wait = law.level_weight / law.weight / queue->mu;
        double at_top = 0;
        for (size_t f = 0; f < m; f++)
            at_top += law.top[f] * (mmpp->flow[f] + mmpp->other[f]) / queue->mu;
        measures->total_loss = ql_wide_double(ql_wide_times(law.top_mass, at_top / b.load));
    }
    if (request->loss_only)
        return QLOSS_OK;
    double mean_rest = 0;
    QL_TRY(runs(work, queue, mmpp, &b, law.top, &measures->mean_burst, &mean_rest));
    measures->gap = measures->loss * mean_rest;
    return QLOSS_OK;
}

int ql_exp_log_losses(struct ql_work *work, const struct ql_mmpp *mmpp, double mu, size_t K,
                      size_t count, double *log_loss)
{
    const struct ql_chunk *mark = work->newest;
    struct ql_qbd_law *laws = ql_alloc(work, count, sizeof *laws);
    double *tops = ql_doubles(work, count * mmpp->phases);
    struct blocks b;
    QL_TRY(build(work, mmpp, mu, unit_near(mu), &b));
    for (size_t i = 0; i < count; i++)
        laws[i].top = tops + i * mmpp->phases;
    QL_TRY(ql_qbd_solve(work, &b.chain, K, count, laws));
    for (size_t i = 0; i < count; i++) {
        struct qloss_measures measures;
        set_loss(&b, &laws[i], &measures);
        log_loss[i] = measures.log10_loss * M_LN10;
    }
    ql_release(work, mark);
    return QLOSS_OK;
}
