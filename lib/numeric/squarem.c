/* Runs the EM iteration of a maximum-likelihood fit, accelerated by SQUAREM. Plain EM converges
 * slowly, so each cycle extrapolates from two EM steps, on the logs of the parameters. See Varadhan
 * and Roland, "Simple and Globally Convergent Methods for Accelerating the Convergence of Any EM
 * Algorithm". With x0, x1 and x2 the logs of a model and of the next two,
 *
 *     r = x1 - x0        v = x2 - 2 x1 + x0        s = |r| / |v|
 *
 * and the extrapolated model has the logs x0 + 2 s r + s^2 v. */
#include "numeric/squarem.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

/* Parameters stay within this factor of 1, so every state recurs. */
static const double RANGE = 1e15;

/* The models of one cycle. */
struct cycle {
    double *start, *after_one, *after_two, *extrapolated;
};

static void clamp(double *model, size_t size)
{
    for (size_t i = 0; i < size; i++)
        model[i] = fmin(fmax(model[i], 1 / RANGE), RANGE);
}

static double first_difference(const struct cycle *x, size_t i)
{
    return log(x->after_one[i] / x->start[i]);
}

static double second_difference(const struct cycle *x, size_t i)
{
    return log(x->after_two[i] * x->start[i] / (x->after_one[i] * x->after_one[i]));
}

/* Sets the extrapolated model, and returns the step length s, which is at most max_step. A step
 * length of 1 gives the model after two steps. */
static double extrapolate(const struct cycle *x, size_t size, double max_step)
{
    double r_squared = 0;
    double v_squared = 0;
    for (size_t i = 0; i < size; i++) {
        r_squared += pow(first_difference(x, i), 2);
        v_squared += pow(second_difference(x, i), 2);
    }
    const double s = fmin(fmax(sqrt(r_squared / v_squared), 1), max_step);
    for (size_t i = 0; i < size; i++)
        x->extrapolated[i] =
            x->start[i] * exp(2 * s * first_difference(x, i) + s * s * second_difference(x, i));
    clamp(x->extrapolated, size);
    return s;
}

/* Leaves the last model in x->start, with its log-likelihood. */
static int iterate(struct ql_work *work, const struct ql_em_job *job, const struct cycle *x,
                   double *loglik, bool *unsettled)
{
    const size_t size = job->size;
    double max_step = 4;
    double before = -INFINITY;
    for (size_t cycle = 0;; cycle++) {
        double loglik_after_one = 0;
        double loglik_extrapolated = 0;
        QL_TRY(job->step(work, job->context, x->start, x->after_one, loglik));
        if (!isfinite(*loglik))
            return QL_FAIL(work, QLOSS_ENOANSWER,
                           "the maximum-likelihood fit failed numerically; try a lower phases=");
        const double gain = *loglik - before;
        *unsettled = gain >= job->min_gain;
        if (!*unsettled || cycle == job->max_cycles)
            return QLOSS_OK;
        ql_progress(work, fmax((double)cycle / (double)job->max_cycles,
                               0.5 * log(gain) / log(job->min_gain)));
        before = *loglik;
        clamp(x->after_one, size);
        QL_TRY(job->step(work, job->context, x->after_one, x->after_two, &loglik_after_one));
        clamp(x->after_two, size);
        const double step_length = extrapolate(x, size, max_step);
        QL_TRY(job->step(work, job->context, x->extrapolated, x->start, &loglik_extrapolated));
        if (!(loglik_extrapolated >= loglik_after_one)) {
            memcpy(x->start, x->after_two, size * sizeof(double));
            max_step = fmax(step_length / 4, 1);
        } else if (step_length == max_step) {
            max_step *= 4;
        }
        clamp(x->start, size);
    }
}

int ql_squarem(struct ql_work *work, const struct ql_em_job *job, double *model, double *loglik,
               bool *unsettled)
{
    double *all = ql_doubles(work, 3 * job->size);
    if (!all)
        return QLOSS_ENOMEM;
    struct cycle models = {
        .after_one = all, .after_two = all + job->size, .extrapolated = all + 2 * job->size};
    models.start = model;
    const unsigned mode = ql_flush_begin();
    const int status = iterate(work, job, &models, loglik, unsettled);
    ql_flush_end(mode);
    return status;
}
