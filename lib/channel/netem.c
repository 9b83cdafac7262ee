/* Converts between a channel and the loss models of netem. See netem.h. */
#include "channel/netem.h"
#include "base/number.h"
#include "base/words.h"
#include "numeric/wide.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { GOOD, BAD, GILBERT_STATES };

/* netem's four states, which its manual numbers from 1. */
enum { GAP_RECEIVED, BURST_RECEIVED, BURST_LOST, GAP_LOST, NETEM_STATES };

/* The positions of the values after "gemodel", and after "state". */
enum { TO_BAD, TO_GOOD, DROP_BAD, DROP_GOOD, GEMODEL_VALUES };
enum { P13, P31, P32, P23, P14, STATE_VALUES };

static double *transition(const struct ql_channel *channel, size_t from, size_t to)
{
    return &channel->T[from * channel->states + to];
}

static void set_state(const struct ql_channel *channel, size_t state, double leave, double drop)
{
    *transition(channel, state, state == GOOD ? BAD : GOOD) = leave;
    *transition(channel, state, state) = ql_typed_difference(1, leave);
    channel->drop[state] = drop;
    channel->keep[state] = ql_typed_difference(1, drop);
}

int ql_gilbert_channel(struct ql_work *work, struct ql_gilbert gilbert, struct ql_channel *channel)
{
    QL_TRY(ql_channel_new(work, GILBERT_STATES, channel));
    set_state(channel, GOOD, gilbert.to_bad, gilbert.drop_good);
    set_state(channel, BAD, gilbert.to_good, gilbert.drop_bad);
    return QLOSS_OK;
}

/* 1 - a - b, corrected for the rounding of the decimal inputs. Where the result is small, both
 * subtractions are exact. */
static double remaining_probability(double a, double b)
{
    const double rest = 1 - fmax(a, b) - fmin(a, b) - (ql_typed_excess(a) + ql_typed_excess(b));
    return rest < 1e-30 && rest > -1e-15 ? 0 : rest;
}

/* netem's four-state model, as in sch_netem.c. Row a of T holds the probabilities of going from
 * state a to each state. */
static int four_states(struct ql_work *work, const double p[STATE_VALUES],
                       struct ql_channel *channel)
{
    const double T[NETEM_STATES][NETEM_STATES] = {
        [GAP_RECEIVED] = {remaining_probability(p[P13], p[P14]), 0, p[P13], p[P14]},
        [BURST_RECEIVED] = {0, remaining_probability(p[P23], 0), p[P23], 0},
        [BURST_LOST] = {p[P31], p[P32], remaining_probability(p[P31], p[P32]), 0},
        [GAP_LOST] = {1, 0, 0, 0}};
    QL_TRY(ql_channel_new(work, NETEM_STATES, channel));
    for (size_t a = 0; a < NETEM_STATES; a++)
        if (T[a][a] < 0)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "the probabilities of leaving state %zu add up to more than 100%%",
                           a + 1);
    memcpy(channel->T, T, sizeof T);
    channel->keep[GAP_RECEIVED] = channel->keep[BURST_RECEIVED] = 1;
    channel->drop[BURST_LOST] = channel->drop[GAP_LOST] = 1;

    /* With p32 = 0, state 2 is unreachable. Give it an exit, so that it is not a second closed
     * class. */
    if (p[P32] == 0) {
        *transition(channel, BURST_RECEIVED, BURST_RECEIVED) = 0;
        *transition(channel, BURST_RECEIVED, BURST_LOST) = 1;
    }
    return QLOSS_OK;
}

/* If the text starts with the word, returns the text after it. Otherwise returns NULL. */
static const char *after_word(const char *text, const char *word)
{
    const size_t length = strlen(word);
    return strncmp(text, word, length) == 0 && ql_is_space(text[length])
               ? text + length + ql_spaces(text + length)
               : NULL;
}

/* Reads from 1 to `most` percentages, which must be the whole text. The other values keep their
 * defaults. */
