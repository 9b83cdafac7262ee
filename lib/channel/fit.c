/* Fits a channel to a loss pattern by maximum likelihood, and chooses its number of states.
 * The fitting tool and public.c call it.
 *
 * The method is the Baum-Welch algorithm on run lengths. Let T be the transition matrix and d the
 * drop probabilities. A kept packet has the matrix M = diag(1 - d) T, and a lost packet has
 * M = diag(d) T. The likelihood is a product of powers of those matrices. Each power that occurs is
 * a symbol. The symbols are M^1 .. M^SHORT, followed by repeated squares of M^SHORT. A long run
 * uses one square for each set bit of its length. The forward and backward passes give the
 * derivative G of the log-likelihood with respect to each symbol. G is propagated back through the
 * products that made the symbols. The expected transition counts are then the elementwise product M
 * o G. */

#include "channel/fit.h"
#include "channel/tune.h"
#include "numeric/forward_backward.h"
#include "numeric/matrix.h"
#include "numeric/squarem.h"

#include <math.h>
#include <string.h>

/* With more runs than this, the likelihood alone shows whether two states suffice. */
enum { MANY_RUNS = 1000 };

enum { KEPT, LOST, OUTCOMES }; /* of a packet */

enum {
    TUNING_ROUNDS = 10,
    SHORT = 128,          /* each run up to this length has a symbol of its own */
    SYMBOLS = SHORT + 44, /* for each outcome */
    MAX_STATES = QL_MOST_FITTED_STATES,
    MAX_PARAMETERS = MAX_STATES * (MAX_STATES + OUTCOMES)
};

static const double MIN_GAIN = 1e-7; /* in log-likelihood per run, over one cycle */

/* Multiply-adds for one start of a fit that chooses its states: some hundredths of a second. */
static const double START_WORK = 4e7;

static const double FAIR_CHANNEL = 1.5; /* the worst ratio of the residual losses */

/* The state of the Baum-Welch algorithm. */
struct fit {
    const struct ql_pattern *pattern;
    struct ql_store_view view;
    size_t m;      /* the number of states */
    size_t chunks; /* how many of the pattern's chunks a step reads */

    /* By outcome and symbol. */
    double *power;    /* the power of M, over exp(log_scale) */
    double *gradient; /* G, with respect to `power` */
    double log_scale[OUTCOMES * SYMBOLS];
    size_t symbols_needed[OUTCOMES];

    uint16_t *encoded;  /* the current chunk, as symbols */
    size_t max_encoded; /* the length of the longest encoded chunk */
    double *forward;    /* room for the forward pass */
};

/* A model x with m states holds the matrix T, and then the weights of each state's two outcomes.
 * Neither need be normalised. Returns the place in x of state a's weight for the outcome. */
static size_t outcome_at(size_t m, size_t a, size_t outcome)
{
    return m * m + OUTCOMES * a + outcome;
}

static struct ql_mat symbol(const struct fit *f, double *all, size_t i)
{
    return ql_view(all + i * f->m * f->m, f->m, f->m);
}

/* Symbol i is the product of symbol i - 1 and the symbol that this function returns. */
static size_t other_factor(size_t i)
{
    return i % SYMBOLS < SHORT ? i - i % SYMBOLS : i - 1;
}

static void make_powers(struct fit *f, const double *x)
{
    const size_t m = f->m;
    for (size_t outcome = KEPT; outcome < OUTCOMES; outcome++) {
        const size_t first = outcome * SYMBOLS;
        for (size_t a = 0; a < m; a++)
            for (size_t b = 0; b < m; b++)
                QL_AT(symbol(f, f->power, first), a, b) =
                    x[outcome_at(m, a, outcome)] / ql_sum(x + outcome_at(m, a, KEPT), OUTCOMES) *
                    x[a * m + b] / ql_sum(x + a * m, m);
        for (size_t i = first + 1; i < first + f->symbols_needed[outcome]; i++) {
            ql_mul(symbol(f, f->power, i), symbol(f, f->power, i - 1),
                   symbol(f, f->power, other_factor(i)));
            f->log_scale[i] = f->log_scale[i - 1] + f->log_scale[other_factor(i)] +
                              M_LN2 * (double)ql_rescale(symbol(f, f->power, i));
        }
    }
}

enum encoding { COUNT_SYMBOLS, STORE_SYMBOLS };

/* Appends the symbol of the given rank, counting from 1, to the `count` symbols so far. Returns
 * the new count. Rank 0 stands for no symbol. */
