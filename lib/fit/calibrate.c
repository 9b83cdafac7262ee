/* Judges a model by its losses beside the replay's, and closes the distance by Levenberg and
 * Marquardt's method on the logs of each phase's rate and exit rate. */
#include "fit/scales.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"
#include "queue/mmpp.h"

#include <gsl/gsl_linalg.h>
#include <math.h>

enum { MOST_PARAMETERS = 2 * QL_MOST_SCALE_PHASES, TRIES = 6 };

static const double JUDGED = 1e-3;  /* a replay's loss from here up must be matched */
static const double BLURRED = 3e-4; /* smaller ones rest on few bursts, and count for less */
static const double STEP = 1e-4;    /* of the finite differences */
static const double LONGEST_STEP = 1;

/* Grows faster than the log of the ratio, so that least squares attends to the worst points. */
static double residual(double log_model, double replay, bool lenient)
{
    const double blur = replay >= JUDGED ? replay * JUDGED : BLURRED;
    const double least = lenient ? 0.02 : 0.15;
    const double weight =
        replay >= JUDGED ? 1 : least + (1 - least) * pow(replay / JUDGED, lenient ? 3 : 1);
    const double distance = weight * log((exp(log_model) + blur) / (replay + blur));
    return distance * sqrt(1 + fabs(distance) / log(QL_CLOSE_ENOUGH));
}

static int solve_grid(struct ql_work *work, struct ql_candidate *c, double *log_loss)
{
    double law[QL_MOST_SCALE_PHASES];
    double none[QL_MOST_SCALE_PHASES] = {0};
    QL_TRY(ql_source_law(work, &(struct qloss_source){c->phases, c->rates, c->Q, 1, 0}, law));
    c->mean = 0;
    for (size_t a = 0; a < c->phases; a++) {
        c->mean += law[a] * c->rates[a];
        law[a] = log(law[a]);
    }
    const struct ql_mmpp mmpp = {c->phases, c->rates, none, c->Q, none, law, true};
    for (size_t load = 0; load < QL_LOADS; load++)
        QL_TRY(ql_exp_log_losses(work, &mmpp, c->mean / ql_grid_load(load), ql_grid_first_K(load),
                                 QL_BUFFERS, log_loss + load * QL_BUFFERS));
    return QLOSS_OK;
}

int ql_judge(struct ql_work *work, const double *replay, struct ql_candidate *candidate)
{
    const struct ql_chunk *mark = work->newest;
    _Atomic double *progress = work->progress;
    double log_loss[QL_GRID];
    work->progress = NULL;
    const int status = solve_grid(work, candidate, log_loss);
    work->progress = progress;
    ql_release(work, mark);
    candidate->cost = candidate->error = INFINITY;
    if (status != QLOSS_OK)
        return status == QLOSS_ENOMEM ? status : QLOSS_OK;
    double worst = 0;
    candidate->cost = 0;
    for (size_t i = 0; i < QL_GRID; i++) {
        candidate->residual[i] = residual(log_loss[i], replay[i], candidate->lenient);
        candidate->cost += candidate->residual[i] * candidate->residual[i];
        worst = replay[i] >= JUDGED ? fmax(worst, fabs(log_loss[i] - log(replay[i]))) : worst;
    }
    candidate->error = exp(fmin(worst, -log(QL_TINY)));
    return QLOSS_OK;
}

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
        QL_TRY(ql_judge(work, replay, &moved));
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
            QL_TRY(ql_judge(work, replay, &moved));
            damping = moved.cost < before ? fmax(damping / 3, 1e-3) : damping * 6;
            if (moved.cost < before)
                *candidate = moved;
        }
        if (candidate->cost > 0.99 * before)
            break;
    }
    return QLOSS_OK;
}
