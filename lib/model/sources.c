/* Reads one class of sources. A class is Poisson (lambda), on/off (peak, on, off), modulated
 * (rates, Q) or a Markovian arrival process (D0, D1). See reading.h. */
#include "model/reading.h"

#include <math.h>

static const double DIAGONAL_TOLERANCE = 1e-6;

static int check_generator(const struct ql_params *params, size_t class,
                           const struct qloss_source *source)
{
    const size_t n = source->phases;
    for (size_t a = 0; a < n; a++) {
        double sum = 0;
        for (size_t b = 0; b < n; b++) {
            if (ql_switching(source, a, b) < 0)
                return QL_BAD_IN(params, KEY_Q, class,
                                 "row %zu, column %zu is negative; only the diagonal may be", a + 1,
                                 b + 1);
            sum += ql_switching(source, a, b);
        }
        const double diagonal = source->Q[a * n + a];
        if (diagonal != 0 && fabs(diagonal + sum) > DIAGONAL_TOLERANCE * sum)
            return QL_BAD_IN(
                params, KEY_Q, class,
                "row %zu does not sum to 0: its diagonal is %.10g, and must be %.10g or 0", a + 1,
                diagonal, 0 - sum);
    }
    return QLOSS_OK;
}

int ql_check_stochastic(const struct ql_params *params, size_t n, const double *T)
{
    for (size_t a = 0; a < n; a++) {
        const double sum = ql_sum(T + a * n, n);
        if (fabs(sum - 1) > DIAGONAL_TOLERANCE)
            return QL_BAD(params, KEY_TRANSITIONS, "row %zu sums to %.10g, and must sum to 1",
                          a + 1, sum);
    }
    return QLOSS_OK;
}

int ql_read_phases(const struct ql_params *params, ql_key matrix, size_t class,
                   struct qloss_source *source)
{
    size_t entries = 0;
    source->rates = ql_vector(params, KEY_RATES, class, &source->phases);
    source->Q = ql_vector(params, matrix, class, &entries);
    const size_t n = source->phases;
    if (n > QL_MAX_PHASES)
        return QL_BAD_IN(params, KEY_RATES, class, "%zu states (phases) are over the limit of %d",
                         n, QL_MAX_PHASES);
    if (n != 1 || source->Q)
        QL_TRY(ql_require(params, QL_KEYS(KEY_RATES, matrix), class,
                          "a source with several states needs both rates= and the matrix of "
                          "transitions between the states"));
    if (!source->Q)
        return QLOSS_OK;
    if (entries != n * n)
        return QL_BAD_IN(params, matrix, class,
                         "has %zu entries, but %zu rates need a %zu x %zu matrix", entries, n, n,
                         n);
    QL_TRY(matrix == KEY_Q ? check_generator(params, class, source)
                           : ql_check_stochastic(params, n, source->Q));
    bool *closed = ql_alloc(params->work, n, sizeof *closed);
    const int status = closed ? ql_closed_class(params->work, source, closed) : QLOSS_ENOMEM;
    if (status != QLOSS_OK)
        return status == QLOSS_EINVAL ? QL_BAD_IN(params, matrix, class, "%s", params->work->note)
                                      : status;
    for (size_t a = 0; a < n; a++)
        if (class > 0 || (closed[a] && source->rates[a] > 0))
            return QLOSS_OK;
    return QL_BAD_IN(params, KEY_RATES, class,
                     "all zero in the states that recur; at least one must be above 0");
}

/* Half a unit in the last place of a number printed with four digits, or with four decimals. */
static double rounding(double x)
{
    const double of_digits = x != 0 ? 0.5e-3 * pow(10, floor(log10(fabs(x)))) : 0;
    const bool has_four_decimals = fabs(x * 1e4 - round(x * 1e4)) < 1e-6;
    return fmax(of_digits, has_four_decimals ? 0.5e-4 : 0);
}

