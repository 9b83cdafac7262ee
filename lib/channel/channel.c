/* As a chain of packets, the channel has the two levels kept and lost, and
 *
 *     v' = (v_kept + v_lost) T [diag(1 - d), diag(d)] */
#include "channel/channel.h"
#include "block/bursts.h"
#include "block/chain.h"
#include "numeric/random.h"
#include "numeric/simd.h"
#include "queue/request.h"
#include "traffic/source.h"

#include <math.h>

int ql_channel_new(struct ql_work *work, size_t states, struct ql_channel *channel)
{
    double *all = ql_doubles(work, states * (states + 2));
    if (!all)
        return QLOSS_ENOMEM;
    *channel = (struct ql_channel){states, all, all + states * states, all + states * (states + 1)};
    return QLOSS_OK;
}

int ql_given_channel(struct ql_work *work, const struct qloss_channel *given,
                     struct ql_channel *channel)
{
    const size_t m = given->states;
    QL_TRY(ql_channel_new(work, m, channel));
    for (size_t a = 0; a < m; a++) {
        const double *row = given->transitions + a * m;
        channel->drop[a] = given->drops[a];
        channel->keep[a] = ql_typed_difference(1, given->drops[a]);
        for (size_t b = 0; b < m; b++)
            channel->T[a * m + b] = row[b] / ql_sum(row, m);
    }
    return QLOSS_OK;
}

int ql_channel_law(struct ql_work *work, const struct ql_channel *channel, double *law)
{
    return ql_source_law(
        work,
        &(struct qloss_source){.phases = channel->states, .rates = channel->drop, .Q = channel->T},
        law);
}

int ql_channel_measures(struct ql_work *work, const struct ql_channel *channel,
                        struct qloss_measures *measures)
{
    const size_t m = channel->states;
    double *law = ql_doubles(work, m);
    struct ql_bursts bursts;
    QL_TRY(ql_bursts_new(work, m, &bursts));
    QL_TRY(ql_channel_law(work, channel, law));
    const double lost = ql_simd()->dot(law, channel->drop, m);
    const double kept = ql_simd()->dot(law, channel->keep, m);
    *measures = (struct qloss_measures){0};
    ql_set_loss(measures, ql_wide(lost, 0), kept);
    if (lost == 0)
        return QLOSS_OK;
    if (kept == 0)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "the channel loses every packet, so the length of a loss burst is infinite");
    for (size_t a = 0; a < m; a++) {
        bursts.kept[a] = law[a] > 0 ? channel->keep[a] : 1;
        for (size_t b = 0; b < m; b++) {
            QL_AT(bursts.lost, a, b) = channel->drop[a] * channel->T[a * m + b];
            bursts.start[QL_ENDED][b] += law[a] * QL_AT(bursts.lost, a, b) / lost;
        }
    }
    QL_TRY(ql_add_burst_level(work, &bursts));
    return ql_end_bursts(work, bursts.sum, measures);
}

struct packets {
    const struct ql_channel *channel;
    struct ql_mat back; /* T, transposed */
};

/* v = keep v + share x, where each state's mass in x is split between kept and lost. */
static void split_by_loss(const struct ql_channel *channel, struct ql_mat x, double keep,
                          double share, double *v)
{
    for (size_t i = 0; i < 2 * channel->states; i++) {
        const struct ql_term terms[] = {
            {&QL_AT(x, i / 2, 0), share * (i % 2 ? channel->drop : channel->keep)[i / 2]},
            {v + i * x.cols, keep}};
        ql_simd()->combine(v + i * x.cols, x.cols, terms, keep > 0 ? 2 : 1, 0);
    }
}

static void next(const void *context, double *v, size_t width, double *scratch)
{
    const struct packets *p = context;
    const size_t m = p->channel->states;
    const struct ql_mat kept = {v, m, width, 2 * width};
    ql_add(kept, (struct ql_mat){v + width, m, width, 2 * width}, 1);
    ql_mul(ql_view(scratch, m, width), p->back, kept);
    split_by_loss(p->channel, ql_view(scratch, m, width), 0, 1, v);
}

