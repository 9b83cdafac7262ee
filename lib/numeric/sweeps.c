/* A sweep is x' = H x + d with H >= 0. From 0, t sweeps give x_t = d + H d + ... + H^(t-1) d. If
 * the next adds at most e x_t to every entry, then
 *
 *     H^t x_t = (I + H + ... + H^(t-1)) H^t d <= e t x_2t,
 *
 * and since the solution is x_t + H^t x_t + H^2t x_t + ..., it is within about e t of x_t. That
 * bound ends the iteration.
 *
 * Two kinds of iteration do not start from 0, and for them e t is an estimate and not a bound:
 *
 * - A stationary distribution, where d = 0, starts from an empty buffer. If the error falls by the
 *   factor r in a sweep, it is e / (1 - r). The start is wrong by 100% at the top level, so t is
 *   about 25 / (1 - r) when the iteration stops, and e t is some 25 times the error.
 * - A trial of a search starts from an earlier solution. Its t includes the sweeps that the earlier
 *   solution took. */
#include "numeric/sweeps.h"
#include "numeric/wide.h"

#include <math.h>

enum { CHECK_EVERY = 8 }; /* sweeps */

static const double ACCURATE = 3e-11;

/* A trial's error may be this fraction of its distance from the target. The search interpolates
 * between its trials, so it needs a little more than their side. */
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

/* Once the error is below 1 it falls geometrically, which tells how many sweeps are left. */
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
