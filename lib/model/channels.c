/* Reads a loss channel from a transition matrix, from the probabilities of two states, from netem's
 * arguments, or from the loss and the mean length of a burst or of an outage. See channels.h. */
#include "model/channels.h"
#include "channel/netem.h"
#include "model/code.h"
#include "model/model.h"
#include "params/overrides.h"

#include <math.h>

/* A row from an earlier tool may give its channel in several ways. All but the most detailed were
 * results, perhaps printed with three digits, so they need only agree this well. */
static const double AGREEMENT = 0.02;

static int from_matrix(const struct ql_params *params, struct ql_channel *channel)
{
    size_t m = 0;
    size_t entries = 0;
    QL_TRY(ql_require(params, QL_KEYS(KEY_TRANSITIONS, KEY_DROPS), 0,
                      "a channel of several states needs both transitions= and drops="));
    const double *drops = ql_vector(params, KEY_DROPS, 0, &m);
    const double *T = ql_vector(params, KEY_TRANSITIONS, 0, &entries);
    if (entries != m * m)
        return QL_BAD(params, KEY_TRANSITIONS,
                      "has %zu entries, but %zu values in drops= need a %zu x %zu matrix", entries,
                      m, m, m);
    if (m > QL_MAX_STATES)
        return QL_BAD(params, KEY_DROPS, "over the limit of %d states", QL_MAX_STATES);
    QL_TRY(ql_check_stochastic(params, m, T));
    return ql_given_channel(params->work, &(struct qloss_channel){m, T, drops, NULL, 0}, channel);
}

static int from_probabilities(const struct ql_params *params, struct ql_channel *channel)
{
    QL_TRY(ql_require(params, QL_KEYS(KEY_TO_BAD, KEY_TO_GOOD), 0,
                      "a two-state channel needs both to_bad= and to_good="));
    const struct ql_gilbert gilbert = {.to_bad = ql_value(params, KEY_TO_BAD),
                                       .to_good = ql_value(params, KEY_TO_GOOD),
                                       .drop_bad = ql_value(params, KEY_DROP_BAD),
                                       .drop_good = ql_value(params, KEY_DROP_GOOD)};
    return ql_gilbert_channel(params->work, gilbert, channel);
}

static int from_netem(const struct ql_params *params, struct ql_channel *channel)
{
    const int status = ql_read_netem(params->work, ql_text(params, KEY_NETEM), channel);
    return status == QLOSS_EINVAL ? QL_BAD(params, KEY_NETEM, "%s", params->work->note) : status;
}

static int from_bursts(const struct ql_params *params, struct ql_channel *channel)
{
    QL_TRY(ql_require(params, QL_KEYS(KEY_LOSS, KEY_MEAN_BURST), 0,
                      "give loss= and mean_burst= (or mean_outage=), or to_bad= and to_good=, or "
                      "netem=; for independent losses, give loss= alone to qloss-fec for FEC, or "
                      "to qloss-indep for P(j,n)"));
    const double loss = ql_value(params, KEY_LOSS);
    const double burst = loss > 0 ? ql_value(params, KEY_MEAN_BURST) : 1;
    if (burst < 1)
        return QL_BAD(params, KEY_MEAN_BURST, "%.15g is too small; it must be at least 1", burst);
    if (loss == 1)
        return QL_BAD(params, KEY_LOSS,
                      "every packet is lost, so a burst never ends and mean_burst= cannot apply; "
                      "give a loss below 100%%");
    const double least = loss / ql_typed_difference(1, loss);
    if (!(least <= burst * (1 + 1e-14)))
        return QL_BAD(params, KEY_MEAN_BURST,
                      "too small for this loss rate; with this loss=, the mean burst must be at "
                      "least %.6g packets",
                      least);
    if (ql_carries(params, COL_MEAN_QUEUE))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "loss and mean_burst alone describe a queue's losses poorly; instead, fit the "
                "queue's block table with qloss-fit model=gilbert");
    const struct ql_gilbert gilbert = {
        .to_bad = fmin(least / burst, 1), .to_good = 1 / burst, .drop_bad = 1};
    QL_TRY(ql_gilbert_channel(params->work, gilbert, channel));
    /* The chances of staying, from the numbers as typed: (burst - 1) / burst, and
     * (burst - loss - loss burst) / (burst (1 - loss)). */
    const double excess = ql_typed_excess(burst) * (1 - loss) - ql_typed_excess(loss) * (1 + burst);
    const double spare = burst - loss;
    const double rest = fma(-loss, burst, spare) + ((burst - spare) - loss) + excess;
    channel->T[0] = rest > 1e-30 * burst ? rest / (burst * ql_typed_difference(1, loss)) : 0;
    channel->T[3] = ql_typed_difference(burst, 1) / burst;
    return QLOSS_OK;
}

/* The time between two packets. lambda= counts only the data packets, so parity shortens it. */
static int read_spacing(const struct ql_params *params, double *spacing)
{
    struct ql_code code = {.growth = 1};
    QL_TRY(ql_require(params, QL_KEYS(KEY_LAMBDA), 0,
                      "mean_outage= needs the rate of the data packets, to find how many packets "
                      "an outage destroys"));
    if (ql_tool_has_key(params->tool, KEY_DATA))
        QL_TRY(ql_read_code(params, &code));
    *spacing = 1 / (code.growth * ql_value(params, KEY_LAMBDA));
    return QLOSS_OK;
}

