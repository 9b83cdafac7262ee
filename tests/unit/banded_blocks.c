/* Blocks with exponential service: banded factors and the skipping of low levels, against dense
 * factors on every level. Subnormal numbers are not flushed to zero here, since that disturbs the
 * entries near QL_TINY by more than the tolerance. */
#include "answers.h"
#include "numeric/descent.h"
#include "queue/qbd.h"
#include "traffic/source.h"
#include "traffic/superpose.h"

#include <math.h>

static const double ON_OFF_RATES[] = {0, 1};

static bool whole_map(const struct qloss_queue *queue, struct ql_map *map)
{
    return CHECK_OK(
        ql_superpose(&arena, queue, &(struct ql_cut){-INFINITY, 0, QL_MAX_PHASES}, map));
}

/* With `shorter`, the direct form is used, and the tables of all shorter blocks are compared. */
static void compare_factors(const struct qloss_queue *queue, struct ql_block block, bool shorter)
{
    struct ql_map map;
    struct ql_solved solved;
    struct answers answers[2];
    const size_t entries = shorter ? block.n * (block.n + 1) : 0;
    if (!whole_map(queue, &map) || !CHECK_OK(ql_solve_qbd(&arena, queue, &map, true, &solved)))
        return;
    for (size_t i = 0; i < QL_COUNT(answers); i++) {
        struct ql_qbd_queue *q = solved.state;
        q->factors = i ? QL_DENSE_FACTORS : QL_BANDED_FACTORS;
        ask(&answers[i], queue->K, block);
        answers[i].block.shorter = entries ? ql_doubles(&arena, entries) : NULL;
        if (!CHECK_OK(ql_qbd_block(&arena, q, &answers[i].block)))
            return;
    }
    const struct ql_block *banded = &answers[0].block;
    const struct ql_block *dense = &answers[1].block;
    CHECK(banded->rows == dense->rows && dense->rows > 0);
    for (size_t j = 0; j < dense->rows; j++) {
        CHECK_NEAR(banded->P[j], dense->P[j], 1e-11);
        CHECK_NEAR(banded->tail[j], dense->tail[j], 1e-11);
    }
    for (size_t i = 0; i < entries; i++)
        CHECK_NEAR(banded->shorter[i], dense->shorter[i], 1e-11);
}

/* Draws the buffer, the servers and the drop rule, and compares a random block. */
static void compare_at_load(struct qloss_queue *queue, double load)
{
    double flow = 0;
    double other = 0;
    CHECK_OK(ql_offered(&arena, queue, &flow, &other));
    queue->K = (size_t)log_uniform(1, 60);
    queue->servers = whole(0, 1) ? 1 : whole(1, queue->K);
    queue->mu = flow / load / (double)queue->servers;
    if (queue->K >= 3 && queue->K < 12 && whole(0, 2) == 0) {
        queue->red_min = queue->K / 3;
        queue->red_max = queue->K;
        queue->red_p = 0.2;
    }
    struct ql_block block = random_block();
    if (block.n && whole(0, 3) == 0)
        block.n = whole(25, 80);
    compare_factors(queue, block, whole(0, 1));
}

static double random_load(void)
{
    const double loads[] = {uniform(0.3, 1.1), log_uniform(1.5, 1e6), log_uniform(1e-12, 0.1)};
    return loads[whole(0, QL_COUNT(loads) - 1)];
}

/* On/off sources, a one-way cycle of states, and a source whose packets can change its state. */
static void on_mixed_traffic(void)
{
    static const double moving[] = {0, 0.05, 0.02, 1};
    for (unsigned number = 0; number < 150; number++) {
        begin_case(number);
        const double speed = number % 4 ? log_uniform(1e-3, 10) : log_uniform(1e-12, 1e-3);
        const double on_off[] = {0, speed * uniform(0.2, 1), speed * uniform(0.2, 1), 0};
        const double cycle[] = {0, 0.03, 0, 0, 0, 0.05, 0.04, 0, 0};
        const double three_rates[] = {0, uniform(0.5, 1), uniform(1, 4)};
        const struct qloss_source sources[] = {
            {.phases = 2, .rates = ON_OFF_RATES, .Q = on_off, .count = whole(1, 12)},
            {.phases = 3, .rates = three_rates, .Q = cycle, .count = 1},
            {.phases = 2, .D1 = moving, .Q = on_off, .count = 1}};
        struct qloss_queue queue = {.sources = sources, .classes = whole(1, 3)};
        compare_at_load(&queue, random_load());
    }
}

/* These models include one phase alone, zero rates and transient phases. */
static void on_odd_traffic(void)
{
    for (unsigned number = 200; number < 400; number++) {
        begin_case(number);
        struct random_queue r;
        random_queue(&r, false);
        compare_at_load(&r.queue, random_load());
    }
}

/* The phases of two classes are a grid, whose band is about its shorter side. */
static void bands_are_narrow(void)
{
    static const double on_off[] = {0, 0.02, 0.03, 0};
    static const double fast_rates[] = {0, 8};
    const struct qloss_source sources[] = {
        {.phases = 2, .rates = ON_OFF_RATES, .Q = on_off, .count = 40},
        {.phases = 2, .rates = fast_rates, .Q = on_off, .count = 10}};
    for (size_t classes = 1; classes <= QL_COUNT(sources); classes++) {
        begin_case(500);
        const struct qloss_queue queue = {.sources = sources, .classes = classes, .mu = 1, .K = 1};
        struct ql_map map;
        struct ql_phase_order order;
        if (whole_map(&queue, &map) &&
            CHECK_OK(ql_order_phases(&arena, &map.move[QL_QUIET], &order)))
            CHECK(order.band <= (classes == 1 ? 1 : 12));
    }
}

void test_banded_blocks(void)
{
    on_mixed_traffic();
    on_odd_traffic();
    bands_are_narrow();
}
