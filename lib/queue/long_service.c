/* The arrivals in a service of very many steps. With one step as a polynomial P in the count of
 * arrivals, they are the sum of w_r P^r. As in Paterson and Stockmeyer, "On the Number of Nonscalar
 * Multiplications Necessary to Evaluate Polynomials", write r = j s + i:
 *
 *     the sum over i < s of (the sum over j of w_(js+i) G^j) P^i,        G = P^s.
 *
 * G comes by squaring, as does its first power with any weight, and only s steps are walked. A
 * polynomial is laid out as a pass's vector with a column for each phase. */
#include "queue/steps.h"

#include <math.h>
#include <string.h>

enum { MOST_POWERS = 256, BATCH = 16 /* steps whose inner sums are one product */ };
static const double POWERS_BYTES = 32e6;

struct plan {
    size_t m, levels, size;
    size_t s, first, count; /* G^first and the next count - 1 have weight */
};

static struct plan make_plan(const struct ql_steps *steps, size_t levels)
{
    const size_t m = steps->phases;
    struct plan p = {m, levels, m * m * levels, 1, 0, 0};
    size_t least = 0;
    while (least < steps->most && steps->plain_weight[least] == 0)
        least++;
    const double powers = fmin(
        POWERS_BYTES / (double)(sizeof(double) * p.size),
        fmin(sqrt((double)(steps->most - least) / (double)(levels * m)) * QL_LANES, MOST_POWERS));
    while ((double)p.s * fmax(powers, 2) < (double)(steps->most - least))
        p.s *= 2;
    p.first = least / p.s;
    p.count = steps->most / p.s + 1 - p.first;
    return p;
}

bool ql_leaps_pay(const struct ql_steps *steps, size_t levels)
{
    const struct plan p = make_plan(steps, levels);
    const double step = QL_SLOWER_PASSES * (double)(ql_step_arcs(steps) * p.m * levels);
    const double products = (double)p.count + 2 * log2((double)steps->most);
    return products * (double)(p.size * p.m * levels) / 2 + 3 * (double)p.s * step <
           (double)steps->most * step / 2;
}

/* to = x y, where the last count stands for all that are larger. Uses `sums`. */
static void multiply(const struct plan *p, double *to, double *x, double *y, double *sums)
{
    const size_t m = p->m;
    const size_t top = (p->levels - 1) * m;
    const struct ql_mat C = ql_view(to, m, top + m);
    const struct ql_mat Y = ql_view(y, m, top + m);
    const struct ql_mat tail = ql_view(sums, m, m);
    ql_zero(C);
    ql_zero(tail);
    for (size_t a = 0; a <= top; a += m) {
        const struct ql_mat X = ql_part(ql_view(x, m, top + m), 0, a, m, m);
        ql_add(tail, ql_part(Y, 0, top - a, m, m), 1);
        ql_mul_add(ql_part(C, 0, a, m, top - a), X, ql_part(Y, 0, 0, m, top - a));
        ql_mul_add(ql_part(C, 0, top, m, m), X, tail);
    }
}

/* x = x^power, for a power of at least 1. `scratch` has three polynomials. */
static void to_power(const struct plan *p, double *x, size_t power, double *scratch)
{
    double *base = memcpy(scratch, x, p->size * sizeof *x);
    double *square = base + p->size;
    for (int bit = ilogb((double)power) - 1; bit >= 0; bit--) {
        multiply(p, square, x, x, square + p->size);
        if (power >> bit & 1)
            multiply(p, x, square, base, square + p->size);
        else
            memcpy(x, square, p->size * sizeof *x);
    }
}

int ql_leap_service(struct ql_work *work, const struct ql_steps *steps, const struct ql_pass *pass)
{
    const struct plan p = make_plan(steps, pass->levels);
    const struct ql_mat powers = ql_matrix(work, p.count, p.size);
    const struct ql_mat weights = ql_matrix(work, BATCH, p.count);
    const struct ql_mat inner = ql_matrix(work, BATCH, p.size);
    double *G = ql_doubles(work, p.size);
    if (work->failed)
        return QLOSS_ENOMEM;
    double *y = pass->ended;
    ql_take_step(steps, pass, pass->starts, NULL, G);
    to_power(&p, G, p.s, inner.at);
    memcpy(powers.at, p.first ? G : pass->starts, p.size * sizeof *G);
    if (p.first)
        to_power(&p, powers.at, p.first, inner.at);
    for (size_t j = 1; j < p.count; j++)
        multiply(&p, &QL_AT(powers, j, 0), &QL_AT(powers, j - 1, 0), G, inner.at);
    for (size_t i = p.s; i-- > 0;) {
        if (i + 1 == p.s || i % BATCH == BATCH - 1) {
            for (size_t k = 0; k < BATCH; k++) {
                for (size_t j = 0; j < p.count; j++) {
                    const size_t r = (p.first + j) * p.s + i - i % BATCH + k;
                    QL_AT(weights, k, j) = r <= steps->most ? steps->plain_weight[r] : 0;
                }
            }
            ql_mul(inner, weights, powers);
        }
        ql_take_step(steps, pass, y, &QL_AT(inner, i % BATCH, 0), pass->scratch);
        memcpy(y, pass->scratch, p.size * sizeof *y);
    }
    return QLOSS_OK;
}
