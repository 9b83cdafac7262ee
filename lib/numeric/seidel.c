/* Block Gauss-Seidel: Stewart, "Introduction to the Numerical Solution of Markov Chains". Each
 * phase solves its own tridiagonal system along the levels, with the other phases' gains on the
 * right. Pivots are sums of rates, so nothing is subtracted.
 *
 * An iteration is x' = H x + d with H >= 0. From 0, t iterations give x_t = d + H d + ... + H^(t-1)
 * d. If the next adds at most e x_t to every entry, then
 *
 *     H^t x_t = (I + H + ... + H^(t-1)) H^t d <= e t x_2t,
 *
 * and since the solution is x_t + H^t x_t + H^2t x_t + ..., it is within about e t of x_t. That
 * bound ends the iterations. */
#include "numeric/seidel.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

enum {
    GROUP = 8,      /* phases whose recurrences are interleaved, to hide their latency */
    CHECK_EVERY = 8 /* iterations */
};

struct solver {
    const struct ql_level_walk *walk;
    size_t levels, groups;
    double *x;
    double *time,
        *onward; /* by [group][level][phase in it]: 1/pivot, and the climbing rate times that */
    double *right, *spare; /* a row for each phase of a group; one more row and level */
    struct ql_term *terms; /* of each phase's right side, from first[phase] on */
    size_t *first;
};

static double at(const double *by_level, size_t i)
{
    return by_level ? by_level[i] : 0;
}

static bool always_stays(const struct ql_move_kind *kind)
{
    return !kind->climbs && !kind->ends;
}

static void factor(const struct solver *s, size_t f)
{
    const struct ql_level_walk *walk = s->walk;
    double own[QL_MOVE_KINDS] = {0};
    double away = 0;
    for (size_t k = 0; k < QL_MOVE_KINDS; k++)
        QL_EACH_ARC (arc, walk->kind[k].rates, f)
            *(arc->to == f ? &own[k] : &away) += arc->rate;
    double leaks = 1; /* the chance of leaving before the walk is back from the level below */
    for (size_t i = 0; i < s->levels; i++) {
        double up = 0;
        double slack = away + walk->fall[i] * leaks;
        for (size_t k = 0; k < QL_MOVE_KINDS; k++) {
            up += own[k] * at(walk->kind[k].climbs, i);
            slack += own[k] * at(walk->kind[k].ends, i);
        }
        const size_t place = (f / GROUP * s->levels + i) * GROUP + f % GROUP;
        s->time[place] = 1 / (up + slack);
        s->onward[place] = up * s->time[place];
        leaks = slack * s->time[place];
    }
}

static void list_terms(const struct solver *s, size_t f)
{
    size_t count = s->first[f];
    for (const struct ql_move_kind *kind = s->walk->kind; kind < s->walk->kind + QL_MOVE_KINDS;
         kind++) {
        if (kind->gain && ql_row_sum(kind->rates, f) > 0)
            s->terms[count++] = (struct ql_term){kind->gain, ql_row_sum(kind->rates, f)};
        QL_EACH_ARC (arc, kind->rates, f)
            if (arc->to != f && always_stays(kind))
                s->terms[count++] = (struct ql_term){s->x + arc->to * s->levels, arc->rate};
    }
    s->first[f + 1] = count;
}

static void gather(const struct solver *s, const struct ql_simd *simd, size_t f, double *right)
{
    const struct ql_level_walk *walk = s->walk;
    simd->combine(right, s->levels, s->terms + s->first[f], s->first[f + 1] - s->first[f], 0);
    right[0] += walk->fall[0] * walk->fall_gain;
    for (const struct ql_move_kind *kind = walk->kind; kind < walk->kind + QL_MOVE_KINDS; kind++) {
        if (always_stays(kind))
            continue;
        QL_EACH_ARC (arc, kind->rates, f) {
            const double *x = s->x + arc->to * s->levels;
            for (size_t i = 0; arc->to != f && i < s->levels; i++) {
                const double climbs = at(kind->climbs, i);
                right[i] += arc->rate * ((1 - climbs - at(kind->ends, i)) * x[i] +
                                         (climbs > 0 ? climbs * x[i + 1] : 0));
            }
        }
    }
}

