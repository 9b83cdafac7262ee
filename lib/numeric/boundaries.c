/* Boundary levels are eliminated from both ends towards the pivot. With `in` the rates from an
 * outer boundary to its inner neighbour, `out` those back, and C those within the outer one,
 * through all beyond it,
 *
 *     R = out INV(C, in 1)        x_outer = x_inner R        C_inner = its own rates + R in
 *
 * The chain drifts inward, so `in` is never small, and only `out` needs an exponent. */
#include "numeric/boundaries.h"
#include "numeric/simd.h"

struct elimination {
    const struct ql_piecewise_qbd *chain;
    size_t m;
    struct ql_mat C, in, out;
    ql_real *slack;
    ql_real *R;
    int64_t *shift;               /* by step; R is in units of 2^shift */
    struct ql_segment **segments; /* by step; NULL for a single one */
};

static void add_typed(struct ql_mat to, const double *from)
{
    for (size_t i = 0; i < to.rows * to.cols; i++)
        to.at[i] += QL_READ(from[i]);
}

static void add_local(const struct elimination *e, size_t boundary, struct ql_mat to)
{
    struct ql_qbd blocks;
    e->chain->step(e->chain->context, e->chain->level[boundary], &blocks);
    add_typed(to, blocks.local);
    if (boundary == 0 || boundary + 1 == e->chain->boundaries)
        add_typed(to, boundary == 0 ? blocks.down : blocks.up);
}

/* Sets `in` and `out` for the step above the boundary j, and adds to C what returns from within it.
 */
static int cross(struct ql_work *work, struct elimination *e, size_t j, bool upward)
{
    const size_t length = e->chain->level[j + 1] - e->chain->level[j];
    struct ql_qbd blocks;
    e->chain->step(e->chain->context, e->chain->level[j], &blocks);
    ql_zero(e->in);
    ql_zero(e->out);
    if (length == 1) {
        add_typed(e->in, upward ? blocks.up : blocks.down);
        add_typed(e->out, upward ? blocks.down : blocks.up);
        return QLOSS_OK;
    }
    struct ql_segment *s = e->segments[j] = ql_alloc(work, 1, sizeof *s);
    if (!s)
        return QLOSS_ENOMEM;
    if (e->chain->known)
        *s = *e->chain->known;
    else
        QL_TRY(ql_qbd_segment(work, &blocks, length, s));
    if (upward) {
        ql_add(e->in, s->T, ql_shift(1, s->rise));
        ql_copy(e->out, s->S);
        e->shift[j] = s->fall;
        ql_add(e->C, s->low, 1);
    } else {
        ql_add(e->in, s->S, ql_shift(1, s->fall));
        ql_copy(e->out, s->T);
        e->shift[j] = s->rise;
        ql_add(e->C, s->high, 1);
    }
    return QLOSS_OK;
}

/* Adds to `pivot` the rates through all the levels on one side of it. */
static int eliminate_side(struct ql_work *work, struct elimination *e, bool upward,
                          struct ql_mat pivot)
{
    const size_t m = e->m;
    const size_t steps = upward ? e->chain->pivot : e->chain->boundaries - 1 - e->chain->pivot;
    ql_zero(e->C);
    for (size_t i = 0; i < steps; i++) {
        const size_t j = upward ? i : e->chain->boundaries - 2 - i;
        const struct ql_mat R = ql_view(e->R + j * m * m, m, m);
        add_local(e, upward ? j : j + 1, e->C);
        QL_TRY(cross(work, e, j, upward));
        for (size_t f = 0; f < m; f++)
            e->slack[f] = ql_sum(&QL_AT(e->in, f, 0), m);
        if (!ql_invert(e->C, e->slack, e->slack + m))
            return ql_out_of_range(work);
        ql_mul(R, e->out, e->C);
        ql_mul(e->C, R, e->in);
        if (e->segments[j]) {
            ql_scale(e->C, ql_shift(1, e->shift[j]));
            ql_add(e->C, upward ? e->segments[j]->high : e->segments[j]->low, 1);
        }
        if (steps > QL_LANES && (m > QL_LANES || i % 1024 == 0))
            ql_progress(work, (double)i / (double)steps);
    }
    ql_add(pivot, e->C, 1);
    return QLOSS_OK;
}

static bool follow(const struct elimination *e, size_t inner, size_t outer, ql_real *x,
                   int64_t *exponent)
{
    const size_t m = e->m;
    const size_t j = ql_min(inner, outer);
    const struct ql_mat to = ql_view(x + outer * m, 1, m);
    ql_mul(to, ql_view(x + inner * m, 1, m), ql_view(e->R + j * m * m, m, m));
    const ql_real mass = ql_sum(to.at, m);
    exponent[outer] = exponent[inner] + e->shift[j] + ql_rescale(to);
    if (e->chain->known && e->chain->known->plain && outer > inner &&
        mass * ql_shift(1, e->shift[j]) < QL_LEAST_MANTISSA)
        return true;
    return mass > QL_LEAST_MANTISSA && mass < 1 / QL_LEAST_MANTISSA;
}

