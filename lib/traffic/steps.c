#include "traffic/steps.h"

#include <string.h>

int ql_steps_ready(struct ql_work *work, struct ql_steps *steps)
{
    const size_t m = steps->phases;
    const size_t weights = (steps->most + 1) * steps->laws;
    steps->flow = ql_doubles(work, m);
    steps->other = ql_doubles(work, m);
    steps->plain_weight = ql_doubles(work, weights);
    steps->terms = ql_alloc(work, ql_step_arcs(steps) + 2, sizeof *steps->terms);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t g = 0; g < m; g++) {
        QL_EACH_ARC (arc, &steps->into[QL_FLOW], g)
            steps->flow[arc->to] += arc->rate;
        QL_EACH_ARC (arc, &steps->into[QL_OTHER], g)
            steps->other[arc->to] += arc->rate;
    }
    for (size_t i = 0; i < weights; i++)
        steps->plain_weight[i] = ql_wide_double(steps->weight[i]);
    return QLOSS_OK;
}

struct ql_losses ql_losses_new(struct ql_work *work, size_t phases, size_t width)
{
    return (struct ql_losses){ql_doubles(work, phases * width), ql_doubles(work, phases * width),
                              ql_doubles(work, width), ql_doubles(work, 2 * phases * width)};
}

/* to += factor from. The inner loop has a constant length, so that the compiler vectorises it. */
static inline void add_scaled(double *restrict to, const double *restrict from, double factor,
                              size_t n)
{
    size_t c = 0;
    for (; c + 2 <= n; c += 2)
        for (size_t lane = 0; lane < 2; lane++)
            to[c + lane] += factor * from[c + lane];
    if (c < n)
        to[c] += factor * from[c];
}

void ql_step_forward(const struct ql_sparse *into, struct ql_mat to, struct ql_mat from,
                     double factor)
{
    for (size_t g = 0; g < to.rows; g++)
        QL_EACH_ARC (arc, into, g)
            add_scaled(&QL_AT(to, g, 0), &QL_AT(from, arc->to, 0), factor * arc->rate, to.cols);
}

/* A pass under way. y is the mass with r steps left, times 2^-exponent. */
struct run {
    const struct ql_steps *steps;
    const struct ql_pass *pass;
    const struct ql_simd *simd;
    size_t row, size; /* doubles in one phase, and in all */
    const double *y;
    double *next;
    int64_t exponent;
};

/* With a tilt, the weights fall out of range while the mass climbs into it, so y is rescaled at
 * each step. Returns the factor for the old y. */
static double rescale(struct run *run, size_t r)
{
    if (run->pass->tilt == 1)
        return 1;
    const int64_t old = run->exponent;
    const struct ql_wide mass = ql_wide(ql_sum(run->y, run->size), old);
    run->exponent = mass.mantissa > 0 ? mass.exponent : INT64_MIN / 2;
    for (size_t law = 0; law < run->steps->laws; law++) {
        const struct ql_wide weight = run->steps->weight[r * run->steps->laws + law];
        if (weight.mantissa > 0 && weight.exponent > run->exponent)
            run->exponent = weight.exponent;
    }
    return mass.mantissa > 0 ? ql_shift(1, old - run->exponent) : 0;
}

static inline size_t add_terms(const struct run *run, enum ql_mark mark, size_t g, double factor,
                               size_t count)
{
    if (factor > 0)
        QL_EACH_ARC (arc, &run->steps->into[mark], g)
            run->steps->terms[count++] =
                (struct ql_term){run->y + arc->to * run->row, factor * arc->rate};
    return count;
}

/* One phase of: y' = y P + w_r starts + before_r admitted. */
static void advance(const struct run *run, size_t r, size_t g, double keep)
{
    const struct ql_steps *steps = run->steps;
    const struct ql_pass *pass = run->pass;
    const size_t width = pass->width;
    const size_t at = g * run->row;
    double *out = run->next + at;
    struct ql_term *terms = steps->terms;

    size_t same = add_terms(run, QL_QUIET, g, keep, 0);
    if (pass->starts) {
        const size_t i = steps->laws > 1 ? r * steps->laws + g : r;
        terms[same++] =
            (struct ql_term){pass->starts + at,
                             pass->tilt == 1 ? steps->plain_weight[i]
                                             : ql_shift(steps->weight[i].mantissa,
                                                        steps->weight[i].exponent - run->exponent)};
    }
    run->simd->combine(out, width, terms, same, 0);

    /* Above level 0, the terms that climb come from one level down. At the top they also stay. */
    for (size_t t = 0; t < same; t++)
        terms[t].from += width;
    const size_t others = add_terms(run, QL_OTHER, g, keep * pass->tilt, same);
    size_t count = add_terms(run, QL_FLOW, g, keep * pass->tilt * pass->joins, others);
    if (pass->before)
        terms[count++] = (struct ql_term){pass->before + r * run->size + at,
                                          pass->tilt * (pass->joins > 0 ? pass->joins : 1)};
    const size_t top = run->row - width;
    run->simd->combine(out + width, top, terms, count, 0);
    for (size_t t = same; t < (pass->loss_leaves ? others : count); t++)
        add_scaled(out + top, terms[t].from + top, terms[t].factor / pass->tilt, width);
}

