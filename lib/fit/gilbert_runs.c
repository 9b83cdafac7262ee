/* Baum and Welch's algorithm, by runs. With M_0 = diag(1 - d) T and M_1 = diag(d) T, the likelihood
 * is a product of their powers. Each power that occurs is a symbol: M^1 .. M^SHORT, and then each
 * the square of the last, of which a long run takes one for each bit. The forward and backward
 * passes give the derivative G of the log-likelihood by each symbol. That is carried back through
 * the products that made them, and the expected moves are M o G. */
#include "channel/measure.h"
#include "fit/gilbert.h"
#include "fit/squarem.h"
#include "numeric/matrix.h"

#include <math.h>
#include <string.h>

enum { SHORT = 128, SYMBOLS = SHORT + 44, MOST = QL_MOST_FITTED_STATES, BLOCK = 32, COUNTED = 100 };

struct model {
    const struct ql_pattern *pattern;
    struct ql_store_view view;
    size_t m, chunks;
    double *power, *slope; /* by outcome and symbol, each over exp(log_scale) */
    double log_scale[2 * SYMBOLS];
    size_t used[2]; /* symbols */
    uint16_t *symbols;
    double *forward;
    size_t room;
};

static struct ql_mat symbol(const struct model *f, double *all, size_t i)
{
    return ql_view(all + i * f->m * f->m, f->m, f->m);
}

/* The two symbols whose product is the i-th of an outcome. */
static size_t other_factor(size_t i)
{
    return i % SYMBOLS < SHORT ? i - i % SYMBOLS : i - 1;
}

static void make_powers(struct model *f, const double *x)
{
    const size_t m = f->m;
    for (size_t lost = 0; lost < 2; lost++) {
        const size_t first = lost * SYMBOLS;
        for (size_t a = 0; a < m; a++)
            for (size_t b = 0; b < m; b++)
                QL_AT(symbol(f, f->power, first), a, b) = x[m * m + 2 * a + lost] /
                                                          ql_sum(x + m * m + 2 * a, 2) *
                                                          x[a * m + b] / ql_sum(x + a * m, m);
        for (size_t i = first + 1; i < first + f->used[lost]; i++) {
            ql_mul(symbol(f, f->power, i), symbol(f, f->power, i - 1),
                   symbol(f, f->power, other_factor(i)));
            f->log_scale[i] = f->log_scale[i - 1] + f->log_scale[other_factor(i)] +
                              M_LN2 * (double)ql_rescale(symbol(f, f->power, i));
        }
    }
}

/* Spells out the runs of the view; with no room, only counts. */
static size_t spell(struct model *f)
{
    const struct ql_loss_run *runs = f->view.entries;
    size_t count = 0;
    for (size_t i = 0; i < 2 * f->view.count; i++) {
        const uint64_t length = i % 2 ? runs[i / 2].lost : runs[i / 2].kept;
        for (uint64_t rest = length, bit = 0; rest > 0; rest /= bit++ ? 2 : SHORT) {
            const size_t own = bit ? (rest % 2) * (SHORT - 1 + bit) : rest % SHORT;
            f->used[i % 2] = ql_max(f->used[i % 2], own);
            if (own && f->symbols)
                f->symbols[count] = (uint16_t)(i % 2 * SYMBOLS + own - 1);
            count += own > 0;
        }
    }
    return count;
}