/* The later packets see goes_on v_kept T (I - goes_on diag(1 - d) T)^-1. */
static int until_loss(struct ql_work *work, const void *context, double goes_on, double *v,
                      size_t width, double *scratch)
{
    const struct packets *p = context;
    const struct ql_channel *channel = p->channel;
    const size_t m = channel->states;
    const struct ql_mat N = ql_matrix(work, m, m);
    const struct ql_mat back = ql_matrix(work, m, m);
    double *slack = ql_doubles(work, m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t a = 0; a < m; a++) {
        slack[a] = 1 - goes_on + goes_on * channel->drop[a];
        for (size_t b = 0; b < m; b++)
            QL_AT(N, a, b) = goes_on * channel->keep[a] * channel->T[a * m + b];
    }
    if (!ql_invert(N, slack, slack + m))
        return ql_out_of_range(work);
    for (size_t a = 0; a < m; a++)
        for (size_t b = 0; b < m; b++)
            for (size_t c = 0; c < m; c++)
                QL_AT(back, c, a) += channel->T[a * m + b] * QL_AT(N, b, c);
    ql_mul(ql_view(scratch, m, width), back, (struct ql_mat){v, m, width, 2 * width});
    split_by_loss(channel, ql_view(scratch, m, width), 1, goes_on, v);
    return QLOSS_OK;
}

int ql_channel_block(struct ql_work *work, const struct ql_channel *channel, struct ql_block *block)
{
    const size_t m = channel->states;
    const struct ql_chunk *mark = work->newest;
    const struct packets p = {channel, ql_matrix(work, m, m)};
    double *law = ql_doubles(work, 3 * m);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_channel_law(work, channel, law));
    for (size_t i = 0; i < m * m; i++)
        QL_AT(p.back, i % m, i / m) = channel->T[i];
    split_by_loss(channel, ql_view(law, m, 1), 0, 1, law + m);
    const struct ql_chain chain = {.model = &p,
                                   .phases = m,
                                   .levels = 2,
                                   .seen = law + m,
                                   .cost = (double)(m * (m + 4)),
                                   .scratch = m,
                                   .next = next,
                                   .until_loss = until_loss};
    const unsigned mode = ql_flush_begin();
    const int status = ql_chain_block(work, &chain, block);
    ql_flush_end(mode);
    ql_release(work, mark);
    return status;
}

/* Draws the number of failures before the first success, which has probability p. The result is
 * capped at `most`. */
static uint64_t draw_geometric(const gsl_rng *random, double p, uint64_t most)
{
    if (p >= 1)
        return 0;
    if (p == 0)
        return most;
    return (uint64_t)fmin(ql_exponential(random) / -log1p(-p), (double)most);
}

static size_t draw_index(const gsl_rng *random, const double *weights, size_t count, size_t skipped,
                         double total)
{
    size_t picked = 0;
    double left = gsl_rng_uniform(random) * total;
    for (size_t i = 0; i < count && left >= 0; i++) {
        if (i != skipped && weights[i] > 0) {
            picked = i;
            left -= weights[i];
        }
    }
    return picked;
}

/* Sojourn times and run lengths are geometric, so each takes one random number. The cost is
 * proportional to the number of runs, and not of packets. */
int ql_channel_runs(struct ql_work *work, const struct ql_channel *channel, uint64_t packets,
                    unsigned long seed, struct ql_run_sink *sink)
{
    const size_t m = channel->states;
    gsl_rng random;
    double *law = ql_doubles(work, m);
    QL_TRY(ql_random_new(work, seed, &random));
    QL_TRY(ql_channel_law(work, channel, law));
    for (size_t a = draw_index(&random, law, m, m, 1); packets > 0 && sink->status == QLOSS_OK;) {
        const double *row = channel->T + a * m;
        const double exit = ql_sum(row, a) + ql_sum(row + a + 1, m - a - 1);
        const bool mostly_lost = channel->drop[a] > channel->keep[a];
        uint64_t stay = 1 + draw_geometric(&random, exit, packets - 1);
        for (packets -= stay; stay > 0 && sink->status == QLOSS_OK;) {
            const uint64_t run =
                draw_geometric(&random, fmin(channel->drop[a], channel->keep[a]), stay);
            ql_add_packets(sink, mostly_lost, run);
            ql_add_packets(sink, !mostly_lost, run < stay);
            stay -= run + (run < stay);
        }
        a = draw_index(&random, row, m, a, exit);
    }
    ql_close_run(sink);
    return sink->status;
}

static void swap(double *a, double *b)
{
    const double old = *a;
    *a = *b;
    *b = old;
}

void ql_sort_states(const struct ql_channel *channel)
{
    const size_t m = channel->states;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = a + 1; b < m; b++) {
            if (channel->drop[b] >= channel->drop[a])
                continue;
            swap(&channel->drop[a], &channel->drop[b]);
            swap(&channel->keep[a], &channel->keep[b]);
            for (size_t c = 0; c < m; c++)
                swap(&channel->T[a * m + c], &channel->T[b * m + c]);
            for (size_t c = 0; c < m; c++)
                swap(&channel->T[c * m + a], &channel->T[c * m + b]);
        }
    }
}