/* y_i = (right_i + fall_i y_(i-1)) time_i;  x_i = y_i + onward_i x_(i+1) */
static void solve_group(const struct solver *s, size_t group, double *restrict x)
{
    const size_t levels = s->levels;
    const double *restrict time = s->time + group * levels * GROUP;
    const double *restrict onward = s->onward + group * levels * GROUP;
    const double *restrict right = s->right;
    double *restrict y = s->spare;
    double last[GROUP] = {0};
    for (size_t i = 0; i < levels; i++) {
        const double fall = s->walk->fall[i];
#pragma GCC unroll 8
        for (size_t k = 0; k < GROUP; k++)
            y[i * GROUP + k] = last[k] =
                (right[k * levels + i] + fall * last[k]) * time[i * GROUP + k];
    }
    for (size_t i = levels; i-- > 0;) {
#pragma GCC unroll 8
        for (size_t k = 0; k < GROUP; k++)
            x[k * levels + i] = last[k] = y[i * GROUP + k] + onward[i * GROUP + k] * last[k];
    }
}

/* With `checked`, returns e. */
static double iterate(const struct solver *s, bool checked)
{
    const struct ql_simd *simd = ql_simd();
    const size_t size = GROUP * s->levels;
    double most = 0;
    for (size_t group = s->groups; group-- > 0;) {
        double *x = s->x + group * size;
        double *old = s->spare + size;
        for (size_t f = group * GROUP; f < ql_min((group + 1) * GROUP, s->walk->phases); f++)
            gather(s, simd, f, s->right + f % GROUP * s->levels);
        if (checked)
            memcpy(old, x, size * sizeof *x);
        solve_group(s, group, x);
        for (size_t i = 0; checked && i < size; i++)
            if (x[i] - old[i] > most * x[i] && x[i] > QL_TINY)
                most = (x[i] - old[i]) / x[i];
    }
    return most;
}

/* Once the bound is below 1 it falls geometrically, which tells how many iterations are left. */
static bool converge(const struct ql_work *work, const struct solver *s)
{
    const double most = s->walk->most_iterations;
    double before = INFINITY;
    for (size_t t = 1; (double)t < 2 * most; t++) {
        const double error = iterate(s, t % CHECK_EVERY == 0) * (double)t;
        if (t % CHECK_EVERY)
            continue;
        if (error < QL_SEIDEL_ERROR)
            return true;
        const bool falls = error < 1 && error < before;
        if ((falls ? CHECK_EVERY * log(error / QL_SEIDEL_ERROR) / log(before / error)
                   : 3 * (double)t) > most)
            return false;
        ql_progress(work, falls ? log(error) / log(QL_SEIDEL_ERROR) : 0);
        before = error;
    }
    return false;
}

int ql_seidel(struct ql_work *work, const struct ql_level_walk *walk, double **gain)
{
    struct solver s = {
        .walk = walk, .levels = walk->levels, .groups = (walk->phases + GROUP - 1) / GROUP};
    const size_t size = s.groups * GROUP * s.levels;
    size_t terms = 0;
    for (size_t k = 0; k < QL_MOVE_KINDS; k++)
        terms += walk->kind[k].rates->count + walk->phases;
    *gain = s.x = ql_doubles(work, size);
    const struct ql_chunk *mark = work->newest;
    s.time = ql_doubles(work, size);
    s.onward = ql_doubles(work, size);
    s.right = ql_doubles(work, GROUP * s.levels);
    s.spare = ql_doubles(work, s.levels * 2 * GROUP);
    s.terms = ql_alloc(work, terms, sizeof *s.terms);
    s.first = ql_alloc(work, walk->phases + 1, sizeof *s.first);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < walk->phases; f++) {
        factor(&s, f);
        list_terms(&s, f);
    }
    const bool converged = converge(work, &s);
    ql_release(work, mark);
    return converged ? QLOSS_OK : QL_EUNSUITED;
}
