#include "channel/netem.h"
#include "model/model.h"
#include "params/overrides.h"

#include <math.h>
#include <unistd.h>

/* A row may give its channel in several ways, of which all but the fullest were results. They need
 * only agree as far as three digits do. */
static const double AGREEMENT = 0.02;

static int from_matrix(struct ql_point *point, struct ql_channel *channel)
{
    size_t m = 0;
    size_t entries = 0;
    QL_TRY(ql_require(point, QL_KEYS(KEY_TRANSITIONS, KEY_DROPS), 0,
                      "a channel of several states needs transitions and drops"));
    const double *drops = ql_vector(point, KEY_DROPS, 0, &m);
    const double *T = ql_vector(point, KEY_TRANSITIONS, 0, &entries);
    if (entries != m * m)
        return QL_BAD(point, KEY_TRANSITIONS,
                      "has %zu entries, but %zu drops need a size of %zu x %zu", entries, m, m, m);
    if (m > QL_MAX_STATES)
        return QL_BAD(point, KEY_DROPS, "past the limit of %d states", QL_MAX_STATES);
    QL_TRY(ql_check_stochastic(point, m, T));
    return ql_given_channel(&point->work, &(struct qloss_channel){m, T, drops, NULL, 0}, channel);
}

static int from_chances(struct ql_point *point, struct ql_channel *channel)
{
    QL_TRY(ql_require(point, QL_KEYS(KEY_TO_BAD, KEY_TO_GOOD), 0,
                      "two states need to_bad and to_good"));
    return ql_gilbert_channel(
        &point->work,
        (const double[]){ql_value(point, KEY_TO_BAD), ql_value(point, KEY_TO_GOOD),
                         ql_value(point, KEY_DROP_BAD), ql_value(point, KEY_DROP_GOOD)},
        channel);
}

static int from_netem(struct ql_point *point, struct ql_channel *channel)
{
    const int status = ql_read_netem(&point->work, ql_text(point, KEY_NETEM), channel);
    return status == QLOSS_EINVAL ? QL_BAD(point, KEY_NETEM, "%s", point->work.note) : status;
}

static int from_bursts(struct ql_point *point, struct ql_channel *channel)
{
    QL_TRY(ql_require(point, QL_KEYS(KEY_LOSS, KEY_MEAN_BURST), 0,
                      "give loss and mean_burst, or to_bad and to_good, or netem; qloss-indep "
                      "takes a loss alone"));
    const double loss = ql_value(point, KEY_LOSS);
    const double burst = loss > 0 ? ql_value(point, KEY_MEAN_BURST) : 1;
    if (burst < 1)
        return QL_BAD(point, KEY_MEAN_BURST, "%.15g is too small; it must be at least 1", burst);
    const double least = loss / ql_typed_difference(1, loss);
    if (!(least <= burst * (1 + 1e-14)))
        return QL_BAD(
            point, KEY_MEAN_BURST,
            "bursts so short cannot lose so much; at this loss they last at least %.6g packets",
            least);
    if (ql_carries(point, COL_MEAN_QUEUE) && point->task == QL_ANSWER)
        ql_appendf(&point->batch.messages,
                   "warning: a queue's loss and mean_burst make a poor channel; fit its block "
                   "table with qloss-fit model=gilbert\n");
    QL_TRY(ql_gilbert_channel(&point->work,
                              (const double[]){fmin(least / burst, 1), 1 / burst, 1, 0}, channel));
    /* The chances of staying, from the numbers as typed: (burst - 1) / burst, and
     * (burst - loss - loss burst) / (burst (1 - loss)). */
    const double excess = ql_typed_excess(burst) * (1 - loss) - ql_typed_excess(loss) * (1 + burst);
    const double spare = burst - loss;
    const double rest = fma(-loss, burst, spare) + ((burst - spare) - loss) + excess;
    channel->T[0] = rest > 1e-30 * burst ? rest / (burst * ql_typed_difference(1, loss)) : 0;
    channel->T[3] = ql_typed_difference(burst, 1) / burst;
    return QLOSS_OK;
}

/* In the order of ql_channel_ways. */
static int (*const READERS[QL_CHANNEL_WAYS])(struct ql_point *point, struct ql_channel *channel) = {
    from_matrix, from_chances, from_netem, from_bursts};

static ql_key given_in(const struct ql_point *point, size_t way)
{
    return ql_first_given(point, ql_channel_ways[way], 0);
}

static bool differs(const struct ql_point *point, ql_key key, double other)
{
    return ql_has(point, key) && fabs(ql_value(point, key) - other) > AGREEMENT * other;
}

static int check_way(struct ql_point *point, size_t way, const struct ql_channel *channel,
                     ql_key fullest)
{
    struct qloss_measures ours;
    struct qloss_measures theirs;
    struct ql_channel other;
    QL_TRY(ql_channel_measures(&point->work, channel, &ours));
    bool conflicts = ql_is_operand(point, given_in(point, way));
    if (READERS[way] == from_bursts) {
        conflicts = conflicts || differs(point, KEY_LOSS, ours.loss) ||
                    (ours.loss > 0 && differs(point, KEY_MEAN_BURST, ours.mean_burst));
    } else {
        QL_TRY(READERS[way](point, &other));
        QL_TRY(ql_channel_measures(&point->work, &other, &theirs));
        conflicts = conflicts || fabs(theirs.loss - ours.loss) > AGREEMENT * ours.loss ||
                    fabs(theirs.mean_burst - ours.mean_burst) > AGREEMENT * ours.mean_burst;
    }
    return conflicts
               ? QL_BAD(point, given_in(point, way),
                        "conflicts with %s; give the channel in one way", ql_keys[fullest].name)
               : QLOSS_OK;
}

int ql_read_channel(struct ql_point *point, struct ql_channel *channel)
{
    size_t way = 0;
    while (way + 1 < QL_CHANNEL_WAYS && !given_in(point, way))
        way++;
    QL_TRY(READERS[way](point, channel));
    double law[QL_MAX_STATES];
    const int status = ql_channel_law(&point->work, channel, law);
    QL_TRY(status == QLOSS_EINVAL
               ? QL_BAD(point, given_in(point, way),
                        "some states never lead to each other, so there is no one long-run loss")
               : status);
    for (size_t other = way + 1; other < QL_CHANNEL_WAYS; other++)
        if (given_in(point, other))
            QL_TRY(check_way(point, other, channel, given_in(point, way)));
    return QLOSS_OK;
}

int ql_put_netem(struct ql_point *point, const struct ql_channel *channel)
{
    char *text = ql_alloc(&point->work, QL_NETEM_SIZE, 1);
    if (!text)
        return QLOSS_ENOMEM;
    if (!ql_write_netem(channel, text))
        ql_warn_point(point, "a chance is too small for netem, which counts in steps of 2^-32");
    point->long_result[COL_NETEM].text = text;
    return QLOSS_OK;
}