/* Each chunk's backward pass starts afresh, which blurs a few runs in 16384. */
static double pass(struct model *f, size_t count, double *alpha)
{
    const size_t m = f->m;
    double loglik = 0;
    double product = 1;
    double beta[MOST];
    double next[MOST];
    for (size_t k = 0; k < count; k++) {
        const double *M = f->power + f->symbols[k] * m * m;
        double *before = memcpy(f->forward + k * m, alpha, m * sizeof *alpha);
        double sum = 0;
        for (size_t b = 0; b < m; b++) {
            next[b] = 0;
            for (size_t a = 0; a < m; a++)
                next[b] += before[a] * M[a * m + b];
            sum += next[b];
        }
        for (size_t b = 0; b < m; b++)
            alpha[b] = next[b] / sum;
        loglik += f->log_scale[f->symbols[k]];
        if ((product *= sum) < 1e-100 || product > 1e100) {
            loglik += log(product);
            product = 1;
        }
    }
    for (size_t b = 0; b < m; b++)
        beta[b] = 1;
    for (size_t k = count; k-- > 0;) {
        const size_t at = f->symbols[k] * m * m;
        const double *before = f->forward + k * m;
        double chance = 0;
        for (size_t a = 0; a < m; a++) {
            next[a] = 0;
            for (size_t b = 0; b < m; b++)
                next[a] += f->power[at + a * m + b] * beta[b];
            chance += before[a] * next[a];
        }
        const double share = 1 / chance;
        for (size_t a = 0; a < m; a++)
            for (size_t b = 0; b < m; b++)
                f->slope[at + a * m + b] += before[a] * share * beta[b];
        for (size_t a = 0; a < m; a++)
            beta[a] = next[a] * share;
    }
    return loglik + log(product);
}

/* For C = A B: G_A += G_C B' and G_B += A' G_C. */
static void carry_back(const struct model *f, size_t i)
{
    const struct ql_mat G = symbol(f, f->slope, i);
    const double scale = exp(f->log_scale[i - 1] + f->log_scale[other_factor(i)] - f->log_scale[i]);
    for (size_t a = 0; a < f->m; a++)
        for (size_t b = 0; b < f->m; b++)
            for (size_t c = 0; c < f->m; c++) {
                QL_AT(symbol(f, f->slope, i - 1), a, b) +=
                    scale * QL_AT(G, a, c) * QL_AT(symbol(f, f->power, other_factor(i)), b, c);
                QL_AT(symbol(f, f->slope, other_factor(i)), b, c) +=
                    scale * QL_AT(symbol(f, f->power, i - 1), a, b) * QL_AT(G, a, c);
            }
}

/* A model is T, and then 1 - d and d of each state; none need sum to 1. */
static int step(struct ql_work *work, void *context, const double *x, double *next, double *loglik)
{
    struct model *f = context;
    const size_t m = f->m;
    double alpha[MOST];
    double runs = 0;
    for (size_t a = 0; a < m; a++)
        alpha[a] = 1 / (double)m;
    make_powers(f, x);
    memset(f->slope, 0, (size_t)2 * SYMBOLS * m * m * sizeof *f->slope);
    *loglik = 0;
    for (size_t chunk = 0; chunk < f->chunks; chunk++) {
        QL_TRY(ql_store_chunk(work, &f->pattern->runs, chunk, &f->view));
        *loglik += pass(f, spell(f), alpha);
        runs += (double)f->view.count;
    }
    *loglik /= runs;
    memset(next, 0, m * (m + 2) * sizeof *next);
    for (size_t lost = 0; lost < 2; lost++) {
        for (size_t i = f->used[lost]; i-- > 1;)
            carry_back(f, lost * SYMBOLS + i);
        for (size_t i = 0; i < m * m; i++) {
            const double moves =
                f->power[lost * SYMBOLS * m * m + i] * f->slope[lost * SYMBOLS * m * m + i];
            next[i] += moves;
            next[m * m + i / m * 2 + lost] += moves;
        }
    }
    *loglik = isfinite(ql_sum(next, m * m)) ? *loglik : NAN;
    return QLOSS_OK;
}

/* Bad spells of some mean length, each worse state's shorter and lossier. In expected counts, as a
 * step gives. */
static void first_model(const struct ql_pattern *pattern, size_t m, double length, double *x)
{
    const double loss = (double)pattern->lost / (double)pattern->packets;
    for (size_t a = 0; a < m; a++) {
        const double worse = (double)a / (double)(m - 1);
        const double drop =
            a ? fmin(fmax(2 * loss, 2 / (length + 1)) * (0.3 + 0.7 * worse), 0.95) : loss / 10;
        for (size_t b = 0; b < m; b++)
            x[a * m + b] = a == b ? 1 : a ? worse / length : loss / 2 / (double)m;
        x[m * m + 2 * a] = 1 - drop;
        x[m * m + 2 * a + 1] = drop;
    }
}