static int read_process(const struct ql_params *params, size_t class, struct qloss_source *source)
{
    size_t entries = 0;
    size_t others = 0;
    QL_TRY(ql_require(params, QL_KEYS(KEY_D0, KEY_D1), class,
                      "a Markovian arrival process needs both D0= and D1="));
    source->rates = NULL;
    source->Q = ql_vector(params, KEY_D0, class, &entries);
    const double *D1 = source->D1 = ql_vector(params, KEY_D1, class, &others);
    const size_t n = source->phases = (size_t)sqrt((double)entries);
    if (entries != others)
        return QL_BAD_IN(params, KEY_D1, class,
                         "has %zu entries, but D0 has %zu; the two matrices must be the same size",
                         others, entries);
    for (size_t a = 0; a < n; a++) {
        const double diagonal = source->Q[a * n + a];
        double sum = 0;
        double slack = rounding(diagonal);
        for (size_t b = 0; b < n; b++) {
            if (ql_switching(source, a, b) < 0)
                return QL_BAD_IN(params, KEY_D0, class,
                                 "row %zu, column %zu is negative; only the diagonal may be", a + 1,
                                 b + 1);
            sum += ql_switching(source, a, b) + D1[a * n + b];
            slack += rounding(ql_switching(source, a, b)) + rounding(D1[a * n + b]);
        }
        if (diagonal != 0 && fabs(diagonal + sum) > fmin(slack, 0.05 * sum))
            return QL_BAD_IN(params, KEY_D0, class,
                             "row %zu of D0 + D1 does not sum to 0: the diagonal is %.10g, and "
                             "must be %.10g or 0",
                             a + 1, diagonal, 0 - sum);
    }
    double rate = 0;
    const int status = ql_source_rate(params->work, source, &rate);
    if (status == QLOSS_EINVAL || (status == QLOSS_OK && rate == 0 && class == 0))
        return QL_BAD_IN(params, KEY_D1, class, "%s",
                         status ? params->work->note : "no packets arrive in the long run");
    return status;
}

bool ql_has_arrival_scv(const struct ql_params *params, size_t class)
{
    return ql_has_in(params, KEY_ARRIVAL_SCV, class) && ql_tool_has_key(params->tool, KEY_D0);
}

/* A tool that takes D0 and D1 turns lambda and arrival_scv into such a process. */
static int read_renewal(const struct ql_params *params, size_t class, struct qloss_source *source)
{
    if (!ql_has_arrival_scv(params, class))
        return QLOSS_OK;
    source->arrival_scv = ql_value_in(params, KEY_ARRIVAL_SCV, class);
    if (source->arrival_scv > 0 && ql_emission(params, class) != QL_POISSON)
        return QL_BAD_IN(params, KEY_ARRIVAL_SCV, class, "conflicts with emit=; remove one");
    return ql_expand_renewal(params->work, source);
}

int ql_read_talker(const struct ql_params *params, size_t class, struct ql_talker *talker)
{
    *talker = (struct ql_talker){
        ql_value_in(params, KEY_PEAK, class), ql_value_in(params, KEY_IDLE, class),
        ql_value_in(params, KEY_ON, class), ql_value_in(params, KEY_OFF, class),
        ql_emission(params, class) != QL_POISSON};
    return ql_require(params, QL_KEYS(KEY_PEAK, KEY_ON, KEY_OFF), class,
                      "an on/off source needs peak=, on= and off=");
}

enum ql_emission ql_emission(const struct ql_params *params, size_t class)
{
    if (class == QL_NO_CLASS)
        return QL_POISSON;
    if (ql_has_in(params, KEY_ARRIVAL_SCV, class) &&
        ql_value_in(params, KEY_ARRIVAL_SCV, class) == 0 && !ql_has_in(params, KEY_EMIT, class))
        return QL_PERIODIC;
    if ((ql_has_in(params, KEY_D1, class) || ql_has_in(params, KEY_ARRIVAL_SCV, class)) &&
        ql_tool_has_key(params->tool, KEY_D0) && !ql_has_in(params, KEY_EMIT, class))
        return QL_POISSON;
    const size_t own = ql_has_in(params, KEY_EMIT, class) || class == QL_BG ? class : 0;
    return (enum ql_emission)ql_value_in(params, KEY_EMIT, own);
}

/* For a class that has keys, but none that gives its traffic. */
static int refuse_without_source(const struct ql_params *params, size_t class)
{
    const char *why = "there is no source for it to apply to; in the same traffic class, give "
                      "lambda=, or peak=, on= and off=, or rates= and Q=";
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_SOURCES), class, why));
    if (class > 0)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_EMIT, KEY_ARRIVAL_SCV), class, why));
    if (class > 0 && class != QL_BG)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_PACKET), class, why));
    return QLOSS_OK;
}