/* A path that is up or down in continuous time, sampled by packets that are e seconds apart. It is
 * down for a fraction p of the time, in outages of mean length t. Then
 *
 *     c = 1 - exp(-e / (t (1 - p))),    to_bad = p c,    to_good = (1 - p) c. */
static int from_outages(const struct ql_params *params, struct ql_channel *channel)
{
    double e = 0;
    QL_TRY(ql_require(params, QL_KEYS(KEY_LOSS), 0,
                      "mean_outage= needs loss=, the fraction of the time that the path is down"));
    QL_TRY(read_spacing(params, &e));
    const double p = ql_value(params, KEY_LOSS);
    const double up = ql_typed_difference(1, p);
    const double exponent = -e / (ql_value(params, KEY_MEAN_OUTAGE) * up);
    const double c = -expm1(exponent);
    const struct ql_gilbert gilbert = {.to_bad = p * c, .to_good = up * c, .drop_bad = 1};
    QL_TRY(ql_gilbert_channel(params->work, gilbert, channel));
    /* The chances of staying, without a subtraction. */
    channel->T[0] = up + p * exp(exponent);
    channel->T[3] = p + up * exp(exponent);
    return QLOSS_OK;
}

/* In the order of ql_channel_ways. */
static int (*const READERS[QL_CHANNEL_WAYS])(const struct ql_params *params,
                                             struct ql_channel *channel) = {
    from_matrix, from_probabilities, from_netem, from_bursts};

static ql_key given_in(const struct ql_params *params, size_t way)
{
    return ql_first_given(params, ql_channel_ways[way], 0);
}

static bool differs(const struct ql_params *params, ql_key key, double other)
{
    return ql_has(params, key) && fabs(ql_value(params, key) - other) > AGREEMENT * other;
}

static int check_way(const struct ql_params *params, size_t way, const struct ql_channel *channel,
                     ql_key most_detailed)
{
    struct qloss_measures ours;
    struct qloss_measures theirs;
    struct ql_channel other;
    QL_TRY(ql_channel_measures(params->work, channel, &ours));
    bool conflicts = ql_is_operand(params, given_in(params, way));
    if (READERS[way] == from_bursts) {
        conflicts = conflicts || differs(params, KEY_LOSS, ours.loss) ||
                    (ours.loss > 0 && differs(params, KEY_MEAN_BURST, ours.mean_burst));
    } else {
        QL_TRY(READERS[way](params, &other));
        QL_TRY(ql_channel_measures(params->work, &other, &theirs));
        conflicts = conflicts || fabs(theirs.loss - ours.loss) > AGREEMENT * ours.loss ||
                    fabs(theirs.mean_burst - ours.mean_burst) > AGREEMENT * ours.mean_burst;
    }
    return conflicts ? QL_BAD(params, given_in(params, way),
                              "conflicts with %s=; describe the loss channel in only one way",
                              ql_keys[most_detailed].name)
                     : QLOSS_OK;
}

/* Every other way counts in packets, so it cannot agree with mean_outage= at every packet rate. */
static int refuse_beside_outages(const struct ql_params *params)
{
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++)
        for (const ql_key *key = ql_channel_ways[way]; *key; key++)
            if (*key != KEY_LOSS && *key != KEY_MEAN_OUTAGE && ql_has(params, *key))
                return QL_BAD(params, *key,
                              "conflicts with mean_outage=; describe the bursts either in packets "
                              "or in seconds, and remove the other key");
    return QLOSS_OK;
}

int ql_read_channel(const struct ql_params *params, struct ql_channel *channel)
{
    if (ql_has(params, KEY_MEAN_OUTAGE)) {
        QL_TRY(refuse_beside_outages(params));
        return from_outages(params, channel);
    }
    size_t way = 0;
    while (way + 1 < QL_CHANNEL_WAYS && !given_in(params, way))
        way++;
    QL_TRY(READERS[way](params, channel));
    double law[QL_MAX_STATES];
    const int status = ql_channel_law(params->work, channel, law);
    if (status == QLOSS_EINVAL)
        return QL_BAD(params, given_in(params, way),
                      "some states never lead to each other, so the long-run loss depends on the "
                      "starting state; add a transition between them");
    QL_TRY(status);
    for (size_t other = way + 1; other < QL_CHANNEL_WAYS; other++)
        if (given_in(params, other))
            QL_TRY(check_way(params, other, channel, given_in(params, way)));
    return QLOSS_OK;
}

static bool is_loss_alone(const struct ql_params *params)
{
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++)
        for (const ql_key *key = ql_channel_ways[way]; *key; key++)
            if (*key != KEY_LOSS && ql_has(params, *key))
                return false;
    return ql_has(params, KEY_LOSS);
}

int ql_read_channel_or_loss(const struct ql_params *params, struct ql_channel *channel)
{
    bool has_model = false;
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++)
        has_model = has_model || given_in(params, way);
    if (!has_model)
        return QL_BAD(params, KEY_LOSS,
                      "missing; give loss= alone for independent losses, or add mean_burst= or "
                      "mean_outage= for bursts; or pipe in a runs table (-t runs), without -n");
    if (!is_loss_alone(params))
        return ql_read_channel(params, channel);
    QL_TRY(ql_channel_new(params->work, 1, channel));
    channel->T[0] = 1;
    channel->drop[0] = ql_value(params, KEY_LOSS);
    channel->keep[0] = ql_typed_difference(1, channel->drop[0]);
    return QLOSS_OK;
}
