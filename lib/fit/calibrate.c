/* Brings a model's losses to the replay's, by Levenberg and Marquardt's method on the logs of each
 * phase's rate and exit rate. */
#include "fit/scales.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

enum { MOST_PARAMETERS = 2 * QL_MOST_SCALE_PHASES, TRIES = 6 };

static const double STEP = 1e-4; /* of the finite differences */
static const double LONGEST_STEP = 1;

static void adjust(struct ql_candidate *c, size_t parameter, double log_factor)
{
    const size_t a = parameter / 2;
    if (parameter % 2)
        ql_scale(ql_view(c->Q + a * c->phases, 1, c->phases), exp(log_factor));
    else
        c->rates[a] *= exp(log_factor);
}

/* Row p of `slopes` is the change in the residuals with parameter p. */
static int differentiate(struct ql_work *work, const double *replay, const struct ql_candidate *at,
                         struct ql_mat slopes)
{
    for (size_t p = 0; p < slopes.rows; p++) {
        struct ql_candidate moved = *at;
        adjust(&moved, p, STEP);
        QL_TRY(ql_judge(work, replay, QL_NUDGED, &moved));
        for (size_t i = 0; i < QL_GRID; i++)
            QL_AT(slopes, p, i) =
                isinf(moved.cost) ? 0 : (moved.residual[i] - at->residual[i]) / STEP;
    }
    return QLOSS_OK;
}

/* (J'J + damping I) step = -J' residual */
static void take_step(struct ql_mat slopes, double damping, struct ql_mat normal,
                      struct ql_candidate *c)
{
    const struct ql_simd *simd = ql_simd();
    const size_t n = slopes.rows;
    double step[MOST_PARAMETERS];
    for (size_t p = 0; p < n; p++) {
        step[p] = -simd->dot(&QL_AT(slopes, p, 0), c->residual, QL_GRID);
        for (size_t q = 0; q < n; q++)
            QL_AT(normal, p, q) =
                simd->dot(&QL_AT(slopes, p, 0), &QL_AT(slopes, q, 0), QL_GRID) + (p == q) * damping;
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(normal.at, n, n);
    gsl_vector_view vector = gsl_vector_view_array(step, n);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) != GSL_SUCCESS ||
        gsl_linalg_cholesky_svx(&matrix.matrix, &vector.vector) != GSL_SUCCESS)
        return;
    double longest = LONGEST_STEP;
    for (size_t p = 0; p < n; p++)
        longest = fmax(longest, fabs(step[p]));
    for (size_t p = 0; p < n; p++)
        adjust(c, p, step[p] * LONGEST_STEP / longest);
}

int ql_calibrate(struct ql_work *work, const double *replay, size_t rounds,
                 struct ql_candidate *candidate)
{
    const size_t n = 2 * candidate->phases;
    const struct ql_mat slopes = ql_matrix(work, n, QL_GRID);
    const struct ql_mat normal = ql_matrix(work, n, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    double damping = 1;
    for (size_t round = 0;
         round < rounds && candidate->error > QL_CLOSE_ENOUGH && isfinite(candidate->cost);
         round++) {
        const double before = candidate->cost;
        QL_TRY(differentiate(work, replay, candidate, slopes));
        for (size_t tries = 0; tries < TRIES && candidate->cost == before; tries++) {
            struct ql_candidate moved = *candidate;
            take_step(slopes, damping, normal, &moved);
            QL_TRY(ql_judge(work, replay, QL_QUICKLY, &moved));
            damping = moved.cost < before ? fmax(damping / 3, 1e-3) : damping * 6;
            if (moved.cost < before)
                *candidate = moved;
        }
        if (candidate->cost > 0.99 * before)
            break;
    }
    return QLOSS_OK;
}
