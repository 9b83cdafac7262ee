/* Each phase solves a tridiagonal system along the levels, with the other phases' gains on the
 * right side. Pivots are sums of rates, so nothing is subtracted. */
#include "numeric/seidel.h"
#include "base/memory.h"

#include <string.h>

/* Levels first..end-1, on which a group's pivots are all the same. */
struct settled {
    size_t first, end;
};

struct solver {
    const struct ql_level_walk *walk;
    size_t levels;
    double *x;
    double *time,
        *onward; /* by [group][level][phase in it]: 1/pivot, and the climbing rate times that */
    double *right, *spare; /* a row for each phase of a group; one more row and level */
    struct ql_term *terms; /* of each phase's right side, from first[phase] on */
    size_t *first;
    struct settled *settled; /* by group */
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
        const size_t place = (f / QL_GROUP * s->levels + i) * QL_GROUP + f % QL_GROUP;
        s->time[place] = 1 / (up + slack);
        s->onward[place] = up * s->time[place];
        leaks = slack * s->time[place];
    }
}

static bool has_same_pivots(const struct solver *s, size_t group, size_t i, size_t j)
{
    const size_t a = (group * s->levels + i) * QL_GROUP;
    const size_t b = (group * s->levels + j) * QL_GROUP;
    for (size_t k = 0; k < QL_GROUP; k++)
        if (s->time[a + k] != s->time[b + k] || s->onward[a + k] != s->onward[b + k])
            return false;
    return true;
}

/* Where the rates do not change with the level, the pivots soon stop changing. A sweep then reads
 * only the first of them, which halves its traffic with memory. Finds the longest such range. */
static struct settled find_settled(const struct solver *s, size_t group)
{
    struct settled longest = {0, 0};
    size_t first = 0;
    for (size_t i = 0; i < s->levels; i++) {
        if (!has_same_pivots(s, group, first, i))
            first = i;
        if (i + 1 - first > longest.end - longest.first)
            longest = (struct settled){first, i + 1};
    }
    return longest;
}

static size_t pivot_place(struct settled settled, size_t i)
{
    return (i > settled.first && i < settled.end ? settled.first : i) * QL_GROUP;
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
    const double *restrict time = s->time + group * levels * QL_GROUP;
    const double *restrict onward = s->onward + group * levels * QL_GROUP;
    const double *restrict right = s->right;
    double *restrict y = s->spare;
    const struct settled settled = s->settled[group];
    double last[QL_GROUP] = {0};
    for (size_t i = 0; i < levels; i++) {
        const double fall = s->walk->fall[i];
        const size_t place = pivot_place(settled, i);
#pragma GCC unroll 8
        for (size_t k = 0; k < QL_GROUP; k++)
            y[i * QL_GROUP + k] = last[k] =
                (right[k * levels + i] + fall * last[k]) * time[place + k];
    }
    for (size_t i = levels; i-- > 0;) {
        const size_t place = pivot_place(settled, i);
#pragma GCC unroll 8
        for (size_t k = 0; k < QL_GROUP; k++)
            x[k * levels + i] = last[k] = y[i * QL_GROUP + k] + onward[place + k] * last[k];
    }
}

static double update(void *solver, size_t group, bool checked)
{
    const struct solver *s = solver;
    const struct ql_simd *simd = ql_simd();
    const size_t size = QL_GROUP * s->levels;
    double *x = s->x + group * size;
    double *old = s->spare + size;
    for (size_t f = group * QL_GROUP; f < ql_min((group + 1) * QL_GROUP, s->walk->phases); f++)
        gather(s, simd, f, s->right + f % QL_GROUP * s->levels);
    if (checked)
        memcpy(old, x, size * sizeof *x);
    solve_group(s, group, x);
    return checked ? ql_largest_change(old, x, size) : 0;
}

double *ql_new_gains(struct ql_work *work, size_t phases, size_t levels)
{
    const size_t size = ql_groups(phases) * QL_GROUP * levels;
    double *gains = ql_doubles(work, size);
    ql_prefer_huge_pages(gains, size * sizeof *gains);
    return gains;
}

int ql_seidel(struct ql_work *work, const struct ql_level_walk *walk, struct ql_stopping *stopping,
              double *gain)
{
    struct solver s = {.walk = walk, .levels = walk->levels};
    size_t terms = 0;
    for (size_t k = 0; k < QL_MOVE_KINDS; k++)
        terms += walk->kind[k].rates->count + walk->phases;
    s.x = gain;
    const struct ql_chunk *mark = work->newest;
    s.time = ql_new_gains(work, walk->phases, s.levels);
    s.onward = ql_new_gains(work, walk->phases, s.levels);
    s.right = ql_doubles(work, QL_GROUP * s.levels);
    s.spare = ql_doubles(work, s.levels * 2 * QL_GROUP);
    s.terms = ql_alloc(work, terms, sizeof *s.terms);
    s.first = ql_alloc(work, walk->phases + 1, sizeof *s.first);
    s.settled = ql_alloc(work, ql_groups(walk->phases), sizeof *s.settled);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < walk->phases; f++) {
        factor(&s, f);
        list_terms(&s, f);
    }
    for (size_t group = 0; group < ql_groups(walk->phases); group++)
        s.settled[group] = find_settled(&s, group);
    const int status = ql_sweep(work, update, &s, walk->phases, stopping);
    ql_release(work, mark);
    return status;
}
