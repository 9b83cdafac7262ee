#include "answers.h"
#include "queue/request.h"

void ask(struct answers *a, size_t K, struct ql_block block)
{
    a->block = block;
    a->block.room = block.n ? block.n + 1 : 4;
    a->block.P = ql_doubles(&arena, a->block.room);
    a->block.tail = ql_doubles(&arena, a->block.room);
    a->request = (struct ql_request){.measures = &a->measures,
                                     .P_time = ql_doubles(&arena, K + 1),
                                     .P_arrival = ql_doubles(&arena, K + 1),
                                     .block = &a->block};
}

struct ql_block random_block(void)
{
    const size_t stride = whole(0, 3) ? 1 : whole(2, 3);
    if (whole(0, 4) == 0)
        return (struct ql_block){.mean = whole(0, 3) ? uniform(1, 2) : 1, .stride = stride};
    return (struct ql_block){.n = whole(0, 3) ? whole(1, 8) : whole(9, 24), .stride = stride};
}

struct qloss_service random_service(void)
{
    static const double sizes[] = {40, 576, 1500};
    static const double weights[] = {7, 4, 1};
    const struct qloss_service laws[] = {
        {.law = QLOSS_DET},
        {.law = QLOSS_GAMMA, .scv = log_uniform(0.05, 1)},
        {.law = QLOSS_MIX, .count = 3, .sizes = sizes, .weights = weights}};
    return laws[whole(0, QL_COUNT(laws) - 1)];
}

void check_measures(const struct qloss_measures *a, const struct qloss_measures *b,
                    double tolerance)
{
    CHECK_NEAR(a->loss, b->loss, tolerance);
    CHECK_NEAR(a->log10_loss, b->log10_loss, tolerance);
    CHECK_NEAR(a->total_loss, b->total_loss, tolerance);
    CHECK_NEAR(a->mean_queue, b->mean_queue, tolerance);
    CHECK_NEAR(a->mean_wait, b->mean_wait, tolerance);
    CHECK_NEAR(a->mean_burst, b->mean_burst, tolerance);
    CHECK_NEAR(a->gap, b->gap, tolerance);
}

void check_same(const struct answers *a, const struct answers *b, size_t K, double tolerance)
{
    check_measures(&a->measures, &b->measures, tolerance);
    for (size_t k = 0; k <= K; k++) {
        CHECK_NEAR(a->request.P_time[k], b->request.P_time[k], tolerance);
        CHECK_NEAR(a->request.P_arrival[k], b->request.P_arrival[k], tolerance);
    }
    for (size_t j = 0; j < a->block.rows; j++)
        CHECK_NEAR(a->block.P[j], b->block.P[j], tolerance);
}
