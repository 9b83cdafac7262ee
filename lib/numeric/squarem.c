/* Runs the EM iteration of a maximum-likelihood fit, accelerated by SQUAREM. Plain EM converges
 * slowly, so each cycle extrapolates from two EM steps, on the logs of the parameters. See Varadhan
 * and Roland, "Simple and Globally Convergent Methods for Accelerating the Convergence of Any EM
 * Algorithm". */
#include "numeric/squarem.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

static const double RANGE =
    1e15; /* parameters stay within this factor of 1, so every state recurs */

static void clamp(double *model, size_t size)
{
    for (size_t i = 0; i < size; i++)
        model[i] = fmin(fmax(model[i], 1 / RANGE), RANGE);
}

/* Extrapolates from x[0], x[1] and x[2] into x[3], and returns the step length, which is at most
 * max_step. A step length of 1 gives x[2]. */
static double extrapolate(double *const x[4], size_t size, double max_step)
{
    double first = 0;
    double second = 0;
    for (size_t i = 0; i < size; i++) {
        first += pow(log(x[1][i] / x[0][i]), 2);
        second += pow(log(x[2][i] * x[0][i] / (x[1][i] * x[1][i])), 2);
    }
    const double step_length = fmin(fmax(sqrt(first / second), 1), max_step);
    for (size_t i = 0; i < size; i++)
        x[3][i] =
            x[0][i] * exp(2 * step_length * log(x[1][i] / x[0][i]) +
                          step_length * step_length * log(x[2][i] * x[0][i] / (x[1][i] * x[1][i])));
    clamp(x[3], size);
    return step_length;
}

/* Leaves the last model in x[0], with its log-likelihood. */
static int iterate(struct ql_work *work, const struct ql_em_job *job, double *const x[4],
                   double *loglik, bool *unsettled)
{
    const size_t size = job->size;
    double max_step = 4;
    double before = -INFINITY;
    for (size_t cycle = 0;; cycle++) {
        double middle = 0;
        double far = 0;
        QL_TRY(job->step(work, job->context, x[0], x[1], loglik));
        if (!isfinite(*loglik))
            return QL_FAIL(work, QLOSS_ENOANSWER,
                           "the maximum-likelihood fit failed numerically; try a lower phases=");
        const double gain = *loglik - before;
        *unsettled = gain >= job->settled;
        if (!*unsettled || cycle == job->cycles)
            return QLOSS_OK;
        ql_progress(work,
                    fmax((double)cycle / (double)job->cycles, 0.5 * log(gain) / log(job->settled)));
        before = *loglik;
        clamp(x[1], size);
        QL_TRY(job->step(work, job->context, x[1], x[2], &middle));
        clamp(x[2], size);
        const double step_length = extrapolate(x, size, max_step);
        QL_TRY(job->step(work, job->context, x[3], x[0], &far));
        if (!(far >= middle)) {
            memcpy(x[0], x[2], size * sizeof(double));
            max_step = fmax(step_length / 4, 1);
        } else if (step_length == max_step) {
            max_step *= 4;
        }
        clamp(x[0], size);
    }
}

int ql_squarem(struct ql_work *work, const struct ql_em_job *job, double *model, double *loglik,
               bool *unsettled)
{
    double *all = ql_doubles(work, 3 * job->size);
    if (!all)
        return QLOSS_ENOMEM;
    const unsigned mode = ql_flush_begin();
    const int status =
        iterate(work, job, (double *const[]){model, all, all + job->size, all + 2 * job->size},
                loglik, unsettled);
    ql_flush_end(mode);
    return status;
}
