/* The baby steps and giant steps of block/series.c, against a dense recursion in long double. */
#include "block/chain.h"
#include "check.h"

#include <string.h>

enum { CASES = 60, MOST_PHASES = 3, LEVELS = 2, STATES = MOST_PHASES * LEVELS, LONGEST = 400 };

/* State 2 s + 1 is a loss in phase s, and state 2 s is a packet that is kept. */
struct dense_chain {
    size_t states;
    double T[STATES][STATES];
};

static void next(const void *model, double *v, size_t width, double *scratch)
{
    const struct dense_chain *chain = model;
    memcpy(scratch, v, chain->states * width * sizeof *v);
    memset(v, 0, chain->states * width * sizeof *v);
    for (size_t a = 0; a < chain->states; a++)
        for (size_t b = 0; b < chain->states; b++)
            for (size_t c = 0; c < width; c++)
                v[b * width + c] += scratch[a * width + c] * chain->T[a][b];
}

/* Losses range from very rare to nearly certain, as in an overload. */
static void randomise(struct dense_chain *chain)
{
    const double weight_of_loss = log_uniform(1e-6, 1e4);
    for (size_t a = 0; a < chain->states; a++) {
        for (size_t b = 0; b < chain->states; b++)
            chain->T[a][b] = log_uniform(1e-3, 1) * (b % 2 ? weight_of_loss : 1);
        const double sum = ql_sum(chain->T[a], chain->states);
        for (size_t b = 0; b < chain->states; b++)
            chain->T[a][b] /= sum;
    }
}

/* Leaves in v[j][s] the probability of j losses in n packets, with the next packet in the state s.
 */
static void recur(const struct dense_chain *chain, size_t n, long double v[][STATES])
{
    for (size_t packets = 0; packets < n; packets++) {
        for (size_t j = packets + 2; j-- > 0;) {
            long double after[STATES] = {0};
            for (size_t a = 0; a < chain->states; a++)
                for (size_t b = 0; j >= a % 2 && b < chain->states; b++)
                    after[b] += v[j - a % 2][a] * chain->T[a][b];
            memcpy(v[j], after, sizeof after);
        }
    }
}

void test_series(void)
{
    static long double v[LONGEST + 1][STATES];
    double P[LONGEST + 1];
    size_t near_underflow = 0;
    for (unsigned number = 0; number < CASES; number++) {
        begin_case(number);
        struct dense_chain dense = {.states = LEVELS * whole(1, MOST_PHASES)};
        randomise(&dense);
        const struct ql_chain chain = {.model = &dense,
                                       .phases = dense.states / LEVELS,
                                       .levels = LEVELS,
                                       .seen = dense.T[0],
                                       .scratch = dense.states,
                                       .next = next};
        struct ql_block block = {
            .n = number < 8 ? number + 1 : whole(9, LONGEST), .stride = 1, .P = P};
        CHECK_OK(ql_block_renewal(&arena, &chain, &block));
        memset(v, 0, sizeof v);
        for (size_t s = 0; s < dense.states; s++)
            v[0][s] = dense.T[0][s];
        recur(&dense, block.n, v);
        for (size_t j = 0; j <= block.n; j++) {
            long double want = 0;
            for (size_t s = 0; s < dense.states; s++)
                want += v[j][s];
            CHECK_NEAR(P[j], want, 1e-11);
            near_underflow += want > 1e-290 && want < 1e-280;
        }
    }
    CHECK(near_underflow > 0);
}