/* The starts are compared on the first chunk alone. */
static int maximise(struct ql_work *work, struct model *f, double *best)
{
    static const double lengths[] = {1.5, 6, 40, 400};
    const size_t chunks = ql_store_chunks(&f->pattern->runs);
    const struct ql_em_job job = {step, f, f->m * (f->m + 2), 1e-7};
    double most = -INFINITY;
    bool unsettled = false;
    f->chunks = 1;
    for (size_t i = 0; i < QL_COUNT(lengths); i++) {
        double x[MOST * (MOST + 2)];
        double loglik = 0;
        first_model(f->pattern, f->m, lengths[i], x);
        const int status = ql_squarem(work, &job, x, &loglik, &unsettled);
        if (status != QLOSS_ENOANSWER)
            QL_TRY(status);
        if (status == QLOSS_OK && loglik > most) {
            most = loglik;
            memcpy(best, x, sizeof x);
        }
    }
    f->chunks = chunks;
    return isinf(most)  ? QLOSS_ENOANSWER
           : chunks > 1 ? ql_squarem(work, &job, best, &most, &unsettled)
                        : QLOSS_OK;
}

static int judge(struct ql_work *work, const struct ql_pattern *pattern,
                 const struct ql_channel *channel, double *error)
{
    double table[2][BLOCK + 1];
    struct ql_block block = {
        .n = BLOCK, .stride = 1, .room = BLOCK + 1, .P = table[0], .tail = table[1]};
    struct ql_measurement measured;
    QL_TRY(ql_measure_pattern(work, pattern, &block, 0.95, &measured));
    QL_TRY(ql_channel_block(work, channel, &block));
    double count = 0;
    *error = 1;
    for (size_t j = BLOCK; j > 0; j--) {
        for (size_t b = 0; b < QL_MOST_BATCHES; b++)
            count += measured.tally.blocks[b][j];
        const double ratio =
            count / (double)(pattern->packets - BLOCK + 1) / fmax(block.tail[j - 1], QL_TINY);
        *error = count >= COUNTED ? fmax(*error, fmax(ratio, 1 / ratio)) : *error;
    }
    return QLOSS_OK;
}

int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel, double *error)
{
    const size_t m = states;
    struct model f = {.pattern = pattern, .m = m};
    if (pattern->lost == 0 || pattern->lost == pattern->packets)
        return QL_FAIL(work, QLOSS_ENOANSWER, "no fit exists: the pattern loses %s",
                       pattern->lost ? "every packet" : "nothing");
    for (size_t chunk = 0; chunk < ql_store_chunks(&pattern->runs); chunk++) {
        QL_TRY(ql_store_chunk(work, &pattern->runs, chunk, &f.view));
        f.room = ql_max(f.room, spell(&f));
    }
    f.symbols = ql_alloc(work, f.room, sizeof *f.symbols);
    f.forward = ql_doubles(work, f.room * m);
    f.power = ql_doubles(work, (size_t)2 * SYMBOLS * m * m);
    f.slope = ql_doubles(work, (size_t)2 * SYMBOLS * m * m);
    double x[MOST * (MOST + 2)];
    QL_TRY(ql_channel_new(work, m, channel));
    QL_TRY(maximise(work, &f, x));

    /* The model is in expected counts. EM only creeps towards a drop of 0 or 1, so a small part of
     * one packet is none. */
    for (size_t a = 0; a < m; a++) {
        double *fates = x + m * m + 2 * a;
        for (size_t b = 0; b < m; b++)
            channel->T[a * m + b] = x[a * m + b] / ql_sum(x + a * m, m);
        const size_t rarer = fates[1] < fates[0];
        fates[rarer] = fates[rarer] < 0.05 ? 0 : fates[rarer];
        channel->keep[a] = fates[0] / ql_sum(fates, 2);
        channel->drop[a] = fates[1] / ql_sum(fates, 2);
    }
    ql_sort_states(channel);
    return judge(work, pattern, channel, error);
}