static int read_values(struct ql_work *work, const char *text, size_t most, double *values,
                       size_t *count)
{
    bool is_valid = *text != '\0';
    for (*count = 0; is_valid && *text; ++*count) {
        struct ql_decimal number;
        const size_t length = ql_scan_decimal(text, '.', &number);
        is_valid = *count < most && length > 0 && !number.negative;
        if (!is_valid)
            break;
        values[*count] = ql_decimal_value(number, -2);
        text += length + (text[length] == '%');
        is_valid = values[*count] <= 1 && (!*text || ql_is_space(*text));
        text += ql_spaces(text);
    }
    if (is_valid)
        return QLOSS_OK;
    return QL_FAIL(work, QLOSS_EINVAL,
                   "write 'gemodel p r 1-h 1-k', 'state p13 p31 p32 p23 p14' or 'random p', "
                   "with each value from 0 to 100%%; netem's correlation value is not "
                   "supported, because it is not a Markov model");
}

/* In both models, a single value p means independent losses. A loss then follows a loss with the
 * probability p, which is set directly, because 1 - (1 - p) would lose digits. */

static int read_state_model(struct ql_work *work, const char *text, struct ql_channel *channel)
{
    double p[STATE_VALUES] = {[P23] = 1};
    size_t count = 0;
    QL_TRY(read_values(work, text, STATE_VALUES, p, &count));
    if (count == 1)
        p[P31] = ql_typed_difference(1, p[P13]);
    QL_TRY(four_states(work, p, channel));
    if (count == 1)
        *transition(channel, BURST_LOST, BURST_LOST) = p[P13];
    return QLOSS_OK;
}

static int read_gemodel(struct ql_work *work, const char *text, size_t most,
                        struct ql_channel *channel)
{
    double p[GEMODEL_VALUES] = {[DROP_BAD] = 1};
    size_t count = 0;
    QL_TRY(read_values(work, text, most, p, &count));
    if (count == 1)
        p[TO_GOOD] = ql_typed_difference(1, p[TO_BAD]);
    const struct ql_gilbert gilbert = {.to_bad = p[TO_BAD],
                                       .to_good = p[TO_GOOD],
                                       .drop_bad = p[DROP_BAD],
                                       .drop_good = p[DROP_GOOD]};
    QL_TRY(ql_gilbert_channel(work, gilbert, channel));
    if (count == 1)
        *transition(channel, BAD, BAD) = p[TO_BAD];
    return QLOSS_OK;
}

int ql_read_netem(struct ql_work *work, const char *text, struct ql_channel *channel)
{
    text += ql_spaces(text);
    if (after_word(text, "loss"))
        text = after_word(text, "loss");
    if (after_word(text, "state"))
        return read_state_model(work, after_word(text, "state"), channel);
    if (after_word(text, "gemodel"))
        return read_gemodel(work, after_word(text, "gemodel"), GEMODEL_VALUES, channel);

    /* "random p" is the same as "gemodel p", and the word is optional. */
    if (after_word(text, "random"))
        text = after_word(text, "random");
    return read_gemodel(work, text, 1, channel);
}

bool ql_write_netem(const struct ql_channel *channel, char text[QL_NETEM_SIZE])
{
    /* netem rounds to multiples of 2^-32. From 50 such steps up, the error is at most 1%. */
    const double min_accurate = ldexp(50, -32);
    const double p[GEMODEL_VALUES] = {[TO_BAD] = *transition(channel, GOOD, BAD),
                                      [TO_GOOD] = *transition(channel, BAD, GOOD),
                                      [DROP_BAD] = channel->drop[BAD],
                                      [DROP_GOOD] = channel->drop[GOOD]};
    bool representable = true;
    for (size_t i = 0; i < GEMODEL_VALUES; i++)
        representable = representable && (p[i] == 0 || p[i] >= min_accurate);
    snprintf(text, QL_NETEM_SIZE, "gemodel %.10g%% %.10g%% %.10g%% %.10g%%", 100 * p[TO_BAD],
             100 * p[TO_GOOD], 100 * p[DROP_BAD], 100 * p[DROP_GOOD]);
    return representable;
}
