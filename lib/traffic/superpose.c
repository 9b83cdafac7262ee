#include "traffic/superpose.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

/* A share of time below which the margin of a cut may not cover a state's other shares. */
static const double RARE = 1e-3;

static const double MOST_PAIRS = 2e8; /* of two classes' phases that are looked at */

static int too_many(struct ql_work *work, const struct ql_cut *cut)
{
    return QL_FAIL(work, QLOSS_ELIMIT,
                   "the sources need more than the limit of %zu states (phases), even with the "
                   "rarest states left out; use fewer sources or traffic classes, or simulate",
                   cut->most);
}

/* The count vectors of one class, in lexicographic order. */
struct count_vector_list {
    size_t states, found, most;
    const double *law, *rest; /* rest[a]: the probability of the states from a on */
    double log_least;
    size_t rare_end; /* the states from here on are not rare */
    bool whole;
    uint32_t *current, *counts;
    double *log_law, *log_weight;
};

static double log_credit(double law)
{
    return law > 0 && law < RARE ? -log(law) : 0;
}

/* x log(x/mean) + mean - x, which is small near the mean. */
static double deviance(double x, double mean)
{
    return mean > x / 2 ? -x * gsl_sf_log_1plusx_mx((mean - x) / x) : x * log(x / mean) + mean - x;
}

/* Loader, "Fast and Accurate Computation of Binomial Probabilities". The logs of the factorials of
 * a million sources would cancel to nine digits, so only their ratios to Stirling's form are used.
 */
double ql_log_binomial(size_t trials, size_t hits, double p, double q)
{
    const double n = (double)trials;
    const double k = (double)hits;
    if (hits == 0)
        return n * (p < q ? log1p(-p) : log(q));
    if (hits == trials)
        return n * (q < p ? log1p(-q) : log(p));
    return log(gsl_sf_gammastar(n) / gsl_sf_gammastar(k) / gsl_sf_gammastar(n - k)) +
           log(n / (2 * M_PI * k * (n - k))) / 2 - deviance(k, n * p) - deviance(n - k, n * q);
}

/* The most that a rare state from a on can add to the log of a weight, with `left` sources there.
 */
static double credit_ahead(const struct count_vector_list *c, size_t a, size_t left)
{
    return a < c->rare_end && left > 0 ? log((double)left / c->rest[a]) : 0;
}

/* Shares `left` sources among the states from a on. No vector is likelier than its beginning, so
 * an unlikely beginning ends the search. False if there are too many. */
static bool enumerate(struct count_vector_list *c, size_t a, size_t left, double log_so_far,
                      double credit)
{
    if (log_so_far + fmax(credit, credit_ahead(c, a, left)) < c->log_least) {
        c->whole = false;
        return true;
    }
    if (a == c->states) {
        if (c->found == c->most)
            return false;
        memcpy(c->counts + c->found * c->states, c->current, c->states * sizeof *c->counts);
        c->log_law[c->found] = log_so_far;
        c->log_weight[c->found++] = log_so_far + credit;
        return true;
    }
    const double here = fmax(credit, log_credit(c->law[a]));
    if (left == 0 || c->law[a] == 0 || c->rest[a + 1] == 0) {
        c->current[a] = c->law[a] > 0 ? (uint32_t)left : 0;
        return enumerate(c, a + 1, left - c->current[a], log_so_far, c->current[a] ? here : credit);
    }
    const double p = c->law[a] / c->rest[a];
    const double q = c->rest[a + 1] / c->rest[a];
    const double least = c->log_least - log_so_far - fmax(here, credit_ahead(c, a + 1, left));
    size_t k = ql_min(left, (size_t)((double)(left + 1) * p));
    while (k > 0 && ql_log_binomial(left, k - 1, p, q) >= least)
        k--;
    c->whole = c->whole && k == 0;
    for (; k <= left; k++) {
        const double log_step = ql_log_binomial(left, k, p, q);
        if (log_step < least) {
            c->whole = false;
            break;
        }
        c->current[a] = (uint32_t)k;
        if (!enumerate(c, a + 1, left - k, log_so_far + log_step, k ? here : credit))
            return false;
    }
    return true;
}

