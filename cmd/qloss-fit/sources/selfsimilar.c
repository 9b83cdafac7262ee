/* Fits self-similar traffic with on/off components added to a Poisson stream. sources.c calls it
 * for model=selfsimilar. Let V(m) be the variance of the mean rate in a window of length m.
 *
 *     the target:  V(m) = variance m^(2 hurst - 2)                                           (1)
 *     the model:   V(m) = lambda/m + sum over k of w_k G(r_k m)                              (2)
 *                  G(x) = 2 (x - 1 + exp(-x)) / x^2                                          (3)
 *
 * Component k has the switching rate r_k, which is the sum of its rates of turning on and off. Its
 * weight w_k is the variance of its packet rate. Dividing (2) by the target's V(m) gives, for each
 * window, an equation that is linear in the weights:
 *
 *     sum over k of w_k G(r_k m)/V(m) = 1 - lambda/(m V(m))                                  (4)
 *
 * The weights are the non-negative least squares solution of (4), whose residuals are relative
 * errors. The r_k are log-spaced. The fastest and the slowest are tried on a grid around
 * 1/scale_min and 1/scale_max.
 *
 * Every component is on for the same fraction p of the time. The Poisson stream sends the rest:
 *
 *     peak_k = sqrt(w_k / (p (1 - p)))                                                       (5)
 *     Poisson rate = lambda - sqrt(p / (1 - p)) sum over k of sqrt(w_k)                      (6) */
#include "qloss-fit/sources/selfsimilar.h"
#include "traffic/superpose.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

enum {
    WINDOWS = 101, /* log-spaced from scale_min to scale_max */
    MOST_COMPONENTS = 8,
    STEPS_PER_OCTAVE = 4, /* of the grid of the fastest and the slowest switching rate */
    MOST_STEPS = 12       /* to each side of that grid's centre */
};

enum { OFF, ON, STATES }; /* of a component */

struct components {
    double switching[MOST_COMPONENTS]; /* r_k */
    double weight[MOST_COMPONENTS];    /* w_k */
    double worst_error;                /* the largest residual of (4) */
    double squared_error;              /* the residuals' sum of squares */
};

/* Equation (4), for each window. */
struct equations {
    size_t components;
    double window[WINDOWS];                       /* m */
    double variance[WINDOWS];                     /* the target's V(m) */
    double coefficient[MOST_COMPONENTS][WINDOWS]; /* of w_k */
    double right_side[WINDOWS];
};

/* Equation (3). Its terms cancel for a small x, where the series is used. */
static double G(double x)
{
    return x < 1e-3 ? 1 - x / 3 + x * x / 12 - x * x * x / 60 : 2 * (x + expm1(-x)) / (x * x);
}

/* A subset of the components has one bit for each. */
static bool contains(unsigned subset, size_t k)
{
    return subset >> k & 1;
}

/* Solves (4) by least squares, with a weight of 0 for each component outside the subset. Returns
 * false if a weight is negative. */
static bool solve_subset(const struct equations *equations, unsigned subset, struct components *fit)
{
    double matrix[WINDOWS * MOST_COMPONENTS];
    double householder[MOST_COMPONENTS];
    double solution[MOST_COMPONENTS];
    double residual[WINDOWS];
    const size_t columns = (size_t)__builtin_popcount(subset);
    for (size_t k = 0, column = 0; k < equations->components; k++) {
        if (!contains(subset, k))
            continue;
        for (size_t n = 0; n < WINDOWS; n++)
            matrix[n * columns + column] = equations->coefficient[k][n];
        column++;
    }

    /* In GSL's symbols, x minimises the norm of r = b - A x. */
    gsl_matrix_view A = gsl_matrix_view_array(matrix, WINDOWS, columns);
    gsl_vector_view tau = gsl_vector_view_array(householder, columns);
    gsl_vector_view x = gsl_vector_view_array(solution, columns);
    gsl_vector_view r = gsl_vector_view_array(residual, WINDOWS);
    gsl_vector_const_view b = gsl_vector_const_view_array(equations->right_side, WINDOWS);
    if (gsl_linalg_QR_decomp(&A.matrix, &tau.vector) != GSL_SUCCESS ||
        gsl_linalg_QR_lssolve(&A.matrix, &tau.vector, &b.vector, &x.vector, &r.vector) !=
            GSL_SUCCESS)
        return false;

    for (size_t k = 0, column = 0; k < equations->components; k++) {
        fit->weight[k] = contains(subset, k) ? solution[column++] : 0;
        if (!(fit->weight[k] >= 0))
            return false;
    }
    fit->squared_error = 0;
    fit->worst_error = 0;
    for (size_t n = 0; n < WINDOWS; n++) {
        fit->squared_error += residual[n] * residual[n];
        fit->worst_error = fmax(fit->worst_error, fabs(residual[n]));
    }
    return true;
}

/* Finds the best non-negative weights for switching rates from `fastest` to `slowest`, by trying
 * every subset of the components. The errors are infinite if no subset has such weights. */
