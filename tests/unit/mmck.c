/* The formulas for M/M/c/K against the general solver, which a request for the levels selects. */
#include "queue/mmck.h"
#include "answers.h"
#include "queue/queue.h"

#include <math.h>

enum { CASES = 1500 };

static double random_load(void)
{
    switch (whole(0, 5)) {
    case 0:
        return log_uniform(1e-12, 0.5);
    case 1:
        return 1;
    case 2:
        return 1 + uniform(-1, 1) * log_uniform(1e-13, 1e-2);
    case 3:
        return log_uniform(1, 1e9);
    default:
        return uniform(0.3, 1.5);
    }
}

static void compare_with_general_solver(void)
{
    const size_t servers = (size_t)log_uniform(2, 1000);
    const size_t waiting = whole(0, 3) ? (size_t)log_uniform(1, 1000) : 0;
    const double mu = log_uniform(1e-3, 1e6);
    const double lambda = random_load() * (double)servers * mu;
    const double flow = whole(0, 2) ? lambda : lambda * log_uniform(1e-6, 0.99);
    const double other = lambda - flow;
    const struct qloss_source sources[] = {{.phases = 1, .rates = &flow},
                                           {.phases = 1, .rates = &other, .background = 1}};
    const struct qloss_queue queue = {.sources = sources,
                                      .classes = other > 0 ? 2 : 1,
                                      .mu = mu,
                                      .servers = servers,
                                      .K = whole(0, 9) ? servers + waiting : whole(1, servers)};
    const double departures = whole(0, 4) ? log_uniform(1e-3, 3) * (double)(waiting + 1) : 0;
    struct qloss_measures got;
    struct qloss_measures want;
    struct ql_request request = {.measures = &got,
                                 .late = true,
                                 .deadline = departures / ((double)servers * mu),
                                 .percentile = 100 - log_uniform(1e-6, 99)};
    CHECK_OK(ql_mmck_answer(&arena, &queue, flow, other, &request));
    request.measures = &want;
    request.P_time = ql_doubles(&arena, queue.K + 1);
    request.P_arrival = ql_doubles(&arena, queue.K + 1);
    CHECK_OK(ql_queue_answer(&arena, &queue, &request));
    check_measures(&got, &want, 1e-10);
    CHECK_NEAR(got.load, want.load, 1e-14);
    CHECK_NEAR(got.late, want.late, 1e-10);
    CHECK_NEAR(got.percentile_wait, want.percentile_wait, 1e-9);
}

void test_mmck(void)
{
    for (unsigned i = 0; i < CASES; i++) {
        begin_case(i);
        compare_with_general_solver();
    }
}