/* The index of the vector `current`, or QL_CUT. */
static size_t find(const struct count_vector_list *c)
{
    size_t low = 0;
    size_t high = c->found;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        const uint32_t *counts = c->counts + middle * c->states;
        size_t a = 0;
        while (a < c->states && counts[a] == c->current[a])
            a++;
        if (a == c->states)
            return middle;
        if (counts[a] < c->current[a])
            low = middle + 1;
        else
            high = middle;
    }
    return QL_CUT;
}

/* One source moves from a to b at n_a times its own rate. */
static int connect(struct ql_work *work, struct count_vector_list *c,
                   const struct qloss_source *source, struct ql_map *map)
{
    const enum ql_mark mark = source->background ? QL_OTHER : QL_FLOW;
    for (size_t i = 0; i < c->found; i++) {
        memcpy(c->current, c->counts + i * c->states, c->states * sizeof *c->current);
        map->log_pi[i] = c->log_law[i];
        map->log_weight[i] = c->log_weight[i];
        for (size_t a = 0; a < c->states; a++) {
            const double here = c->current[a];
            for (size_t b = 0; here > 0 && b < c->states; b++) {
                if (a != b && ql_changing(source, a, b) == 0)
                    continue;
                c->current[a]--, c->current[b]++;
                const size_t j = a == b ? i : find(c);
                c->current[a]++, c->current[b]--;
                ql_add_move(work, map, QL_QUIET, i, j, here * ql_switching(source, a, b));
                ql_add_move(work, map, mark, i, j, here * ql_sending(source, a, b));
            }
        }
        QL_TRY(ql_end_phase(work, map, i));
    }
    return QLOSS_OK;
}

/* One source, or any number of Poisson ones, needs no counting. */
static int single(struct ql_work *work, const struct qloss_source *source, const double *law,
                  struct ql_map *map)
{
    const size_t n = source->phases;
    size_t *index = ql_alloc(work, n, sizeof *index); /* among the phases that recur */
    size_t closed = 0;
    for (size_t a = 0; index && a < n; a++)
        index[a] = law[a] > 0 ? closed++ : QL_CUT;
    if (!index)
        return QLOSS_ENOMEM;
    QL_TRY(ql_map_new(work, closed, map));
    for (size_t a = 0; a < n; a++) {
        const size_t i = index[a];
        if (i == QL_CUT)
            continue;
        map->log_pi[i] = log(law[a]);
        map->log_weight[i] = log(law[a]) + log_credit(law[a]);
        for (size_t b = 0; b < n; b++) {
            ql_add_move(work, map, QL_QUIET, i, index[b], ql_switching(source, a, b));
            ql_add_move(work, map, source->background ? QL_OTHER : QL_FLOW, i, index[b],
                        ql_sending(source, a, b) * (double)ql_source_count(source));
        }
        QL_TRY(ql_end_phase(work, map, i));
    }
    return QLOSS_OK;
}

static double class_phases(const struct qloss_source *source)
{
    double phases = 1;
    for (size_t a = 1; a < source->phases; a++)
        phases = phases * (double)(ql_source_count(source) + a) / (double)a;
    return phases;
}