static inline size_t append_symbol(struct fit *f, enum encoding mode, size_t outcome, size_t rank,
                                   size_t count)
{
    f->symbols_needed[outcome] = ql_max(f->symbols_needed[outcome], rank);
    if (rank && mode == STORE_SYMBOLS)
        f->encoded[count] = (uint16_t)(outcome * SYMBOLS + rank - 1);
    return count + (rank > 0);
}

/* Encodes the runs of the current chunk as symbols, and returns the number of symbols. */
static size_t encode_runs(struct fit *f, enum encoding mode)
{
    const struct ql_loss_run *runs = f->view.entries;
    size_t count = 0;
    for (size_t i = 0; i < f->view.count; i++) {
        for (size_t outcome = KEPT; outcome < OUTCOMES; outcome++) {
            const uint64_t length = outcome == LOST ? runs[i].lost : runs[i].kept;
            count = append_symbol(f, mode, outcome, length % SHORT, count);
            for (uint64_t rest = length / SHORT, bit = 0; rest > 0; rest /= 2, bit++)
                count = append_symbol(f, mode, outcome, rest % 2 * (SHORT + bit), count);
        }
    }
    return count;
}

static struct ql_mat scaled_transpose(struct ql_mat from, double scale, double *entries)
{
    const struct ql_mat to = ql_view(entries, from.cols, from.rows);
    for (size_t a = 0; a < from.rows; a++)
        for (size_t b = 0; b < from.cols; b++)
            QL_AT(to, b, a) = scale * QL_AT(from, a, b);
    return to;
}

/* For C = A B: G_A += G_C B' and G_B += A' G_C. */
static void backpropagate(const struct fit *f, size_t i)
{
    const struct ql_mat A = symbol(f, f->power, i - 1);
    const struct ql_mat B = symbol(f, f->power, other_factor(i));
    const struct ql_mat G = symbol(f, f->gradient, i);
    const double scale = exp(f->log_scale[i - 1] + f->log_scale[other_factor(i)] - f->log_scale[i]);
    double entries[MAX_STATES * MAX_STATES];
    ql_mul_add(symbol(f, f->gradient, i - 1), G, scaled_transpose(B, scale, entries));
    ql_mul_add(symbol(f, f->gradient, other_factor(i)), scaled_transpose(A, scale, entries), G);
}

/* One EM step. `next` receives the expected counts of the transitions and of the outcomes. */
static int step(struct ql_work *work, void *context, const double *x, double *next, double *loglik)
{
    struct fit *f = context;
    const size_t m = f->m;
    double alpha[MAX_STATES];
    double runs = 0;
    for (size_t a = 0; a < m; a++)
        alpha[a] = 1 / (double)m;
    make_powers(f, x);
    memset(f->gradient, 0, (size_t)OUTCOMES * SYMBOLS * m * m * sizeof *f->gradient);
    *loglik = 0;
    for (size_t chunk = 0; chunk < f->chunks; chunk++) {
        QL_TRY(ql_store_chunk(work, &f->pattern->runs, chunk, &f->view));
        const size_t count = encode_runs(f, STORE_SYMBOLS);
        *loglik += ql_forward_backward(&(struct ql_hidden_model){.states = m,
                                                                 .matrices = f->power,
                                                                 .slopes = f->gradient,
                                                                 .symbols = f->encoded,
                                                                 .forward = f->forward},
                                       count, alpha);
        for (size_t k = 0; k < count; k++)
            *loglik += f->log_scale[f->encoded[k]];
        runs += (double)f->view.count;
    }
    *loglik /= runs;
    memset(next, 0, m * (m + OUTCOMES) * sizeof *next);
    for (size_t outcome = KEPT; outcome < OUTCOMES; outcome++) {
        for (size_t i = f->symbols_needed[outcome]; i-- > 1;)
            backpropagate(f, outcome * SYMBOLS + i);
        for (size_t i = 0; i < m * m; i++) {
            const double moves = f->power[outcome * SYMBOLS * m * m + i] *
                                 f->gradient[outcome * SYMBOLS * m * m + i];
            next[i] += moves;
            next[outcome_at(m, i / m, outcome)] += moves;
        }
    }
    if (!isfinite(ql_sum(next, m * m)))
        *loglik = NAN;
    return QLOSS_OK;
}

/* Builds an initial model whose bad periods have about the given mean length. Each worse state is
 * shorter and loses more. The model is in expected counts, like the result of step(). */
