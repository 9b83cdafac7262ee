#include "traffic/superpose.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

/* A share of time below which the margin of a cut may not cover a state's other shares. */
static const double RARE = 1e-3;

static int too_many(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ELIMIT,
                   "the sources need more than the limit of %d phases after truncation; "
                   "use fewer sources or classes, or simulate",
                   QL_MAX_PHASES);
}

static int new_mmpp(struct ql_work *work, size_t n, struct ql_mmpp *mmpp)
{
    double *all = ql_doubles(work, n * (n + 6));
    if (!all)
        return QLOSS_ENOMEM;
    *mmpp = (struct ql_mmpp){n,           all,         all + n,     all + 6 * n, all + 2 * n,
                             all + 3 * n, all + 4 * n, all + 5 * n, true};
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
        mmpp->log_weight[i] = old.log_weight[order[i]];
        mmpp->untilt[i] = old.untilt[order[i]];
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
    size_t rare_end; /* the states from here on are not rare */
    bool whole;
    uint32_t *current, *counts;
    double *log_law, *log_weight;
};

static double log_credit(double law)
{
    return law > 0 && law < RARE ? -log(law) : 0;
}

static double log_binomial(size_t n, size_t k, double p, double q)
{
    return gsl_sf_lnchoose((unsigned)n, (unsigned)k) + (k ? (double)k * log(p) : 0) +
           (k < n ? (double)(n - k) * log(q) : 0);
}

/* The most that a rare state from a on can add to the log of a weight, with `left` sources there.
 */
static double credit_ahead(const struct census *c, size_t a, size_t left)
{
    return a < c->rare_end && left > 0 ? log((double)left / c->rest[a]) : 0;
}

/* Shares `left` sources among the states from a on. No vector is likelier than its beginning, so
 * an unlikely beginning ends the search. False if there are too many. */
static bool enumerate(struct census *c, size_t a, size_t left, double log_so_far, double credit)
{
    if (log_so_far + fmax(credit, credit_ahead(c, a, left)) < c->log_least) {
        c->whole = false;
        return true;
    }
    if (a == c->states) {
        if (c->found == QL_MAX_PHASES)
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
    while (k > 0 && log_binomial(left, k - 1, p, q) >= least)
        k--;
    c->whole = c->whole && k == 0;
    for (; k <= left; k++) {
        const double log_step = log_binomial(left, k, p, q);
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
        mmpp->log_pi[i] = c->log_law[i];
        mmpp->log_weight[i] = c->log_weight[i];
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
        mmpp->log_weight[a] = log(law[a]) + log_credit(law[a]);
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

static int count_vectors(struct ql_work *work, const struct qloss_source *source, double *law,
                         double log_least, struct ql_mmpp *mmpp)
{
    const size_t n = source->phases;
    const size_t most = (size_t)fmin(class_phases(source) + 1, QL_MAX_PHASES);
    double *rest = law + n;
    struct census c = {
        .states = n, .law = law, .rest = rest, .log_least = log_least, .whole = true};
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
        return too_many(work);
    QL_TRY(new_mmpp(work, c.found, mmpp));
    connect(&c, source, mmpp);
    mmpp->whole = c.whole;
    return QLOSS_OK;
}

static int aggregate(struct ql_work *work, const struct qloss_source *source, double tilt,
                     double log_least, struct ql_mmpp *mmpp)
{
    const size_t n = source->phases;
    const double count = (double)ql_source_count(source);
    double *law = ql_doubles(work, 2 * n + 1);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_source_law(work, source, law));
    const double fastest = ql_fastest(source, law);
    const double log_total = tilt > 0 ? ql_tilt_law(source, law, tilt, law) : 0;
    QL_TRY(n == 1 || count == 1 ? single(work, source, law, mmpp)
                                : count_vectors(work, source, law, log_least, mmpp));
    for (size_t f = 0; tilt > 0 && f < mmpp->phases; f++) {
        mmpp->untilt[f] =
            count * log_total + tilt * (count * fastest - mmpp->flow[f] - mmpp->other[f]);
        mmpp->log_pi[f] += mmpp->untilt[f];
    }
    return QLOSS_OK;
}

/* Copies into phase i the switches of one component, whose phase j makes the pair index[j step]. */
static void add_switches(struct ql_mmpp *sum, size_t i, const struct ql_mmpp *part, size_t from,
                         const uint32_t *index, size_t step)
{
    sum->flow[i] += part->flow[from];
    sum->other[i] += part->other[from];
    sum->log_pi[i] += part->log_pi[from];
    sum->log_weight[i] += part->log_weight[from];
    sum->untilt[i] += part->untilt[from];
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
        if (a->log_weight[p / b->phases] + b->log_weight[p % b->phases] >= log_least)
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

/* Also sorts the phases. `kept` may be NULL, for all. */
int ql_keep_phases(struct ql_work *work, const bool *kept, struct ql_mmpp *mmpp)
{
    const size_t n = mmpp->phases;
    size_t *order = ql_alloc(work, n, sizeof *order);
    bool *linked = ql_alloc(work, 2 * n, sizeof *linked);
    double *rate = ql_doubles(work, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    size_t root = 0;
    double most = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        rate[i] = mmpp->flow[i] + mmpp->other[i];
        linked[i] = linked[n + i] = kept && !kept[i];
        if (!linked[i] && mmpp->log_pi[i] - mmpp->untilt[i] > most)
            most = mmpp->log_pi[root = i] - mmpp->untilt[i];
    }
    ql_reach(n, mmpp->Q, root, false, linked, order);
    ql_reach(n, mmpp->Q, root, true, linked + n, order);
    gsl_sort_index(order, rate, 1, n);
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (linked[order[i]] && linked[n + order[i]] &&
            (!kept || kept[order[i]] || order[i] == root))
            order[count++] = order[i];
    return select_phases(work, order, count, mmpp);
}

int ql_superpose_tilted(struct ql_work *work, const struct qloss_queue *queue, double tilt,
                        double log_least, struct ql_mmpp *mmpp)
{
    QL_TRY(aggregate(work, &queue->sources[0], tilt, log_least, mmpp));
    for (size_t c = 1; c < queue->classes; c++) {
        struct ql_mmpp part;
        QL_TRY(aggregate(work, &queue->sources[c], tilt, log_least, &part));
        QL_TRY(combine(work, mmpp, &part, log_least));
    }
    return mmpp->phases > 1 ? ql_keep_phases(work, NULL, mmpp) : QLOSS_OK;
}

int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, double log_least,
                 struct ql_mmpp *mmpp)
{
    return ql_superpose_tilted(work, queue, 0, log_least, mmpp);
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
