#include "numeric/hessenberg.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

/* The lowest level of the censored chain, which is watched only while it is at this level or above.
 */
struct censored {
    const struct ql_hessenberg *chain;
    size_t m;
    struct ql_mat row, next; /* its jumps, and room for the next level's */
    struct ql_mat stay;      /* N: the time spent in it before climbing or ending */
    struct ql_mat ending, next_ending, scaled;
    double *untilt, *slack;
};

static struct ql_mat block(const struct censored *s, struct ql_mat row, size_t d)
{
    return ql_part(row, 0, d * s->m, s->m, s->m);
}

static int begin(struct ql_work *work, const struct ql_hessenberg *chain, struct censored *s)
{
    const size_t m = chain->down.rows;
    const size_t cols = (chain->band + 1) * m;
    *s = (struct censored){.chain = chain, .m = m};
    s->row = ql_matrix(work, m, cols);
    s->next = ql_matrix(work, m, cols);
    s->stay = ql_matrix(work, m, m);
    s->scaled = ql_matrix(work, m, m);
    s->ending = ql_matrix(work, m, 1);
    s->next_ending = ql_matrix(work, m, 1);
    s->untilt = ql_doubles(work, cols);
    s->slack = ql_doubles(work, m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t j = 0; j < cols; j++)
        s->untilt[j] = j < m ? 1 : s->untilt[j - m] / chain->tilt;
    if (chain->vary)
        chain->vary(chain->context, 0);
    ql_copy(s->row, ql_part(chain->first, 0, 0, m, cols));
    if (chain->ending)
        memcpy(s->ending.at, chain->first_ending, m * sizeof(double));
    return QLOSS_OK;
}

/* Puts into `stay` the rates within the level: at the top, those of every jump. */
static void gather(const struct censored *s, bool top)
{
    ql_copy(s->stay, block(s, s->row, 0));
    for (size_t d = 1; top && d <= s->chain->band; d++)
        ql_add(s->stay, block(s, s->row, d), s->untilt[d * s->m]);
}

static bool invert(const struct censored *s, bool top)
{
    const struct ql_simd *simd = ql_simd();
    const size_t m = s->m;
    top = top && !s->chain->overflow_ends;
    gather(s, top);
    for (size_t f = 0; f < m; f++)
        s->slack[f] = s->ending.at[f] +
                      (!top ? simd->dot(&QL_AT(s->row, f, m), s->untilt + m, s->row.cols - m) : 0);
    return ql_invert(s->stay, s->slack, s->slack + m);
}

/* R = down N, for the level above this one. */
static void find_R(const struct censored *s, size_t level, struct ql_mat R)
{
    if (s->chain->vary)
        s->chain->vary(s->chain->context, level + 1);
    ql_mul(R, s->chain->down, s->stay);
}

/* Goes on to the next level, whose jumps are row'[d] = row[d] + R (this level's row)[d + 1]. */
static void climb(struct censored *s, struct ql_mat R)
{
    const struct ql_hessenberg *chain = s->chain;
    const size_t m = s->m;
    const size_t rest = chain->band * m;
    struct ql_mat tilted = R;
    if (chain->tilt != 1) {
        tilted = s->scaled;
        ql_copy(tilted, R);
        ql_scale(tilted, 1 / chain->tilt);
    }
    ql_copy(s->next, ql_part(chain->row, 0, 0, m, rest + m));
    ql_mul_add(ql_part(s->next, 0, 0, m, rest), tilted, ql_part(s->row, 0, m, m, rest));
    const struct ql_mat done = s->row;
    s->row = s->next;
    s->next = done;
    if (chain->ending) {
        memcpy(s->next_ending.at, chain->ending, m * sizeof(double));
        ql_mul_add(s->next_ending, R, s->ending);
        ql_copy(s->ending, s->next_ending);
    }
}

struct ql_elimination {
    struct censored top;
    size_t level; /* of `top` */
    double **R;   /* by level */
    size_t count, room;
};

/* The jumps from a level depend only on the R of the `band` levels below it. So where those are
 * known, the elimination takes up again from there, with any row to start from. */
