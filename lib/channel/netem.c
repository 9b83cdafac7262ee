#include "channel/netem.h"
#include "base/number.h"
#include "base/words.h"
#include "numeric/wide.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MAX_VALUES = 5 };

int ql_gilbert_channel(struct ql_work *work, const double chances[4], struct ql_channel *channel)
{
    QL_TRY(ql_channel_new(work, 2, channel));
    for (size_t a = 0; a < 2; a++) {
        channel->T[a * 2 + !a] = chances[a];
        channel->T[a * 3] = ql_typed_difference(1, chances[a]);
        channel->drop[a] = chances[3 - a];
        channel->keep[a] = ql_typed_difference(1, chances[3 - a]);
    }
    return QLOSS_OK;
}

/* 1 - a - b, corrected for the rounding of the decimal inputs. Where the result is small, both
 * subtractions are exact. */
static double remaining_probability(double a, double b)
{
    const double rest = 1 - fmax(a, b) - fmin(a, b) - (ql_typed_excess(a) + ql_typed_excess(b));
    return rest < 1e-30 && rest > -1e-15 ? 0 : rest;
}

/* netem's four-state model, as in sch_netem.c. States 3 and 4 lose the packet, and state 4 always
 * returns to state 1. */
static int four_states(struct ql_work *work, const double p[MAX_VALUES], struct ql_channel *channel)
{
    const double T[4][4] = {{remaining_probability(p[0], p[4]), 0, p[0], p[4]},
                            {0, remaining_probability(p[3], 0), p[3], 0},
                            {p[1], p[2], remaining_probability(p[1], p[2]), 0},
                            {1, 0, 0, 0}};
    QL_TRY(ql_channel_new(work, 4, channel));
    for (size_t a = 0; a < 4; a++)
        if (T[a][a] < 0)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "the probabilities of leaving state %zu add up to more than 100%%",
                           a + 1);
    memcpy(channel->T, T, sizeof T);
    channel->keep[0] = channel->keep[1] = channel->drop[2] = channel->drop[3] = 1;
    /* With p32 = 0, state 2 is unreachable. Give it an exit, so that it is not a second closed
     * class. */
    if (p[2] == 0) {
        channel->T[5] = 0;
        channel->T[6] = 1;
    }
    return QLOSS_OK;
}

static const char *after_word(const char *text, const char *word)
{
    const size_t length = strlen(word);
    return strncmp(text, word, length) == 0 && ql_is_space(text[length])
               ? text + length + ql_spaces(text + length)
               : NULL;
}

int ql_read_netem(struct ql_work *work, const char *text, struct ql_channel *channel)
{
    text += ql_spaces(text);
    if (after_word(text, "loss"))
        text = after_word(text, "loss");
    const char *state = after_word(text, "state");
    const char *gemodel = after_word(text, "gemodel");
    const char *rest = text;
    size_t max_count = 1;
    if (state) {
        rest = state;
        max_count = 5;
    } else if (gemodel) {
        rest = gemodel;
        max_count = 4;
    } else if (after_word(text, "random")) {
        rest = after_word(text, "random");
    }
    double p[MAX_VALUES] = {0, 0, !state, state != NULL, 0};
    size_t count = 0;
    for (; *rest && count < max_count; count++) {
        struct ql_decimal number;
        const size_t length = ql_scan_decimal(rest, '.', &number);
        if (length == 0 || number.negative || (p[count] = ql_decimal_value(number, -2)) > 1)
            break;
        rest += length + (rest[length] == '%');
        if (*rest && !ql_is_space(*rest))
            break;
        rest += ql_spaces(rest);
    }
    if (*rest || count == 0 || p[count - 1] > 1)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "write 'gemodel p r 1-h 1-k', 'state p13 p31 p32 p23 p14' or 'random p', "
                       "with each value from 0 to 100%%; netem's correlation value is not "
                       "supported, because it is not a Markov model");
    if (count == 1)
        p[1] = ql_typed_difference(1, p[0]);
    if (state)
        QL_TRY(four_states(work, p, channel));
    else
        QL_TRY(ql_gilbert_channel(work, p, channel));
    /* With one value, losses are independent: a loss follows a loss with probability p. */
    if (count == 1)
        channel->T[state ? 2 * 4 + 2 : 3] = p[0];
    return QLOSS_OK;
}

bool ql_write_netem(const struct ql_channel *channel, char text[QL_NETEM_SIZE])
{
    const double p[] = {channel->T[1], channel->T[2], channel->drop[1], channel->drop[0]};
    bool representable = true;
    for (size_t i = 0; i < QL_COUNT(p); i++)
        representable = representable && (p[i] == 0 || p[i] >= ldexp(50, -32));
    snprintf(text, QL_NETEM_SIZE, "gemodel %.10g%% %.10g%% %.10g%% %.10g%%", 100 * p[0], 100 * p[1],
             100 * p[2], 100 * p[3]);
    return representable;
}
