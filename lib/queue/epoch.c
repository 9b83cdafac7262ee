#include "queue/epoch.h"

#include <math.h>
#include <string.h>

enum { OWN_TERMS = 7 }; /* beside those of `quiet`, in one mode's sum */

int ql_epoch_new(struct ql_work *work, size_t modes, size_t ticks, struct ql_epoch *epoch)
{
    *epoch = (struct ql_epoch){.modes = modes, .ticks = ticks};
    epoch->weight = ql_alloc(work, (ticks + 1) * modes, sizeof *epoch->weight);
    epoch->flow = ql_doubles(work, modes);
    epoch->other = ql_doubles(work, modes);
    epoch->quiet = ql_matrix(work, modes, modes);
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

int ql_epoch_index(struct ql_work *work, struct ql_epoch *epoch)
{
    const size_t m = epoch->modes;
    epoch->first = ql_alloc(work, m + 1, sizeof *epoch->first);
    epoch->from = ql_alloc(work, m * m, sizeof *epoch->from);
    epoch->plain_weight = ql_doubles(work, (epoch->ticks + 1) * m);
    epoch->terms = ql_alloc(work, m + OWN_TERMS, sizeof *epoch->terms);
    if (work->failed)
        return QLOSS_ENOMEM;
    size_t count = 0;
    for (size_t g = 0; g < m; g++) {
        for (size_t f = 0; f < m; f++)
            if (QL_AT(epoch->quiet, f, g) > 0)
                epoch->from[count++] = f;
        epoch->first[g + 1] = count;
    }
    for (size_t i = 0; i < (epoch->ticks + 1) * m; i++)
        epoch->plain_weight[i] = ql_wide_double(epoch->weight[i]);
    return QLOSS_OK;
}

/* A pass under way. y is the mass with r ticks left, times 2^-exponent. */
struct run {
    const struct ql_epoch *epoch;
    const struct ql_pass *pass;
    const struct ql_simd *simd;
    size_t row, sheet; /* doubles in one mode, and in all */
    double *y, *spare;
    int64_t exponent;
};

/* With a tilt, the weights fall out of range while the mass climbs into it, so y is rescaled at
 * each tick. Returns the factor for the old y. */
static double rescale(struct run *run, size_t r)
{
    if (run->pass->tilt == 1)
        return 1;
    const int64_t old = run->exponent;
    const struct ql_wide mass = ql_wide(ql_sum(run->y, run->sheet), old);
    run->exponent = mass.mantissa > 0 ? mass.exponent : INT64_MIN / 2;
    for (size_t g = 0; g < run->epoch->modes; g++) {
        const struct ql_wide weight = run->epoch->weight[r * run->epoch->modes + g];
        if (weight.mantissa > 0 && weight.exponent > run->exponent)
            run->exponent = weight.exponent;
    }
    return mass.mantissa > 0 ? ql_shift(1, old - run->exponent) : 0;
}

/* One mode of: y' = y after a tick + weight[r] starts + before[r] admitted. */
static void advance(const struct run *run, size_t r, size_t g, double keep)
{
    const struct ql_epoch *epoch = run->epoch;
    const struct ql_pass *pass = run->pass;
    const size_t width = pass->width;
    const size_t at = g * run->row;
    double *out = run->spare + at;
    struct ql_term *terms = epoch->terms;
    size_t same = 0;
    for (size_t i = epoch->first[g]; i < epoch->first[g + 1]; i++)
        terms[same++] = (struct ql_term){run->y + epoch->from[i] * run->row,
                                         keep * QL_AT(epoch->quiet, epoch->from[i], g)};
    if (pass->starts) {
        const size_t i = r * epoch->modes + g;
        const struct ql_wide weight = epoch->weight[i];
        terms[same++] = (struct ql_term){
            pass->starts + at, pass->tilt == 1
                                   ? epoch->plain_weight[i]
                                   : ql_shift(weight.mantissa, weight.exponent - run->exponent)};
    }
    for (size_t c = 0; c < width; c++) {
        out[c] = 0;
        for (size_t t = 0; t < same; t++)
            out[c] += terms[t].factor * terms[t].from[c];
    }

    /* Above level 0, the terms that climb come from one level down. */
    for (size_t t = 0; t < same; t++)
        terms[t].from += width;
    size_t count = same;
    const double rise = keep * (epoch->other[g] + (pass->flow_climbs ? epoch->flow[g] : 0));
    if (rise > 0)
        terms[count++] = (struct ql_term){run->y + at, rise * pass->tilt};
    if (pass->before)
        terms[count++] = (struct ql_term){pass->before + r * run->sheet + at, pass->tilt};
    const size_t top = run->row - width;
    run->simd->combine(out + width, top, terms, count, 0);
    for (size_t t = same; t < count; t++) {
        const double factor = terms[t].factor / pass->tilt;
        for (size_t c = top; c < run->row; c++)
            out[c] += factor * terms[t].from[c];
    }
}

static void accumulate(const struct run *run, double *sum, double factor)
{
    const struct ql_term terms[] = {{sum, 1}, {run->y, factor}};
    if (sum)
        run->simd->combine(sum, run->sheet, terms, QL_COUNT(terms), 0);
}

/* Records the tick that leaves r. */
static void observe(const struct run *run, const double *y, size_t r, double scale)
{
    const struct ql_pass *pass = run->pass;
    const size_t modes = run->epoch->modes;
    const size_t row = pass->seen_levels * pass->width;
    for (size_t g = 0; pass->seen && r < pass->seen_ticks && g < modes; g++)
        run->simd->combine(pass->seen + (r * modes + g) * row, row,
                           &(struct ql_term){y, scale * run->epoch->flow[g]}, 1,
                           (g + 1) * run->row - row);
}

void ql_epoch_pass(const struct ql_epoch *epoch, const struct ql_pass *pass)
{
    const size_t row = pass->levels * pass->width;
    const size_t sheet = epoch->modes * row;
    struct run run = {epoch, pass, ql_simd(), row, sheet, pass->scratch, pass->scratch + sheet, 0};
    memset(run.y, 0, sheet * sizeof *run.y);
    double scale = 1;
    for (size_t r = epoch->ticks + 1; r-- > 0;) {
        accumulate(&run, pass->time, scale);
        accumulate(&run, pass->left, scale * (double)r);
        const double keep = rescale(&run, r);
        for (size_t g = 0; g < epoch->modes; g++)
            advance(&run, r, g, keep);
        double *old = run.y;
        observe(&run, old, r, scale);
        run.y = run.spare;
        run.spare = old;
        scale = pass->tilt == 1 ? 1 : ql_shift(1, run.exponent);
    }
    if (pass->ended)
        run.simd->combine(pass->ended, sheet, &(struct ql_term){run.y, scale}, 1, 0);
}

void ql_epoch_back(const struct ql_epoch *epoch, struct ql_mat out, struct ql_mat in,
                   struct ql_mat joins)
{
    for (size_t g = 0; g < epoch->modes; g++)
        for (size_t c = 0; c < out.cols; c++)
            QL_AT(out, g, c) = epoch->other[g] * QL_AT(in, g, c) +
                               (joins.rows ? epoch->flow[g] * QL_AT(joins, g, c) : 0);
    for (size_t g = 0; g < epoch->modes; g++)
        for (size_t i = epoch->first[g]; i < epoch->first[g + 1]; i++)
            for (size_t c = 0; c < out.cols; c++)
                QL_AT(out, epoch->from[i], c) +=
                    QL_AT(epoch->quiet, epoch->from[i], g) * QL_AT(in, g, c);
}