static void accumulate(const struct run *run, double *sum, double factor)
{
    const struct ql_term terms[] = {{sum, 1}, {run->y, factor}};
    if (sum)
        run->simd->combine(sum, run->size, terms, QL_COUNT(terms), 0);
}

/* One phase of seen_r = y P_F, for the step that leaves r. */
static void observe(const struct run *run, size_t r, size_t g, double scale)
{
    const struct ql_pass *pass = run->pass;
    const size_t row = pass->seen_levels * pass->width;
    run->simd->combine(pass->seen + (r * run->steps->phases + g) * row, row, run->steps->terms,
                       add_terms(run, QL_FLOW, g, scale, 0), run->row - row);
}

/* last' = last (P_0 + P_B) + y_top P_F;  further += all P_F 1;  all' = all P + y_top P_F */
static void follow_losses(const struct run *run, double scale)
{
    const struct ql_losses *l = run->pass->losses;
    const struct ql_steps *steps = run->steps;
    const size_t width = run->pass->width;
    const size_t size = steps->phases * width;
    const double *top = run->y + run->row - width;
    for (size_t g = 0; g < steps->phases; g++) {
        for (size_t c = 0; c < width; c++) {
            double last = 0;
            double all = 0;
            QL_EACH_ARC (arc, &steps->into[QL_FLOW], g) {
                last += arc->rate * scale * top[arc->to * run->row + c];
                all += arc->rate * l->all[arc->to * width + c];
            }
            l->further[c] += all;
            all += last;
            for (size_t mark = QL_QUIET; mark < QL_MARKS; mark += QL_OTHER) {
                QL_EACH_ARC (arc, &steps->into[mark], g) {
                    last += arc->rate * l->last[arc->to * width + c];
                    all += arc->rate * l->all[arc->to * width + c];
                }
            }
            l->spare[g * width + c] = last;
            l->spare[size + g * width + c] = all;
        }
    }
    memcpy(l->last, l->spare, size * sizeof(double));
    memcpy(l->all, l->spare + size, size * sizeof(double));
}

void ql_pass_service(const struct ql_steps *steps, const struct ql_pass *pass)
{
    const size_t row = pass->levels * pass->width;
    const size_t size = steps->phases * row;
    struct run run = {steps, pass, ql_simd(), row, size, pass->scratch, pass->scratch + size, 0};
    memset(pass->scratch, 0, size * sizeof *run.y);
    double scale = 1;
    for (size_t r = steps->most + 1; r-- > 0;) {
        accumulate(&run, pass->time, scale);
        accumulate(&run, pass->left, scale * (double)r);
        if (pass->losses)
            follow_losses(&run, scale);
        const double keep = rescale(&run, r);
        for (size_t g = 0; g < steps->phases; g++) {
            advance(&run, r, g, keep);
            if (pass->seen)
                observe(&run, r, g, scale);
        }
        run.y = run.next;
        run.next = pass->scratch + (run.y == pass->scratch ? size : 0);
        scale = pass->tilt == 1 ? 1 : ql_shift(1, run.exponent);
    }
    if (pass->ended)
        run.simd->combine(pass->ended, size, &(struct ql_term){run.y, scale}, 1, 0);
}

void ql_step_back(const struct ql_steps *steps, struct ql_mat out, struct ql_mat in,
                  struct ql_mat joins)
{
    ql_zero(out);
    for (size_t mark = 0; mark < QL_MARKS; mark++) {
        const struct ql_mat from = mark == QL_FLOW ? joins : in;
        for (size_t g = 0; g < from.rows; g++)
            QL_EACH_ARC (arc, &steps->into[mark], g)
                for (size_t c = 0; c < out.cols; c++)
                    QL_AT(out, arc->to, c) += arc->rate * QL_AT(from, g, c);
    }
}