static int count_vectors(struct ql_work *work, const struct qloss_source *source, double *law,
                         const struct ql_cut *cut, struct ql_map *map)
{
    const size_t n = source->phases;
    const size_t most = (size_t)fmin(class_phases(source) + 1, (double)cut->most);
    double *rest = law + n;
    struct count_vector_list c = {.states = n,
                                  .most = cut->most,
                                  .law = law,
                                  .rest = rest,
                                  .log_least = cut->log_least,
                                  .whole = true};
    for (size_t a = n; a-- > 0;) {
        rest[a] = rest[a + 1] + law[a];
        c.rare_end = ql_max(c.rare_end, log_credit(law[a]) > 0 ? a + 1 : 0);
    }
    c.current = ql_alloc(work, n, sizeof *c.current);
    c.counts = ql_alloc(work, most * n, sizeof *c.counts);
    c.log_law = ql_doubles(work, most);
    c.log_weight = ql_doubles(work, most);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (!enumerate(&c, 0, ql_source_count(source), 0, 0) || c.found == 0)
        return too_many(work, cut);
    QL_TRY(ql_map_new(work, c.found, map));
    QL_TRY(connect(work, &c, source, map));
    map->whole = c.whole;
    return QLOSS_OK;
}

static int aggregate(struct ql_work *work, const struct qloss_source *source,
                     const struct ql_cut *cut, struct ql_map *map)
{
    const double tilt = cut->tilt;
    const size_t n = source->phases;
    const double count = (double)ql_source_count(source);
    double *law = ql_doubles(work, 2 * n + 1);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_source_law(work, source, law));
    const double fastest = ql_fastest(source, law);
    const double log_total = tilt > 0 ? ql_tilt_law(source, law, tilt, law) : 0;
    if (n == 1 || count == 1)
        QL_TRY(single(work, source, law, map));
    else
        QL_TRY(count_vectors(work, source, law, cut, map));
    for (size_t f = 0; tilt > 0 && f < map->phases; f++) {
        map->untilt[f] =
            count * log_total + tilt * (count * fastest - map->flow[f] - map->other[f]);
        map->log_pi[f] += map->untilt[f];
    }
    return QLOSS_OK;
}

/* The Kronecker sum of a and b, on the likely pairs, into a. */
static int combine(struct ql_work *work, struct ql_map *a, const struct ql_map *b,
                   const struct ql_cut *cut)
{
    const size_t pairs = a->phases * b->phases;
    if ((double)pairs > MOST_PAIRS)
        return too_many(work, cut);
    uint32_t *index = ql_alloc(work, pairs, sizeof *index); /* from 1; 0 if left out */
    if (!index)
        return QLOSS_ENOMEM;
    uint32_t kept = 0;
    for (size_t p = 0; p < pairs; p++)
        if (a->log_weight[p / b->phases] + b->log_weight[p % b->phases] >= cut->log_least)
            index[p] = ++kept;
    if (kept == 0 || kept > cut->most)
        return too_many(work, cut);
    struct ql_map sum;
    QL_TRY(ql_map_new(work, kept, &sum));
    for (size_t p = 0; p < pairs; p++) {
        const size_t i = p / b->phases;
        const size_t j = p % b->phases;
        if (index[p]) {
            ql_add_phase(work, &sum, index[p] - 1, a, i, index + j, b->phases);
            ql_add_phase(work, &sum, index[p] - 1, b, j, index + i * b->phases, 1);
            QL_TRY(ql_end_phase(work, &sum, index[p] - 1));
        }
    }
    sum.whole = a->whole && b->whole && kept == pairs;
    *a = sum;
    return QLOSS_OK;
}

int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, const struct ql_cut *cut,
                 struct ql_map *map)
{
    QL_TRY(aggregate(work, &queue->sources[0], cut, map));
    for (size_t c = 1; c < queue->classes; c++) {
        struct ql_map part;
        QL_TRY(aggregate(work, &queue->sources[c], cut, &part));
        QL_TRY(combine(work, map, &part, cut));
    }
    return map->phases > 1 ? ql_keep_phases(work, NULL, map) : QLOSS_OK;
}

double ql_phase_count(const struct qloss_queue *queue)
{
    double phases = 1;
    for (size_t c = 0; c < queue->classes; c++)
        phases *= class_phases(&queue->sources[c]);
    return phases;
}
