/* A sweep replaces the vector x of all the values by H x + d, where H >= 0 and d >= 0. From x = 0,
 * t sweeps give x_t = d + H d + ... + H^(t-1) d. If the next sweep adds at most e x_t to every
 * entry, then
 *
 *     H^t x_t = (I + H + ... + H^(t-1)) H^t d <= e t x_2t,
 *
 * and since the solution is x_t + H^t x_t + H^2t x_t + ..., the relative error of x_t is at most
 * about e t. That bound ends the iteration.
 *
 * Two kinds of iteration do not start from 0, and for them e t is an estimate and not a bound:
 *
 * - A stationary distribution, where d = 0, starts from an empty or a full buffer. If the error
 *   falls by the factor r in a sweep, the error is e / (1 - r). The start is wrong by 100% at the
 *   far end of the buffer, and must improve by the factor ACCURATE, or about exp(-25). So when the
 *   iteration stops, t is about 25 / (1 - r), and e t is about 25 times the error.
 * - A trial of a search starts from an earlier solution. Its t includes the sweeps that the earlier
 *   solution took. */
#include "numeric/sweeps.h"
#include "numeric/wide.h"

#include <math.h>

enum { CHECK_EVERY = 8 }; /* sweeps */

static const double ACCURATE = 3e-11; /* the relative error of a full solution */

/* A trial's error may be this fraction of |log(loss / target)|. Any fraction below 1 would show
 * which side of the target the loss is on. The search also interpolates between its trials, so the
 * fraction is smaller. */
static const double DECIDED = 3e-3;

double ql_largest_change(const double *old, const double *now, size_t count)
{
    double most = 0;
    for (size_t i = 0; i < count; i++) {
        const double change = fabs(now[i] - old[i]);
        if (change > most * now[i] && now[i] > QL_TINY)
            most = change / now[i];
    }
    return most;
}

static double allowed_error(const struct ql_stopping *stopping, double error)
{
    if (stopping->target == 0 || error >= DECIDED)
        return ACCURATE;
    const double distance = fabs(log(stopping->loss(stopping->context) / stopping->target));
    return fmax(ACCURATE, DECIDED * fmin(distance, 1));
}

/* Once the error is below 1 it falls geometrically, which predicts the sweeps that are left. Until
 * then, the guess is three times the sweeps so far. The iteration gives up if more than most_sweeps
 * are left, or after twice that many in all. */
int ql_sweep(const struct ql_work *work, ql_group_update *update, void *solver, size_t phases,
             struct ql_stopping *stopping)
{
    const double most = stopping->most_sweeps;
    double before = INFINITY;
    for (size_t t = 1; (double)t < 2 * most; t++) {
        const bool checked = t % CHECK_EVERY == 0;
        double change = 0;
        for (size_t group = ql_groups(phases); group-- > 0;)
            change = fmax(change, update(solver, group, checked));
        if (!checked)
            continue;
        const double error = change * (stopping->sweeps + (double)t);
        if (error < allowed_error(stopping, error)) {
            stopping->sweeps = fmax(stopping->sweeps, (double)t);
            return QLOSS_OK;
        }
        const bool falls = error < 1 && error < before;
        const double left =
            falls ? CHECK_EVERY * log(error / ACCURATE) / log(before / error) : 3 * (double)t;
        if (left > most)
            break;
        ql_progress(work, falls ? log(error) / log(ACCURATE) : 0);
        before = error;
    }
    return QL_EUNSUITED;
}
