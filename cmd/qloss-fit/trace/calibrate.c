/* Adjusts a candidate model until its losses match those of the trace's replay. scales.c calls it
 * for the best candidates. It uses the Levenberg-Marquardt method on the logs of the rates:
 *
 *     (J'J + damping I) step = -J' residual
 *
 * GSL solves each step. GSL's own driver is not used, because it stops on the sum of squares and
 * this fit stops on the worst ratio. That driver also could not compute the Jacobian J from
 * cheaper, approximate solutions. */
#include "qloss-fit/trace/calibrate.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"
#include "qloss-fit/trace/judge.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

enum {
    MAX_PARAMETERS = 2 * QL_MOST_SCALE_PHASES,
    FEW_PHASES = 12, /* up to this many phases, solving the queue is cheap */
    TRIES = 8        /* values of the damping, in one round */
};
static const double DIFFERENCE = 1e-5; /* the step of the finite differences */
static const double MAX_STEP = 1;      /* in the log of a rate */

/* The search stops when two successive rounds each leave this fraction of the cost. */
static const double STALLED = 0.99;

/* Entries of a candidate's rates, or of its Q, that are scaled together. */
struct parameter {
    bool of_Q;
    size_t first, count;
};

/* Lists the parameters, and returns their number. Each packet rate is one parameter. In a small
 * model each switching rate is one too, and in a large model each row of Q is. */
static size_t find_parameters(const struct ql_candidate *c, struct parameter *all)
{
    const size_t n = c->phases;
    size_t count = 0;
    size_t arcs = 0;
    for (size_t a = 0; a < n; a++)
        if (c->rates[a] > 0)
            all[count++] = (struct parameter){.of_Q = false, .first = a, .count = 1};
    for (size_t i = 0; i < n * n; i++)
        arcs += c->Q[i] > 0;
    const size_t group_size = count + arcs <= MAX_PARAMETERS && n <= FEW_PHASES ? 1 : n;
    for (size_t i = 0; i < n * n; i += group_size)
        if (ql_sum(c->Q + i, group_size) > 0)
            all[count++] = (struct parameter){.of_Q = true, .first = i, .count = group_size};
    return count;
}

static void adjust(struct ql_candidate *c, struct parameter p, double log_factor)
{
    ql_scale(ql_view((p.of_Q ? c->Q : c->rates) + p.first, 1, p.count), exp(log_factor));
}

struct descent {
    struct parameter parameters[MAX_PARAMETERS];
    size_t count;
    struct ql_mat jacobian; /* J', with a row for each parameter */
    struct ql_mat normal;   /* J'J, in the lower triangle */
    struct ql_mat damped;   /* J'J + damping I, with the damping in units of J'J's mean diagonal */
    double gradient[MAX_PARAMETERS]; /* J' residual */
};

static int differentiate(struct ql_work *work, const struct ql_target *target,
                         const struct ql_candidate *at, struct descent *d)
{
    const struct ql_simd *simd = ql_simd();
    for (size_t p = 0; p < d->count; p++) {
        struct ql_candidate moved = *at;
        double *slope = &QL_AT(d->jacobian, p, 0);
        adjust(&moved, d->parameters[p], DIFFERENCE);
        QL_TRY(ql_evaluate_candidate(work, target, QL_EVAL_PERTURBED, &moved));
        for (size_t i = 0; i < QL_GRID; i++)
            slope[i] = isinf(moved.cost) ? 0 : (moved.residual[i] - at->residual[i]) / DIFFERENCE;
        d->gradient[p] = simd->dot(slope, at->residual, QL_GRID);
        for (size_t q = 0; q <= p; q++)
            QL_AT(d->normal, p, q) = simd->dot(slope, &QL_AT(d->jacobian, q, 0), QL_GRID);
    }
    return QLOSS_OK;
}

static void take_step(const struct descent *d, double damping, struct ql_candidate *c)
{
    const size_t n = d->count;
    double step[MAX_PARAMETERS];
    double scale = 0;
    for (size_t p = 0; p < n; p++)
        scale += QL_AT(d->normal, p, p) / (double)n;
    ql_copy(d->damped, d->normal);
    for (size_t p = 0; p < n; p++) {
        step[p] = -d->gradient[p];
        QL_AT(d->damped, p, p) += damping * scale + QL_TINY;
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(d->damped.at, n, n);
    gsl_vector_view vector = gsl_vector_view_array(step, n);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) != GSL_SUCCESS ||
        gsl_linalg_cholesky_svx(&matrix.matrix, &vector.vector) != GSL_SUCCESS)
        return;
    for (size_t p = 0; p < n; p++)
        adjust(c, d->parameters[p], fmin(fmax(step[p], -MAX_STEP), MAX_STEP));
}

int ql_calibrate(struct ql_work *work, const struct ql_target *target, size_t rounds,
                 struct ql_candidate *candidate)
{
    const struct ql_chunk *mark = work->newest;
    struct descent d;
    d.count = find_parameters(candidate, d.parameters);
    d.jacobian = ql_matrix(work, d.count, QL_GRID);
    d.normal = ql_matrix(work, d.count, d.count);
    d.damped = ql_matrix(work, d.count, d.count);
    if (work->failed)
        return QLOSS_ENOMEM;
    double damping = 0.01;
    size_t stalled = 0;
    for (size_t round = 0; round < rounds && stalled < 2 && candidate->error > QL_CLOSE_ENOUGH &&
                           isfinite(candidate->cost);
         round++) {
        const double before = candidate->cost;
        QL_TRY(differentiate(work, target, candidate, &d));
        for (size_t tries = 0; tries < TRIES && candidate->cost == before; tries++) {
            struct ql_candidate moved = *candidate;
            take_step(&d, damping, &moved);
            QL_TRY(ql_evaluate_candidate(work, target, QL_EVAL_INTERPOLATED, &moved));
            damping = moved.cost < before ? fmax(damping / 5, 1e-7) : damping * 5;
            if (moved.cost < before)
                *candidate = moved;
        }
        if (candidate->cost == before)
            break; /* no step lowered the cost */
        stalled = candidate->cost > STALLED * before ? stalled + 1 : 0;
    }
    ql_release(work, mark);
    return QLOSS_OK;
}
