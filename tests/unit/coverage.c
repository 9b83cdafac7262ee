/* The simulator's intervals cover the exact answer at about the stated rate. */
#include "check.h"
#include "qloss-sim/engine/sim.h"

#include <stdio.h>

enum { RUNS = 200, N = 4 };

void test_coverage(void)
{
    static const double poisson[] = {0.9};
    static const double rates[] = {0.3, 1.4};
    static const double Q[] = {0, 0.01, 0.02, 0};
    static const struct {
        struct qloss_source source;
        size_t K;
        double confidence, least, most;
    } cases[] = {
        {{.phases = 1, .rates = poisson, .Q = NULL, .count = 1}, 10, 0.95, 0.90, 0.99},
        {{.phases = 1, .rates = poisson, .Q = NULL, .count = 1}, 10, 0.5, 0.40, 0.62},
        {{.phases = 2, .rates = rates, .Q = Q, .count = 1}, 20, 0.95, 0.90, 0.99},
        {{.phases = 2, .rates = rates, .Q = Q, .count = 1},
         170,
         0.95,
         0.90,
         1}, /* a few bursts in a run */
        {{.phases = 2, .rates = rates, .Q = Q, .count = 1}, 330, 0.95, 0.95, 1}, /* mostly none */
    };
    for (unsigned c = 0; c < QL_COUNT(cases); c++) {
        const struct qloss_queue queue = {
            .sources = &cases[c].source, .classes = 1, .mu = 1, .K = cases[c].K};
        struct qloss_measures exact;
        double P[N + 1];
        CHECK_OK(qloss_loss(&queue, &exact));
        CHECK_OK(qloss_block(&queue, N, 1, P));
        double covered[2] = {0, 0};
        for (unsigned long seed = 0; seed < RUNS; seed++) {
            begin_case(c);
            double table[4][N + 1];
            const struct ql_sim sim = {.queue = &queue,
                                       .laws = &(struct ql_emission_law){.size = 1},
                                       .rules = ql_queue_rules(&queue),
                                       .filling = (double)queue.K,
                                       .packets = 40000,
                                       .confidence = cases[c].confidence,
                                       .seed = seed};
            struct ql_block block = {
                .n = N, .stride = 1, .room = N + 1, .P = table[0], .tail = table[1]};
            struct ql_sim_result result = {.block = &block, .P_low = table[2], .P_high = table[3]};
            CHECK_OK(ql_simulate(&arena, &sim, &result));
            covered[0] += result.loss.low <= exact.loss && exact.loss <= result.loss.high;
            covered[1] += result.P_low[2] <= P[2] && P[2] <= result.P_high[2];
        }
        printf("loss %.3g: %g%% intervals cover it %g%% of the time, and P(2) %g%%\n", exact.loss,
               100 * cases[c].confidence, 100 * covered[0] / RUNS, 100 * covered[1] / RUNS);
        for (size_t i = 0; i < 2; i++)
            CHECK(covered[i] >= cases[c].least * RUNS && covered[i] <= cases[c].most * RUNS);
    }
}