static void initial_model(const struct ql_pattern *pattern, size_t m, double length, double *x)
{
    const double loss = (double)pattern->lost / (double)pattern->packets;
    for (size_t a = 0; a < m; a++) {
        const double worse = (double)a / (double)(m - 1);
        const double drop =
            a > 0 ? fmin(fmax(2 * loss, 2 / (length + 1)) * (0.3 + 0.7 * worse), 0.95) : loss / 10;
        const double move = a > 0 ? worse / length : loss / 2 / (double)m;
        for (size_t b = 0; b < m; b++)
            x[a * m + b] = a == b ? 1 : move;
        x[outcome_at(m, a, KEPT)] = 1 - drop;
        x[outcome_at(m, a, LOST)] = drop;
    }
}

/* Builds a model with one more state than `old`. The new state has the drop probability `drop` and
 * the mean sojourn `length`. It is entered about once in the pattern. */
static void add_state(const double *old, size_t m, double drop, double length, double *x)
{
    const size_t n = m - 1; /* the number of old states, and the index of the new one */
    const double packets = ql_sum(old, n * n);
    for (size_t a = 0; a < n; a++) {
        const double share = ql_sum(old + a * n, n) / packets;
        for (size_t b = 0; b < n; b++)
            x[a * m + b] = old[a * n + b] + 1e-3 * share;
        x[a * m + n] = x[n * m + a] = (share + 1 / (double)n) / 2;
        for (size_t outcome = KEPT; outcome < OUTCOMES; outcome++)
            x[outcome_at(m, a, outcome)] = old[outcome_at(n, a, outcome)] + 1e-2;
    }
    x[n * m + n] = length;
    x[outcome_at(m, n, KEPT)] = 1 - drop;
    x[outcome_at(m, n, LOST)] = drop;
}

/* Converts a model in expected counts to a channel. EM approaches a drop probability of 0 or 1 very
 * slowly, so a count below 0.05 packets is rounded to 0. */
static int make_channel(struct ql_work *work, const double *x, size_t m, struct ql_channel *channel)
{
    QL_TRY(ql_channel_new(work, m, channel));
    for (size_t a = 0; a < m; a++) {
        double outcomes[] = {x[outcome_at(m, a, KEPT)], x[outcome_at(m, a, LOST)]};
        for (size_t b = 0; b < m; b++)
            channel->T[a * m + b] = x[a * m + b] / ql_sum(x + a * m, m);
        const size_t rarer = outcomes[LOST] < outcomes[KEPT] ? LOST : KEPT;
        if (outcomes[rarer] < 0.05)
            outcomes[rarer] = 0;
        channel->keep[a] = outcomes[KEPT] / ql_sum(outcomes, OUTCOMES);
        channel->drop[a] = outcomes[LOST] / ql_sum(outcomes, OUTCOMES);
    }
    ql_sort_states(channel);
    return QLOSS_OK;
}

struct candidate {
    double x[MAX_PARAMETERS];
    double loglik; /* for each run; -INFINITY if the model degenerates */
};

static int run_em(struct ql_work *work, struct fit *f, size_t chunks, size_t cycles,
                  struct candidate *c)
{
    bool unsettled = false;
    f->chunks = chunks;
    const struct ql_em_job job = {.step = step,
                                  .context = f,
                                  .size = f->m * (f->m + OUTCOMES),
                                  .min_gain = MIN_GAIN,
                                  .max_cycles = cycles};
    const int status = ql_squarem(work, &job, c->x, &c->loglik, &unsettled);
    if (status != QLOSS_OK)
        c->loglik = -INFINITY;
    return status == QLOSS_ENOANSWER ? QLOSS_OK : status;
}

/* Finds the maximum-likelihood model with f->m states. Several initial models are compared on the
 * first chunk, and the best is refined on the whole pattern. */
static int maximise(struct ql_work *work, struct fit *f, struct candidate *best)
{
    static const double lengths[] = {1.5, 6, 40, 400};
    const size_t chunks = ql_store_chunks(&f->pattern->runs);
    best->loglik = -INFINITY;
    for (size_t i = 0; i < QL_COUNT(lengths); i++) {
        struct candidate c;
        initial_model(f->pattern, f->m, lengths[i], c.x);
        QL_TRY(run_em(work, f, 1, QL_MOST_CYCLES, &c));
        if (c.loglik > best->loglik)
            *best = c;
    }
    if (chunks > 1 && isfinite(best->loglik))
        QL_TRY(run_em(work, f, chunks, QL_MOST_CYCLES, best));
    return isfinite(best->loglik) ? QLOSS_OK : QLOSS_ENOANSWER;
}