/* x_j u + x_(j+1) v */
static void sum_inside(const struct ql_segment *s, const ql_real *x, const int64_t *exponent,
                       struct ql_wide *sums)
{
    const size_t m = s->u.rows;
    for (size_t i = 0; i < QL_SUMS; i++) {
        ql_real low = 0;
        ql_real high = 0;
        for (size_t f = 0; f < m; f++) {
            low += x[f] * QL_AT(s->u, f, i);
            high += x[m + f] * QL_AT(s->v, f, i);
        }
        sums[i] =
            ql_wide_add(ql_wide((double)low, exponent[0]), ql_wide((double)high, exponent[1]));
    }
}

int ql_solve_boundaries(struct ql_work *work, const struct ql_piecewise_qbd *chain,
                        struct ql_boundary_law *law)
{
    const size_t m = chain->phases;
    const size_t boundaries = chain->boundaries;
    law->x = ql_doubles(work, boundaries * m);
    law->exponent = ql_alloc(work, boundaries, sizeof *law->exponent);
    law->inside = ql_alloc(work, boundaries, sizeof(struct ql_wide *));
    for (size_t j = 0; !work->failed && j + 1 < boundaries; j++)
        if (chain->level[j + 1] > chain->level[j] + 1)
            law->inside[j] = ql_alloc(work, QL_SUMS, sizeof(struct ql_wide));
    const struct ql_chunk *mark = work->newest;
    struct elimination e = {.chain = chain, .m = m};
    e.C = ql_matrix(work, m, m);
    e.in = ql_matrix(work, m, m);
    e.out = ql_matrix(work, m, m);
    e.slack = ql_alloc(work, m + ql_invert_scratch(m), sizeof *e.slack);
    e.R = ql_alloc(work, (boundaries - 1) * m * m, sizeof *e.R);
    e.shift = ql_alloc(work, boundaries, sizeof *e.shift);
    e.segments = ql_alloc(work, boundaries, sizeof(struct ql_segment *));
    const struct ql_mat pivot = ql_matrix(work, m, m);
    ql_real *x = ql_alloc(work, boundaries * m, sizeof *x);
    if (work->failed)
        return QLOSS_ENOMEM;

    add_local(&e, chain->pivot, pivot);
    QL_TRY(eliminate_side(work, &e, true, pivot));
    QL_TRY(eliminate_side(work, &e, false, pivot));
    QL_TRY(ql_gth(work, pivot, chain->anchor, x + chain->pivot * m));
    bool held = true;
    for (size_t j = chain->pivot; j > 0; j--)
        held = held && follow(&e, j, j - 1, x, law->exponent);
    for (size_t j = chain->pivot; j + 1 < boundaries; j++)
        held = held && follow(&e, j, j + 1, x, law->exponent);
    if (!held)
        return ql_out_of_range(work);
    for (size_t j = 0; j < boundaries; j++)
        if (e.segments[j])
            sum_inside(e.segments[j], x + j * m, law->exponent + j, law->inside[j]);
    for (size_t i = 0; i < boundaries * m; i++)
        law->x[i] = (double)x[i];
    ql_release(work, mark);
    return QLOSS_OK;
}

#ifndef QL_LONG
static void same_blocks(void *context, size_t level, struct ql_qbd *blocks)
{
    (void)level;
    *blocks = *(const struct ql_qbd *)context;
}

int ql_solve_stretch(struct ql_work *work, struct ql_qbd blocks, const struct ql_segment *segment,
                     bool drifts_up, size_t anchor, struct ql_top_and_rest *sums)
{
    const size_t m = blocks.phases;
    const size_t ends[] = {0, segment->length};
    const struct ql_chunk *mark = work->newest;
    struct ql_boundary_law law;
    QL_TRY(ql_solve_boundaries(
        work,
        &(struct ql_piecewise_qbd){m, 2, ends, same_blocks, &blocks, drifts_up, anchor, segment},
        &law));
    sums->top = ql_wide(ql_simd()->dot(law.x + m, blocks.weight, m), law.exponent[1]);
    sums->time = ql_wide_add(ql_wide(ql_sum(law.x, m), law.exponent[0]),
                             ql_wide(ql_sum(law.x + m, m), law.exponent[1]));
    sums->weight = ql_wide(ql_simd()->dot(law.x, blocks.weight, m), law.exponent[0]);
    if (law.inside[0]) {
        sums->time = ql_wide_add(sums->time, law.inside[0][QL_TIME]);
        sums->weight = ql_wide_add(sums->weight, law.inside[0][QL_WEIGHT]);
    }
    ql_release(work, mark);
    return QLOSS_OK;
}
#endif
