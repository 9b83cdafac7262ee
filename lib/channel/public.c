/* Implements qloss_channel_block() and qloss_channel_fit(), which qloss.h offers to C programs.
 * They check their arguments, and then call channel.c or fit.c. */
#include "channel/fit.h"
#include "numeric/matrix.h"
#include "queue/request.h"

#include <math.h>
#include <string.h>

static int check(struct ql_work *work, const struct qloss_channel *given)
{
    const size_t m = given->states;
    if (m == 0 || !given->transitions || !given->drops)
        return QL_FAIL(work, QLOSS_EINVAL, "a channel needs states, transitions and drops");
    if (m > QL_MAX_STATES)
        return QL_FAIL(work, QLOSS_ELIMIT, "the channel is over the limit of %d states",
                       QL_MAX_STATES);
    for (size_t a = 0; a < m; a++) {
        const double *row = given->transitions + a * m;
        bool valid =
            given->drops[a] >= 0 && given->drops[a] <= 1 && fabs(ql_sum(row, m) - 1) <= 1e-6;
        for (size_t b = 0; b < m; b++)
            valid = valid && row[b] >= 0;
        if (!valid)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "state %zu: the drop and transition probabilities must be from 0 to 1, "
                           "and the transition probabilities must sum to 1",
                           a);
    }
    return QLOSS_OK;
}

static int block_of(struct ql_work *work, const struct qloss_channel *given, struct ql_block *block)
{
    struct ql_channel channel;
    QL_TRY(check(work, given));
    QL_TRY(ql_request_check(work, &(struct ql_request){.block = block}, 1, 1));
    block->tail = ql_doubles(work, block->room);
    QL_TRY(ql_given_channel(work, given, &channel));
    memset(block->P, 0, block->room * sizeof *block->P);
    return ql_channel_block(work, &channel, block);
}

int qloss_channel_block(const struct qloss_channel *channel, size_t n, size_t stride, double *P)
{
    if (!channel || !P)
        return QLOSS_EINVAL;
    struct ql_work work = {0};
    struct ql_block block = {.n = n, .stride = stride, .room = n + 1};
    block.P = P;
    return ql_end_call(&work, block_of(&work, channel, &block), channel->error,
                       channel->error_size);
}

int qloss_channel_fit(const size_t *runs, size_t rows, size_t states, double *transitions,
                      double *drops)
{
    if (!runs || rows == 0 || states < 2 || !transitions || !drops)
        return QLOSS_EINVAL;
    double packets = 0;
    for (size_t i = 0; i < 2 * rows; i++)
        packets += (double)runs[i];
    if (states > QL_MOST_FITTED_STATES || packets > (double)QL_MAX_PATTERN)
        return QLOSS_ELIMIT;
    struct ql_work work = {0};
    struct ql_pattern pattern;
    struct ql_channel channel;
    struct ql_run_sink sink = ql_pattern_sink(&work, &pattern);
    for (size_t i = 0; i < 2 * rows; i++) {
        const bool lost = i % 2; /* each row holds the kept packets, and then the lost ones */
        ql_add_packets(&sink, lost, runs[i]);
    }
    ql_close_run(&sink);
    const int status =
        sink.status == QLOSS_OK ? ql_fit_pattern(&work, &pattern, states, &channel) : sink.status;
    if (status == QLOSS_OK) {
        memcpy(transitions, channel.T, states * states * sizeof *transitions);
        memcpy(drops, channel.drop, states * sizeof *drops);
    }
    ql_store_free(&pattern.runs);
    return ql_end_call(&work, status, NULL, 0);
}
