#include "traffic/superpose.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static int too_many(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ELIMIT,
                   "the sources need more than the limit of %d phases after truncation; "
                   "use fewer sources or classes, or simulate",
                   QL_MAX_PHASES);
}

static int new_mmpp(struct ql_work *work, size_t n, struct ql_mmpp *mmpp)
{
    double *all = ql_doubles(work, n * (n + 4));
    if (!all)
        return QLOSS_ENOMEM;
    *mmpp = (struct ql_mmpp){n, all, all + n, all + 4 * n, all + 2 * n, all + 3 * n, true};
    return QLOSS_OK;
}

/* Keeps the n phases in `order`, in that order. */
static int select_phases(struct ql_work *work, const size_t *order, size_t n, struct ql_mmpp *mmpp)
{
    const struct ql_mmpp old = *mmpp;
    bool *kept = ql_alloc(work, old.phases, sizeof *kept);
    QL_TRY(new_mmpp(work, n, mmpp));
    for (size_t i = 0; i < n; i++)
        kept[order[i]] = true;
    for (size_t i = 0; i < n; i++) {
        const double *row = old.Q + order[i] * old.phases;
        mmpp->flow[i] = old.flow[order[i]];
        mmpp->other[i] = old.other[order[i]];
        mmpp->log_pi[i] = old.log_pi[order[i]];
        mmpp->cut[i] = old.cut[order[i]];
        for (size_t j = 0; j < n; j++)
            mmpp->Q[i * n + j] = row[order[j]];
        for (size_t j = 0; n < old.phases && j < old.phases; j++)
            mmpp->cut[i] += kept[j] ? 0 : row[j];
    }
    mmpp->whole = old.whole && n == old.phases;
    return QLOSS_OK;
}

/* The count vectors of one class, in lexicographic order. */
struct census {
    size_t states, found;
    const double *law, *rest; /* rest[a]: the probability of the states from a on */
    double log_least;
    bool whole;
    uint32_t *current, *counts;
    double *log_pi;
};

static double log_binomial(size_t n, size_t k, double p, double q)
{
    return gsl_sf_lnchoose((unsigned)n, (unsigned)k) + (k ? (double)k * log(p) : 0) +
           (k < n ? (double)(n - k) * log(q) : 0);
}

/* Shares `left` sources among the states from a on. No vector is likelier than its beginning, so
 * an unlikely beginning ends the search. False if there are too many. */
static bool enumerate(struct census *c, size_t a, size_t left, double log_so_far)
{
    if (a == c->states) {
        if (c->found == QL_MAX_PHASES)
            return false;
        memcpy(c->counts + c->found * c->states, c->current, c->states * sizeof *c->counts);
        c->log_pi[c->found++] = log_so_far;
        return true;
    }
    if (left == 0 || c->law[a] == 0 || c->rest[a + 1] == 0) {
        c->current[a] = c->law[a] > 0 ? (uint32_t)left : 0;
        return enumerate(c, a + 1, left - c->current[a], log_so_far);
    }
    const double p = c->law[a] / c->rest[a];
    const double q = c->rest[a + 1] / c->rest[a];
    const size_t mode = ql_min(left, (size_t)((double)(left + 1) * p));
    size_t k = mode;
    while (k > 0 && log_so_far + log_binomial(left, k - 1, p, q) >= c->log_least)
        k--;
    c->whole = c->whole && k == 0;
    for (; k <= left; k++) {
        const double log_pi = log_so_far + log_binomial(left, k, p, q);
        if (log_pi < c->log_least) {
            c->whole = false;
            break;
        }
        c->current[a] = (uint32_t)k;
        if (!enumerate(c, a + 1, left - k, log_pi))
            return false;
    }
    return true;
}

/* The index of the vector `current`, or `found` if it was left out. */
static size_t find(const struct census *c)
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
    return c->found;
}

/* One source moves from a to b at the rate n_a Q_ab. */
static void connect(struct census *c, const struct qloss_source *source, struct ql_mmpp *mmpp)
{
    for (size_t i = 0; i < c->found; i++) {
        memcpy(c->current, c->counts + i * c->states, c->states * sizeof *c->current);
        mmpp->log_pi[i] = c->log_pi[i];
        for (size_t a = 0; a < c->states; a++) {
            const double here = c->current[a];
            (source->background ? mmpp->other : mmpp->flow)[i] += here * source->rates[a];
            for (size_t b = 0; here > 0 && b < c->states; b++) {
                if (ql_switching(source, a, b) == 0)
                    continue;
                c->current[a]--, c->current[b]++;
                const size_t j = find(c);
                c->current[a]++, c->current[b]--;
                *(j < c->found ? &mmpp->Q[i * c->found + j] : &mmpp->cut[i]) +=
                    here * ql_switching(source, a, b);
            }
        }
    }
}

/* One source, or any number of Poisson ones, needs no counting. */
static int single(struct ql_work *work, const struct qloss_source *source, const double *law,
                  struct ql_mmpp *mmpp)
{
    const size_t n = source->phases;
    size_t *order = ql_alloc(work, n, sizeof *order);
    QL_TRY(new_mmpp(work, n, mmpp));
    size_t closed = 0;
    for (size_t a = 0; a < n; a++) {
        (source->background ? mmpp->other : mmpp->flow)[a] =
            source->rates[a] * (double)ql_source_count(source);
        mmpp->log_pi[a] = log(law[a]);
        for (size_t b = 0; b < n; b++)
            mmpp->Q[a * n + b] = ql_switching(source, a, b);
        if (law[a] > 0)
            order[closed++] = a;
    }
    if (closed < n)
        QL_TRY(select_phases(work, order, closed, mmpp));
    mmpp->whole = true;
    return QLOSS_OK;
}