/* Finds the maximum-likelihood model with one more state. The new state is tried as an outage, as a
 * lossy period and as a quiet period. */
static int add_likeliest(struct ql_work *work, struct fit *f, struct candidate *best)
{
    static const struct {
        double drop, length;
    } starts[] = {{0.99, 3}, {0.99, 30}, {0.99, 300}, {0.5, 30}, {0.3, 300}, {0.001, 3000}};
    const struct candidate parent = *best;
    const size_t chunks = ql_store_chunks(&f->pattern->runs);
    const double m = (double)++f->m;
    const double cycle_work = 9 * m * m *
                              ((double)(f->max_encoded * chunks) +
                               m * (double)(f->symbols_needed[KEPT] + f->symbols_needed[LOST]));
    for (size_t i = 0; i < QL_COUNT(starts); i++) {
        struct candidate c;
        add_state(parent.x, f->m, starts[i].drop, starts[i].length, c.x);
        QL_TRY(run_em(work, f, chunks,
                      (size_t)fmin(fmax(START_WORK / cycle_work, 2), QL_MOST_CYCLES), &c));
        if (i == 0 || c.loglik > best->loglik)
            *best = c;
    }
    return QLOSS_OK;
}

/* Chooses the number of states. Two states are kept if a third improves the likelihood no more than
 * its five parameters would by chance (Akaike's criterion). That test is weak on a short pattern,
 * so there the two states must also predict the residual losses. Otherwise states are added, and
 * each model is tuned, until one is good. A larger model is accepted only if it lowers the misfit
 * by the factor min_improvement. The search ends after three rejections in a row. */
static int choose_states(struct ql_work *work, struct fit *f, struct candidate *likeliest,
                         struct ql_channel *channel)
{
    const double min_improvement = 1.1;
    const double loglik_of_two = likeliest->loglik;
    const double runs = (double)f->pattern->runs.count;
    struct ql_tuning *tuning = NULL;
    struct ql_channel tuned;
    double error = INFINITY;
    double least_misfits = INFINITY;
    QL_TRY(make_channel(work, likeliest->x, f->m, &tuned));
    QL_TRY(add_likeliest(work, f, likeliest));
    const bool likelier = (likeliest->loglik - loglik_of_two) * runs >= 5;
    if (!likelier && runs > MANY_RUNS)
        return QLOSS_OK;
    QL_TRY(ql_measure_codes(work, f->pattern, &tuning));
    QL_TRY(ql_tune_to_codes(tuning, 0, &tuned, &error, &least_misfits));
    if (!likelier && error < FAIR_CHANNEL)
        return QLOSS_OK;
    while (isfinite(likeliest->loglik)) {
        double misfits = 0;
        QL_TRY(make_channel(work, likeliest->x, f->m, &tuned));
        QL_TRY(ql_tune_to_codes(tuning, TUNING_ROUNDS, &tuned, &error, &misfits));
        if (misfits * min_improvement < least_misfits) {
            least_misfits = misfits;
            *channel = tuned;
        }
        if (error <= QL_GOOD_CHANNEL || f->m == ql_min(MAX_STATES, channel->states + 3))
            break;
        QL_TRY(add_likeliest(work, f, likeliest));
    }
    return QLOSS_OK;
}

int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel)
{
    const size_t most = states ? states : MAX_STATES;
    struct fit f = {.pattern = pattern, .m = states ? states : 2};
    if (pattern->lost == 0 || pattern->lost == pattern->packets)
        return QL_FAIL(work, QLOSS_ENOANSWER, "no fit exists: %s is lost in the runs table",
                       pattern->lost ? "every packet" : "no packet");
    for (size_t chunk = 0; chunk < ql_store_chunks(&pattern->runs); chunk++) {
        QL_TRY(ql_store_chunk(work, &pattern->runs, chunk, &f.view));
        f.max_encoded = ql_max(f.max_encoded, encode_runs(&f, COUNT_SYMBOLS));
    }
    f.encoded = ql_alloc(work, f.max_encoded, sizeof *f.encoded);
    f.forward = ql_doubles(work, (f.max_encoded + 2) * most);
    f.power = ql_doubles(work, (size_t)OUTCOMES * SYMBOLS * most * most);
    f.gradient = ql_doubles(work, (size_t)OUTCOMES * SYMBOLS * most * most);
    struct candidate best = {0};
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(maximise(work, &f, &best));
    QL_TRY(make_channel(work, best.x, f.m, channel));
    return states ? QLOSS_OK : choose_states(work, &f, &best, channel);
}