static int eliminate_upward(struct ql_work *work, struct ql_work *owner,
                            const struct ql_hessenberg *chain, struct ql_elimination *a)
{
    const size_t m = chain->down.rows;
    const size_t top = chain->levels - 1;
    const size_t known = ql_min(a->count, top);
    if (!a->top.chain)
        QL_TRY(begin(owner, chain, &a->top));
    a->top.chain = chain;
    if (a->level > top || a->level + chain->band + 1 < known) {
        a->level = known - ql_min(known, chain->band + 1);
        ql_copy(a->top.row, ql_part(chain->first, 0, 0, m, a->top.row.cols));
    }
    for (; a->level < known; a->level++)
        climb(&a->top, ql_view(a->R[a->level], m, m));
    for (double *R = ql_doubles(owner, (top - known) * m * m); a->level < top; R += m * m) {
        if (!(a->R = ql_grow(owner, a->R, a->count, &a->room, sizeof *a->R)) || !R)
            return QLOSS_ENOMEM;
        if (!invert(&a->top, false))
            return ql_out_of_range(work);
        find_R(&a->top, a->level, ql_view(R, m, m));
        climb(&a->top, ql_view(R, m, m));
        a->R[a->count++] = R;
        if (++a->level % 1024 == 0 || m > QL_LANES)
            ql_progress(work, (double)a->level / (double)top);
    }
    return owner->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

int ql_hessenberg_law(struct ql_work *work, const struct ql_hessenberg *chain, size_t anchor,
                      struct ql_hessenberg_law *law)
{
    const size_t m = chain->down.rows;
    const size_t top = chain->levels - 1;
    *law = (struct ql_hessenberg_law){.phases = m, .levels = top + 1};
    law->x = ql_doubles(work, (top + 1) * m);
    law->exponent = ql_alloc(work, top + 1, sizeof *law->exponent);
    const struct ql_chunk *mark = work->newest;
    struct ql_kept_elimination own = {work, NULL};
    struct ql_kept_elimination *kept = chain->kept ? chain->kept : &own;
    struct ql_work *owner = kept->owner;
    struct ql_elimination *a = kept->elimination =
        kept->elimination ? kept->elimination : ql_alloc(owner, 1, sizeof *a);
    const int status = a ? eliminate_upward(work, owner, chain, a) : QLOSS_ENOMEM;
    if (owner != work && owner->failed)
        ql_note(work, "%s", owner->note);
    QL_TRY(status);

    /* x_top = GTH(the top level);  x_i = x_(i+1) R_i */
    gather(&a->top, true);
    QL_TRY(ql_gth(work, a->top.stay, anchor, law->x + top * m));
    for (size_t i = top; i-- > 0;) {
        const struct ql_mat x = ql_view(law->x + i * m, 1, m);
        ql_mul(x, ql_view(x.at + m, 1, m), ql_view(a->R[i], m, m));
        law->exponent[i] = law->exponent[i + 1] + ql_rescale(x);
    }
    ql_release(work, mark);
    return isfinite(ql_sum(law->x, m)) ? QLOSS_OK : ql_out_of_range(work);
}

double ql_hessenberg_decay(const struct ql_hessenberg_law *law)
{
    return ql_wide_log(ql_wide(ql_sum(law->x, law->phases), law->exponent[0]));
}

void ql_hessenberg_flatten(const struct ql_hessenberg_law *law, double tilt)
{
    int64_t largest = INT64_MIN;
    struct ql_wide power = ql_wide(1, 0);
    for (size_t i = 0; i < law->levels; i++) {
        ql_scale(ql_view(law->x + i * law->phases, 1, law->phases), power.mantissa);
        law->exponent[i] += power.exponent;
        if (law->exponent[i] > largest)
            largest = law->exponent[i];
        power = ql_wide_times(power, tilt);
    }
    for (size_t i = 0; i < law->levels; i++) {
        ql_scale(ql_view(law->x + i * law->phases, 1, law->phases),
                 ql_shift(1, law->exponent[i] - largest));
        law->exponent[i] = 0;
    }
}

int ql_hessenberg_factor(struct ql_work *work, const struct ql_hessenberg *chain,
                         struct ql_hessenberg_factors *factors)
{
    const size_t m = chain->down.rows;
    const size_t top = chain->levels - 1;
    const size_t band = chain->band;
    *factors = (struct ql_hessenberg_factors){.phases = m, .levels = top + 1, .band = band};
    factors->climb = ql_doubles(work, (top + 1) * band * m * m);
    factors->stay = ql_doubles(work, (top + 1) * m * m);
    factors->diagonal = chain->diagonal_down && m > QL_FEW_PHASES;
    factors->fall = ql_doubles(work, (top + 1) * m * (factors->diagonal ? 1 : m));
    factors->scratch = ql_doubles(work, m * QL_RECUR_VECTORS * QL_LANES);
    const struct ql_chunk *mark = work->newest;
    const struct ql_mat R = ql_matrix(work, m, m);
    struct censored s;
    QL_TRY(begin(work, chain, &s));
    for (size_t i = 0; i <= top; i++) {
        if (!invert(&s, i == top))
            return ql_out_of_range(work);
        ql_copy(ql_view(factors->stay + (top - i) * m * m, m, m), s.stay);
        if (i == top)
            break;
        for (size_t d = 1; d <= band && !(chain->overflow_ends && i + d > top); d++) {
            const size_t to = ql_min(i + d, top);
            ql_mul_add(ql_view(factors->climb + (to * band + to - i - 1) * m * m, m, m), s.stay,
                       block(&s, s.row, d));
        }
        find_R(&s, i, R);
        if (factors->diagonal)
            for (size_t f = 0; f < m; f++)
                factors->fall[(top - i) * m + f] = QL_AT(chain->down, f, f);
        else
            ql_copy(ql_view(factors->fall + (top - i) * m * m, m, m), R);
        climb(&s, R);
    }
    ql_release(work, mark);
    return QLOSS_OK;
}

void ql_hessenberg_solve(const struct ql_hessenberg_factors *factors, double *v, size_t phase_step,
                         size_t width)
{
    const struct ql_simd *simd = ql_simd_for(width);
    struct ql_recurrence pass = {.phases = factors->phases,
                                 .levels = factors->levels,
                                 .band = factors->band,
                                 .width = width,
                                 .earlier = factors->climb,
                                 .level_step = (ptrdiff_t)width,
                                 .phase_step = phase_step,
                                 .scratch = factors->scratch};
    /* z_i = v_i + sum over d of z_(i-d) N_(i-d) row_(i-d)[d] */
    pass.v = v;
    if (pass.band > 0)
        simd->recur(&pass);

    /* y_i = z_i N_i + y_(i+1) R_i = (z_i + y_(i+1) down) N_i */
    pass.band = 1;
    pass.own = factors->stay;
    if (factors->diagonal)
        pass.inflow = factors->fall;
    else
        pass.earlier = factors->fall;
    pass.v = v + (factors->levels - 1) * width;
    pass.level_step = -pass.level_step;
    simd->recur(&pass);
}