static double class_phases(const struct qloss_source *source)
{
    double phases = 1;
    for (size_t a = 1; a < source->phases; a++)
        phases = phases * (double)(ql_source_count(source) + a) / (double)a;
    return phases;
}

static int aggregate(struct ql_work *work, const struct qloss_source *source, double log_least,
                     struct ql_mmpp *mmpp)
{
    const size_t n = source->phases;
    double *law = ql_doubles(work, 2 * n + 1);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_source_law(work, source, law));
    if (n == 1 || ql_source_count(source) == 1)
        return single(work, source, law, mmpp);

    double *rest = law + n;
    for (size_t a = n; a-- > 0;)
        rest[a] = rest[a + 1] + law[a];
    const size_t most = (size_t)fmin(class_phases(source) + 1, QL_MAX_PHASES);
    struct census c = {
        .states = n, .law = law, .rest = rest, .log_least = log_least, .whole = true};
    c.current = ql_alloc(work, n, sizeof *c.current);
    c.counts = ql_alloc(work, most * n, sizeof *c.counts);
    c.log_pi = ql_doubles(work, most);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (!enumerate(&c, 0, ql_source_count(source), 0) || c.found == 0)
        return too_many(work);
    QL_TRY(new_mmpp(work, c.found, mmpp));
    connect(&c, source, mmpp);
    mmpp->whole = c.whole;
    return QLOSS_OK;
}

/* Copies into phase i the switches of one component, whose phase j makes the pair index[j step]. */
static void add_switches(struct ql_mmpp *sum, size_t i, const struct ql_mmpp *part, size_t from,
                         const uint32_t *index, size_t step)
{
    sum->flow[i] += part->flow[from];
    sum->other[i] += part->other[from];
    sum->log_pi[i] += part->log_pi[from];
    sum->cut[i] += part->cut[from];
    for (size_t j = 0; j < part->phases; j++) {
        const size_t to = index[j * step];
        *(to ? &sum->Q[i * sum->phases + to - 1] : &sum->cut[i]) +=
            part->Q[from * part->phases + j];
    }
}

/* The Kronecker sum of a and b, on the likely pairs, into a. */
static int combine(struct ql_work *work, struct ql_mmpp *a, const struct ql_mmpp *b,
                   double log_least)
{
    const size_t pairs = a->phases * b->phases;
    uint32_t *index = ql_alloc(work, pairs, sizeof *index); /* from 1; 0 if left out */
    if (!index)
        return QLOSS_ENOMEM;
    uint32_t kept = 0;
    for (size_t p = 0; p < pairs; p++)
        if (a->log_pi[p / b->phases] + b->log_pi[p % b->phases] >= log_least)
            index[p] = ++kept;
    if (kept == 0 || kept > QL_MAX_PHASES)
        return too_many(work);
    struct ql_mmpp sum;
    QL_TRY(new_mmpp(work, kept, &sum));
    for (size_t p = 0; p < pairs; p++) {
        const size_t i = p / b->phases;
        const size_t j = p % b->phases;
        if (index[p]) {
            add_switches(&sum, index[p] - 1, a, i, index + j, b->phases);
            add_switches(&sum, index[p] - 1, b, j, index + i * b->phases, 1);
        }
    }
    sum.whole = a->whole && b->whole && kept == pairs;
    *a = sum;
    return QLOSS_OK;
}

/* Sorts the phases, and drops any that truncation has cut off from the likeliest. */
static int tidy(struct ql_work *work, struct ql_mmpp *mmpp)
{
    const size_t n = mmpp->phases;
    size_t *order = ql_alloc(work, n, sizeof *order);
    bool *linked = ql_alloc(work, 2 * n, sizeof *linked);
    double *rate = ql_doubles(work, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    ql_reach(n, mmpp->Q, ql_likeliest_phase(mmpp), false, linked, order);
    ql_reach(n, mmpp->Q, ql_likeliest_phase(mmpp), true, linked + n, order);
    for (size_t i = 0; i < n; i++)
        rate[i] = mmpp->flow[i] + mmpp->other[i];
    gsl_sort_index(order, rate, 1, n);
    size_t kept = 0;
    for (size_t i = 0; i < n; i++)
        if (linked[order[i]] && linked[n + order[i]])
            order[kept++] = order[i];
    return select_phases(work, order, kept, mmpp);
}

int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, double log_least,
                 struct ql_mmpp *mmpp)
{
    QL_TRY(aggregate(work, &queue->sources[0], log_least, mmpp));
    for (size_t c = 1; c < queue->classes; c++) {
        struct ql_mmpp part;
        QL_TRY(aggregate(work, &queue->sources[c], log_least, &part));
        QL_TRY(combine(work, mmpp, &part, log_least));
    }
    return mmpp->phases > 1 ? tidy(work, mmpp) : QLOSS_OK;
}

double ql_phase_count(const struct qloss_queue *queue)
{
    double phases = 1;
    for (size_t c = 0; c < queue->classes; c++)
        phases *= class_phases(&queue->sources[c]);
    return phases;
}

size_t ql_likeliest_phase(const struct ql_mmpp *mmpp)
{
    size_t best = 0;
    for (size_t i = 1; i < mmpp->phases; i++)
        best = mmpp->log_pi[i] > mmpp->log_pi[best] ? i : best;
    return best;
}

bool ql_has_background(const struct ql_mmpp *mmpp)
{
    for (size_t i = 0; i < mmpp->phases; i++)
        if (mmpp->other[i] > 0)
            return true;
    return false;
}
