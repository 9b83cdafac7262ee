/* P(j,n) with each service taken as sparse steps, against products with dense blocks. */
#include "answers.h"
#include "queue/mg1.h"
#include "queue/queue.h"
#include "traffic/source.h"

#include <math.h>

/* Returns the smallest row that is above QL_TINY. */
static double both_agree(const struct qloss_queue *queue, size_t n)
{
    struct answers answers[2];
    for (size_t i = 0; i < QL_COUNT(answers); i++) {
        ask(&answers[i], queue->K, (struct ql_block){.n = n, .stride = 1});
        answers[i].request.services = i ? QL_DENSE_SERVICES : QL_SPARSE_SERVICES;
        if (!CHECK_OK(ql_queue_answer(&arena, queue, &answers[i].request)))
            return 1;
    }
    check_same(&answers[0], &answers[1], queue->K, 2e-11);
    const double *P = answers[0].block.P;
    CHECK_NEAR(ql_sum(P, n + 1), 1, 2e-11);
    double smallest = 1;
    for (size_t j = 0; j <= n; j++)
        if (P[j] > QL_TINY)
            smallest = fmin(smallest, P[j]);
    return smallest;
}

/* These models include zero rates, transient phases, overload and tiny loads. */
static void on_odd_traffic(void)
{
    for (unsigned number = 0; number < 150; number++) {
        begin_case(number);
        struct random_queue r;
        random_queue(&r, false);
        r.queue.K = (size_t)log_uniform(1, 40);
        r.queue.service = random_service();
        both_agree(&r.queue, (size_t)log_uniform(1, 60));
    }
}

/* In a long block, the bound leaves out most of the steps of a service. */
static void on_long_blocks(void)
{
    size_t near_underflow = 0;
    for (unsigned number = 200; number < 230; number++) {
        begin_case(number);
        const double speed = log_uniform(1e-4, 0.5);
        const double rates[] = {0, 1};
        const double Q[] = {0, speed * uniform(0.2, 1), speed * uniform(0.2, 1), 0};
        const double moving[] = {0, 0.05, 0.02, 1};
        const struct qloss_source sources[] = {
            {.phases = 2, .rates = rates, .Q = Q, .count = whole(2, 9)},
            {.phases = 2, .D1 = moving, .Q = Q, .count = 1}};
        struct qloss_queue queue = {.sources = sources,
                                    .classes = whole(1, 2),
                                    .K = (size_t)log_uniform(2, 90),
                                    .service = random_service()};
        double flow = 0;
        double other = 0;
        CHECK_OK(ql_offered(&arena, &queue, &flow, &other));
        const double loads[] = {uniform(0.3, 1.1), log_uniform(1.5, 8), log_uniform(1e-4, 0.1)};
        queue.mu = flow / loads[number % QL_COUNT(loads)];
        near_underflow += both_agree(&queue, whole(60, 140)) < 1e-270;
    }
    CHECK(near_underflow >= 3);
}

/* A long block starts with every phase, and a short one may still leave some out. */
static void phases_for_a_block(void)
{
    begin_case(300);
    const double rates[] = {0, 1};
    const double Q[] = {0, 0.02, 0.04, 0};
    const struct qloss_source source = {.phases = 2, .rates = rates, .Q = Q, .count = 70};
    const struct qloss_queue queue = {
        .sources = &source, .classes = 1, .mu = 30, .K = 4, .service = {.law = QLOSS_DET}};
    struct answers a;
    ask(&a, queue.K, (struct ql_block){.n = 5, .stride = 1});
    CHECK(ql_row_needing_all_phases(&arena, &queue, &a.block) == 1);
    ask(&a, queue.K, (struct ql_block){.n = 50, .stride = 1});
    const double bound = ql_row_needing_all_phases(&arena, &queue, &a.block);
    CHECK_OK(ql_queue_answer(&arena, &queue, &a.request));
    CHECK(a.block.P[50] > 0 && a.block.P[50] <= bound && bound < pow(1.0 / 3, 70));
}

void test_service_steps(void)
{
    on_odd_traffic();
    on_long_blocks();
    phases_for_a_block();
}
