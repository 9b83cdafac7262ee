/* Fits self-similar traffic with on/off components added to a Poisson stream. The fitting tool
 * calls it for model=selfsimilar.
 *
 * With switching rates r_k and weights w_k, the count in a window m, over m, has the variance
 * lambda/m + sum w_k G(r_k m). The rates are log-spaced between ends that are tried on a grid, and
 * the weights are the non-negative least squares of the relative error. */
#include "qloss-fit/sources/selfsimilar.h"
#include "traffic/superpose.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

enum {
    WINDOWS = 101,
    MOST_COMPONENTS = 8,
    GRID = 12, /* each end moves by up to so many quarter octaves */
};

struct mix {
    double rate[MOST_COMPONENTS], weight[MOST_COMPONENTS];
    double error;
};

struct problem {
    size_t d;
    double window[WINDOWS], target[WINDOWS], right[WINDOWS];
    double basis[MOST_COMPONENTS][WINDOWS];
};

static double G(double x)
{
    return x < 1e-3 ? 1 - x / 3 + x * x / 12 - x * x * x / 60 : 2 * (x + expm1(-x)) / (x * x);
}

/* Least squares on the components in the bit set `support`. False if a weight is negative. */
static bool solve_support(const struct problem *p, unsigned support, struct mix *mix,
                          double *squares)
{
    double matrix[WINDOWS * MOST_COMPONENTS];
    double tau[MOST_COMPONENTS];
    double x[MOST_COMPONENTS];
    double residual[WINDOWS];
    const size_t used = (size_t)__builtin_popcount(support);
    for (size_t k = 0, column = 0; k < p->d; column += support >> k++ & 1)
        for (size_t n = 0; (support >> k & 1) && n < WINDOWS; n++)
            matrix[n * used + column] = p->basis[k][n];
    gsl_matrix_view a = gsl_matrix_view_array(matrix, WINDOWS, used);
    gsl_vector_view taus = gsl_vector_view_array(tau, used);
    gsl_vector_view xs = gsl_vector_view_array(x, used);
    gsl_vector_view residuals = gsl_vector_view_array(residual, WINDOWS);
    gsl_vector_const_view right = gsl_vector_const_view_array(p->right, WINDOWS);
    if (gsl_linalg_QR_decomp(&a.matrix, &taus.vector) != GSL_SUCCESS ||
        gsl_linalg_QR_lssolve(&a.matrix, &taus.vector, &right.vector, &xs.vector,
                              &residuals.vector) != GSL_SUCCESS)
        return false;
    for (size_t k = 0, column = 0; k < p->d; k++) {
        mix->weight[k] = support >> k & 1 ? x[column++] : 0;
        if (!(mix->weight[k] >= 0))
            return false;
    }
    *squares = mix->error = 0;
    for (size_t n = 0; n < WINDOWS; n++) {
        *squares += residual[n] * residual[n];
        mix->error = fmax(mix->error, fabs(residual[n]));
    }
    return true;
}

static struct mix best_weights(struct problem *p, double fastest, double slowest)
{
    struct mix trial = {.error = INFINITY};
    for (size_t k = 0; k < p->d; k++) {
        trial.rate[k] = fastest * pow(slowest / fastest, (double)k / (double)(p->d - 1));
        for (size_t n = 0; n < WINDOWS; n++)
            p->basis[k][n] = G(trial.rate[k] * p->window[n]) / p->target[n];
    }
    struct mix best = trial;
    double least = INFINITY;
    const unsigned all = (1U << p->d) - 1;
    for (unsigned support = all; support > 0; support--) {
        double squares = 0;
        if (!solve_support(p, support, &trial, &squares) || !(squares < least))
            continue;
        least = squares;
        best = trial;
        if (support == all)
            break;
    }
    return best;
}

/* A component that is on for a share p of the time has the peak sqrt(w / (p (1 - p))). */
static int assemble(struct ql_work *work, const struct ql_selfsimilar *target,
                    const struct mix *mix, struct ql_fitted *fitted)
{
    double roots = 0;
    for (size_t k = 0; k < target->components; k++)
        roots += sqrt(mix->weight[k]);
    const double most = 1 / (1 + pow(roots / target->lambda, 2));
    const double p = target->on_fraction > 0 ? target->on_fraction : fmin(0.5, most);
    if (p > most)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists with on_fraction=%g: the on/off components alone would send "
                       "more than lambda; on_fraction can be at most %.6g",
                       p, most * (1 - 1e-6));
    const double rest = p == most ? 0 : fmax(target->lambda - roots * sqrt(p / (1 - p)), 0);
    struct qloss_source sources[MOST_COMPONENTS + 1] = {{.phases = 1, .rates = &rest}};
    struct qloss_queue queue = {.sources = sources, .classes = 1};
    double rates[MOST_COMPONENTS][2] = {{0}};
    double Q[MOST_COMPONENTS][4] = {{0}};
    for (size_t k = 0; k < target->components; k++) {
        rates[k][1] = sqrt(mix->weight[k] / (p * (1 - p)));
        Q[k][1] = p * mix->rate[k];
        Q[k][2] = (1 - p) * mix->rate[k];
        if (mix->weight[k] > 0)
            sources[queue.classes++] =
                (struct qloss_source){.phases = 2, .rates = rates[k], .Q = Q[k]};
    }
    struct ql_map map;
    QL_TRY(ql_superpose(work, &queue, QL_WHOLE_MAP, &map));
    const struct ql_mat all = ql_dense_moves(work, &map, QL_QUIET);
    if (!all.at)
        return QLOSS_ENOMEM;
    *fitted = (struct ql_fitted){
        .phases = map.phases, .rates = map.flow, .Q = all.at, .error = mix->error};
    return ql_fitted_finish(work, fitted, 1);
}

int ql_fit_selfsimilar(struct ql_work *work, const struct ql_selfsimilar *target,
                       struct ql_fitted *fitted)
{
    const double power = 2 * target->hurst - 1;
    if (!(target->variance * pow(target->scale_min, power) > target->lambda))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists: at the time scale scale_min, the traffic is smoother than "
                       "Poisson traffic, which the model cannot be; raise scale_min= above %.4g",
                       pow(target->lambda / target->variance, 1 / power));
    struct problem p = {.d = target->components};
    for (size_t n = 0; n < WINDOWS; n++) {
        p.window[n] = target->scale_min *
                      pow(target->scale_max / target->scale_min, (double)n / (WINDOWS - 1));
        p.target[n] = target->variance * pow(p.window[n], power - 1);
        p.right[n] = 1 - target->lambda / (p.window[n] * p.target[n]);
    }
    struct mix best = {.error = INFINITY};
    for (int i = -GRID; i <= GRID; i++) {
        for (int j = -GRID; j <= GRID; j++) {
            const double fastest = exp2(i / 4.0) / target->scale_min;
            const double slowest = exp2(j / 4.0) / target->scale_max;
            const struct mix mix = fastest > slowest ? best_weights(&p, fastest, slowest) : best;
            if (mix.error < best.error)
                best = mix;
        }
        ql_progress(work, (i + GRID + 1.0) / (2 * GRID + 1));
    }
    if (isinf(best.error))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists: a component would need a negative weight; widen the range "
                       "from scale_min= to scale_max=");
    return assemble(work, target, &best, fitted);
}