int ql_check_class_keys(const struct ql_params *params, size_t class)
{
    if (class > 0 && class != QL_BG)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_K, KEY_BUFFER, KEY_TRACE), class,
                         "cannot be set for a numbered traffic class; give it with no suffix for "
                         "the flow, or with .bg for the background traffic"));
    if (ql_has_arrival_scv(params, class) && !ql_has_in(params, KEY_LAMBDA, class))
        return QL_BAD_IN(params, KEY_ARRIVAL_SCV, class,
                         "needs lambda=, the packet rate of the same traffic class");
    return QLOSS_OK;
}

void ql_begin_class(const struct ql_params *params, size_t class, struct ql_model *model)
{
    struct qloss_source *source = &model->sources[model->queue.classes];
    struct ql_origin *origin = &model->origins[model->queue.classes];
    const size_t count = (size_t)ql_value_in(params, KEY_SOURCES, class);
    *origin = (struct ql_origin){.class = class};
    *source = (struct qloss_source){.phases = 1,
                                    .rates = origin->rates,
                                    .Q = origin->Q,
                                    .count = count,
                                    .background = class == QL_BG};
}

void ql_append_class(struct ql_model *model)
{
    if (model->sources[model->queue.classes].count > 0)
        model->queue.classes++;
}

int ql_read_class(const struct ql_params *params, size_t class, struct ql_model *model)
{
    struct qloss_source *source = &model->sources[model->queue.classes];
    struct ql_origin *origin = &model->origins[model->queue.classes];
    const ql_key *talking = QL_KEYS(KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE);
    ql_begin_class(params, class, model);
    if (ql_has_in(params, KEY_D0, class) || ql_has_in(params, KEY_D1, class)) {
        QL_TRY(ql_refuse(params,
                         QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_Q, KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE),
                         class,
                         "conflicts with D0= and D1=; give only one kind of source, or move one to "
                         "another traffic class, with a suffix such as .2"));
        if (ql_emission(params, class) != QL_POISSON)
            return QL_BAD_IN(
                params, KEY_EMIT, class,
                "conflicts with D0= and D1=, which already set the packet spacing; remove it");
        QL_TRY(read_process(params, class, source));
    } else if (ql_has_in(params, KEY_LAMBDA, class)) {
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_RATES, KEY_Q, KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE),
                         class,
                         "conflicts with lambda=; give only one kind of source, or move one to "
                         "another traffic class, such as lambda.2="));
        origin->rates[0] = ql_value_in(params, KEY_LAMBDA, class);
        QL_TRY(read_renewal(params, class, source));
    } else if (ql_has_in(params, KEY_RATES, class) || ql_has_in(params, KEY_Q, class)) {
        QL_TRY(ql_refuse(params, talking, class,
                         "conflicts with rates= and Q=; give only one kind of source, or move one "
                         "to another traffic class, with a suffix such as .2"));
        QL_TRY(ql_read_phases(params, KEY_Q, class, source));
    } else if (ql_first_given(params, talking, class)) {
        struct ql_talker t;
        QL_TRY(ql_read_talker(params, class, &t));
        *origin = (struct ql_origin){.class = class,
                                     .is_talker = true,
                                     .talker = t,
                                     .rates = {t.idle, t.peak},
                                     .Q = {0, 1 / t.off, 1 / t.on, 0}};
        source->phases = 2;
    } else {
        return refuse_without_source(params, class);
    }
    ql_append_class(model);
    return QLOSS_OK;
}

void ql_append_poisson(struct ql_model *model, bool background, double rate)
{
    const size_t c = model->queue.classes++;
    model->origins[c] = (struct ql_origin){.class = background ? QL_NO_CLASS : 0, .rates = {rate}};
    model->sources[c] = (struct qloss_source){
        .phases = 1, .rates = model->origins[c].rates, .count = 1, .background = background};
}

void ql_read_background(const struct ql_params *params, struct ql_model *model)
{
    if (ql_value(params, KEY_BACKGROUND) > 0)
        ql_append_poisson(model, true, ql_value(params, KEY_BACKGROUND));
}