static struct components best_weights(struct equations *equations, double fastest, double slowest)
{
    const size_t count = equations->components;
    struct components trial = {.worst_error = INFINITY, .squared_error = INFINITY};
    for (size_t k = 0; k < count; k++) {
        trial.switching[k] = fastest * pow(slowest / fastest, (double)k / (double)(count - 1));
        for (size_t n = 0; n < WINDOWS; n++)
            equations->coefficient[k][n] =
                G(trial.switching[k] * equations->window[n]) / equations->variance[n];
    }
    struct components best = trial;
    const unsigned all = (1U << count) - 1;
    for (unsigned subset = all; subset > 0; subset--) {
        if (!solve_subset(equations, subset, &trial) || !(trial.squared_error < best.squared_error))
            continue;
        best = trial;
        if (subset == all)
            break; /* no smaller subset can do better */
    }
    return best;
}

/* Searches the grid of the fastest and the slowest switching rate for the lowest worst error. */
static struct components best_components(struct ql_work *work, const struct ql_selfsimilar *target)
{
    const double growth = 2 * target->hurst - 1; /* the power of m in m V(m) */
    struct equations equations = {.components = target->components};
    for (size_t n = 0; n < WINDOWS; n++) {
        const double m = target->scale_min *
                         pow(target->scale_max / target->scale_min, (double)n / (WINDOWS - 1));
        const double V = target->variance * pow(m, growth - 1); /* (1) */
        equations.window[n] = m;
        equations.variance[n] = V;
        equations.right_side[n] = 1 - target->lambda / (m * V); /* (4) */
    }
    struct components best = {.worst_error = INFINITY};
    for (int fast_step = -MOST_STEPS; fast_step <= MOST_STEPS; fast_step++) {
        for (int slow_step = -MOST_STEPS; slow_step <= MOST_STEPS; slow_step++) {
            const double fastest = exp2((double)fast_step / STEPS_PER_OCTAVE) / target->scale_min;
            const double slowest = exp2((double)slow_step / STEPS_PER_OCTAVE) / target->scale_max;
            if (!(fastest > slowest))
                continue;
            const struct components trial = best_weights(&equations, fastest, slowest);
            if (trial.worst_error < best.worst_error)
                best = trial;
        }
        ql_progress(work, (fast_step + MOST_STEPS + 1.0) / (2 * MOST_STEPS + 1));
    }
    return best;
}

/* Makes one model from the components and the Poisson stream. */
static int superpose(struct ql_work *work, const struct ql_selfsimilar *target,
                     const struct components *fit, struct ql_fitted *fitted)
{
    double sum_of_roots = 0;
    for (size_t k = 0; k < target->components; k++)
        sum_of_roots += sqrt(fit->weight[k]);
    const double max_p = 1 / (1 + pow(sum_of_roots / target->lambda, 2)); /* makes (6) zero */
    const double p = target->on_fraction > 0 ? target->on_fraction : fmin(0.5, max_p);
    if (p > max_p)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists with on_fraction=%g: the on/off components alone would send "
                       "more than lambda; on_fraction can be at most %.6g",
                       p, max_p * (1 - 1e-6));
    double poisson_rate = 0;
    if (p != max_p)
        poisson_rate = fmax(target->lambda - sum_of_roots * sqrt(p / (1 - p)), 0); /* (6) */

    struct qloss_source sources[MOST_COMPONENTS + 1] = {{.phases = 1, .rates = &poisson_rate}};
    struct qloss_queue queue = {.sources = sources, .classes = 1};
    double rates[MOST_COMPONENTS][STATES] = {{0}};
    double Q[MOST_COMPONENTS][STATES * STATES] = {{0}};
    for (size_t k = 0; k < target->components; k++) {
        rates[k][ON] = sqrt(fit->weight[k] / (p * (1 - p))); /* (5) */
        Q[k][OFF * STATES + ON] = p * fit->switching[k];
        Q[k][ON * STATES + OFF] = (1 - p) * fit->switching[k];
        if (fit->weight[k] > 0)
            sources[queue.classes++] =
                (struct qloss_source){.phases = STATES, .rates = rates[k], .Q = Q[k]};
    }
    struct ql_map map;
    QL_TRY(ql_superpose(work, &queue, QL_WHOLE_MAP, &map));
    const struct ql_mat generator = ql_dense_moves(work, &map, QL_QUIET);
    if (!generator.at)
        return QLOSS_ENOMEM;
    *fitted = (struct ql_fitted){
        .phases = map.phases, .rates = map.flow, .Q = generator.at, .error = fit->worst_error};
    return ql_fitted_finish(work, fitted, 1);
}

int ql_fit_selfsimilar(struct ql_work *work, const struct ql_selfsimilar *target,
                       struct ql_fitted *fitted)
{
    /* The right side of (4) must be positive. It is smallest in the shortest window. */
    const double growth = 2 * target->hurst - 1;
    if (!(target->variance * pow(target->scale_min, growth) > target->lambda))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists: at the time scale scale_min, the traffic is smoother than "
                       "Poisson traffic, which the model cannot be; raise scale_min= above %.4g",
                       pow(target->lambda / target->variance, 1 / growth));
    const struct components best = best_components(work, target);
    if (isinf(best.worst_error))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists: a component would need a negative weight; widen the range "
                       "from scale_min= to scale_max=");
    return superpose(work, target, &best, fitted);
}
