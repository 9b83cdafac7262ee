/* The queue models against the oracle, and against each other. */
#include "answers.h"
#include "dense.h"
#include "queue/queue.h"
#include "queue/slotted.h"
#include "traffic/superpose.h"

#include <math.h>
#include <string.h>

/* Carried load = P(busy), and Little's law, where the flow is alone. */
static void check_identities(const struct qloss_queue *queue, const struct answers *a)
{
    const struct qloss_measures *m = &a->measures;
    const double busy = ql_sum(a->request.P_time + 1, queue->K);
    CHECK_NEAR(m->load * (1 - m->total_loss), busy, 1e-9);
    CHECK_NEAR(a->request.P_arrival[queue->K], m->loss, 1e-9);
    if (!queue->sources[queue->classes - 1].background)
        CHECK_NEAR(m->mean_queue, busy * (queue->mu * m->mean_wait + 1), 1e-9);
}

static void against_oracle(unsigned cases, size_t most_stages)
{
    for (unsigned number = 0; number < cases; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a;
        struct dense d;
        random_queue(&r, number % 2);
        const size_t stages = whole(1, most_stages);
        if (most_stages > 1) {
            r.queue.service = (struct qloss_service){.law = QLOSS_GAMMA, .scv = 1 / (double)stages};
            r.queue.K = whole(1, 5);
        }
        ask(&a, r.queue.K, random_block());
        if (!CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request)))
            continue;
        dense_queue(&r.queue, stages, &d);
        dense_solve(&d);
        dense_compare(&d, r.queue.K, &a.request);
        check_identities(&r.queue, &a);
    }
}

void test_exponential(void)
{
    against_oracle(400, 1);
}

void test_erlang(void)
{
    against_oracle(120, 3);
}

/* Buffers deep enough for losses far below the range of doubles. */
void test_service_laws(void)
{
    static const double sizes[] = {576, 576, 40};
    static const double weights[] = {1, 3, 0};
    const struct qloss_service pairs[][2] = {
        {{.law = QLOSS_GAMMA, .scv = 1}, {.law = QLOSS_EXP}},
        {{.law = QLOSS_MIX, .count = 3, .sizes = sizes, .weights = weights}, {.law = QLOSS_DET}},
        {{.law = QLOSS_GAMMA, .scv = 1e-18}, {.law = QLOSS_DET}},
    };
    for (unsigned number = 0; number < 90; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a[2];
        random_queue(&r, number % 2);
        r.queue.K = (size_t)log_uniform(1, 300);
        const struct ql_block block = {.n = whole(1, 4), .stride = 1};
        bool solved = true;
        for (size_t i = 0; i < 2; i++) {
            r.queue.service = pairs[number % QL_COUNT(pairs)][i];
            ask(&a[i], r.queue.K, block);
            solved = CHECK_OK(ql_queue_answer(&arena, &r.queue, &a[i].request)) && solved;
        }
        if (solved) {
            check_same(&a[0], &a[1], r.queue.K, 1e-9);
            check_identities(&r.queue, &a[0]);
        }
    }
}

void test_slotted(void)
{
    for (unsigned number = 0; number < 90; number++) {
        begin_case(number);
        double batch[5] = {0};
        const double rates[] = {whole(0, 1) ? 0 : uniform(0.05, 0.3), uniform(0.2, 1.2)};
        const double stay[] = {whole(0, 3) ? uniform(0, 1) : 0, whole(0, 3) ? uniform(0, 1) : 0};
        const double turns[] = {stay[0], 1 - stay[0], 1 - stay[1], stay[1]};
        struct ql_slotted model = {
            .K = whole(1, 4), .growth = 1, .background = whole(0, 2) ? 0 : uniform(0.01, 0.3)};
        model.source =
            number % 3 == 1
                ? (struct qloss_source){.phases = 2, .rates = rates, .Q = turns, .count = 1}
                : (struct qloss_source){.phases = 1, .rates = rates + 1, .count = 1};
        if (number % 3 == 2) {
            model.batch = batch;
            model.sizes = whole(2, QL_COUNT(batch));
            model.K = whole(1, 7);
            for (size_t b = 0; b < model.sizes; b++)
                batch[b] = b + 1 < model.sizes && model.sizes > 2 && whole(0, 3) == 0
                               ? 0
                               : uniform(0.1, 1) / (double)(b + 1);
            ql_scale(ql_view(batch, 1, model.sizes), 1 / ql_sum(batch, model.sizes));
        }
        struct answers a;
        struct dense d;
        struct ql_block block = random_block();
        block.n = ql_min(block.n, 5);
        ask(&a, model.K, block);
        if (!CHECK_OK(ql_slotted_answer(&arena, &model, &a.request)))
            continue;
        dense_slotted(&model, model.batch && model.background == 0 ? model.sizes : 24, &d);
        dense_solve(&d);
        dense_compare(&d, model.K, &a.request);
    }
}

/* Long blocks take the renewal form, with its pruning, and reach entries near 1e-290. The oracle
 * checks them with Erlang service, and the moments with constant service. */
void test_block_forms(void)
{
    for (unsigned number = 0; number < 24; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a;
        struct dense d;
        random_queue(&r, number % 2);
        r.queue.classes = number % 2 && r.sources[1].background ? 2 : 1;
        r.queue.K = whole(1, 4);
        const size_t stages = number % 3 + 1;
        r.queue.service = (struct qloss_service){.law = stages > 1 ? QLOSS_GAMMA : QLOSS_EXP,
                                                 .scv = 1 / (double)stages};
        r.queue.mu = fmax(r.queue.mu, 0.5);
        ask(&a, r.queue.K, (struct ql_block){.n = whole(70, 140), .stride = 1});
        if (!CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request)))
            continue;
        dense_queue(&r.queue, stages, &d);
        dense_solve(&d);
        dense_compare(&d, r.queue.K, &a.request);

        r.queue.service.law = QLOSS_DET;
        r.queue.K = whole(1, 40);
        ask(&a, r.queue.K, a.block);
        CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request));
        double mean = 0;
        for (size_t j = 0; j <= a.block.n; j++)
            mean += (double)j * a.block.P[j];
        CHECK_NEAR(ql_sum(a.block.P, a.block.rows), 1, 1e-11);
        CHECK_NEAR(mean, (double)a.block.n * a.measures.loss, 1e-9);
    }
}

/* Phases with equal rates are one Poisson stream, whose closed form checks the doubling at any K;
 * the sweep checks it on random models. */
void test_large_buffers(void)
{
    static const double loads[] = {1e-9, 0.5,         0.999,    0.9999995, 0.999999999,
                                   1,    1.000000001, 1.000002, 2,         1e9};
    static const size_t buffers[] = {1, 2, 1023, 100001, 999999937, 1000000000};
    for (unsigned number = 0; number < QL_COUNT(loads) * QL_COUNT(buffers); number++) {
        begin_case(number);
        const double rho = loads[number % QL_COUNT(loads)];
        const double rates[] = {rho, rho, rho};
        const double Q[] = {0, 0.3, 0, 1e-14, 0, 2, 0.1, 0, 0};
        const struct qloss_source source = {.phases = 3, .rates = rates, .Q = Q, .count = 1};
        const struct qloss_queue queue = {
            .sources = &source, .classes = 1, .mu = 1, .K = buffers[number / QL_COUNT(loads)]};
        struct answers a = {0};
        struct answers b = {0};
        double none = 0;
        a.request.P_time = a.request.P_arrival = b.request.P_time = b.request.P_arrival = &none;
        CHECK_OK(qloss_loss(&queue, &a.measures));
        ql_mm1k(rho, 1, queue.K, &b.measures);
        check_same(&a, &b, 0, 1e-9);
    }
    for (unsigned number = 100; number < 160; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a;
        random_queue(&r, number % 2);
        r.queue.K = (size_t)log_uniform(10, 20000);
        ask(&a, r.queue.K, (struct ql_block){.n = 2, .stride = 1});
        if (CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request)) && a.measures.loss > 1e-280) {
            check_identities(&r.queue, &a);
            CHECK_NEAR(a.measures.mean_burst, 2 * a.measures.loss / a.block.P[1], 1e-9);
        }
    }
}

void test_truncation(void)
{
    for (unsigned number = 0; number < 12; number++) {
        begin_case(number);
        const double rates[] = {0, 1, 3};
        const double on_off[] = {0, log_uniform(0.002, 0.02), 0.03, 0};
        const double cycle[] = {0, 0.001, 0, 0, 0, 0.05, 0.1, 0, 0};
        const struct qloss_source sources[] = {
            {.phases = 2, .rates = rates, .Q = on_off, .count = number % 2 ? 20 : 110},
            {.phases = 3, .rates = rates, .Q = cycle, .count = 3, .background = 1}};
        const struct qloss_source many = {.phases = 3, .rates = rates, .Q = cycle, .count = 16};
        struct qloss_queue queue = {.sources = number % 3 ? sources : &many,
                                    .classes = number % 3 ? 1 + number % 2 : 1,
                                    .K = whole(2, 60)};
        double flow = 0;
        double other = 0;
        CHECK_OK(ql_offered(&arena, &queue, &flow, &other));
        queue.mu = (flow + other) / uniform(0.05, 0.9);
        struct ql_map all;
        struct ql_map some;
        struct answers a[2];
        for (size_t i = 0; i < 2; i++)
            ask(&a[i], queue.K, (struct ql_block){.n = 3, .stride = 1});
        CHECK_OK(ql_superpose(&arena, &queue, QL_WHOLE_MAP, &all));
        CHECK_OK(
            ql_superpose(&arena, &queue, &(struct ql_cut){log(1e-8), 0, QL_MAX_PHASES}, &some));
        CHECK(all.whole && (double)all.phases == ql_phase_count(&queue) && !some.whole &&
              some.phases < all.phases);
        CHECK_OK(ql_answer_map(&arena, &queue, &all, &a[1].request));
        CHECK_OK(ql_queue_answer(&arena, &queue, &a[0].request));
        check_same(&a[0], &a[1], queue.K, 1e-9);
    }
}

/* Three-state sources whose odd state is rare, brief, or sends a flood, in the flow or beside it.
 */
void test_odd_phases(void)
{
    for (unsigned number = 0; number < 60; number++) {
        begin_case(number);
        const double enter = number % 3 == 1 ? 0.01 : log_uniform(1e-22, 1e-4);
        const double leave = number % 3 == 1 ? log_uniform(1e6, 1e20) : log_uniform(0.01, 1e3);
        const double rates[] = {whole(0, 1) ? 0 : 0.01,
                                number % 3 == 2 ? log_uniform(1e3, 1e12) : 1, 1};
        const double Q[] = {0, enter, number % 3 == 1 ? 0 : 0.001, 0, 0, leave, 0.1, 0, 0};
        const double steady[] = {0, 0.5};
        const double on_off[] = {0, 0.002, 0.03, 0};
        const struct qloss_source sources[] = {
            {.phases = 3, .rates = rates, .Q = Q, .count = whole(10, 13)},
            {.phases = 2,
             .rates = steady,
             .Q = on_off,
             .count = 1,
             .background = (int)(number / 3 % 2)}};
        const struct qloss_queue queue = {
            .sources = sources, .classes = whole(1, 2), .mu = uniform(2, 9), .K = whole(2, 30)};
        struct ql_map all;
        struct qloss_measures got;
        struct qloss_measures want;
        CHECK_OK(ql_superpose(&arena, &queue, QL_WHOLE_MAP, &all));
        CHECK_OK(ql_answer_map(&arena, &queue, &all, &(struct ql_request){.measures = &want}));
        CHECK_OK(qloss_loss(&queue, &got));
        CHECK_NEAR(got.loss, want.loss, 1e-9);
        CHECK_NEAR(got.mean_queue, want.mean_queue, 1e-9);
        CHECK_NEAR(got.mean_burst, want.mean_burst, 1e-9);
    }
}

void test_messages(void)
{
    for (unsigned number = 0; number < 100; number++) {
        begin_case(number);
        const size_t n = whole(2, 40);
        const double mean = number % 10 ? log_uniform(1, 30) : 1;
        const double rho = log_uniform(0.01, 5);
        const long double q = 1 / (long double)mean;
        long double *rates = dense_new(n * n);
        long double *x = dense_new(n);
        for (size_t i = 0; i < n; i++)
            for (size_t k = 0; k < n; k++)
                rates[i * n + k] =
                    k > i ? rho * q * q * powl(1 - q, (long double)(k - i - 1)) : k + 1 == i;
        dense_stationary(n, rates, x);
        long double refused = 0;
        long double lost = 0;
        long double queue = 0;
        for (size_t i = 0; i < n; i++) {
            const long double room = (long double)(n - 1 - i);
            refused += x[i] * powl(1 - q, room);
            lost += x[i] * powl(1 - q, room) * (1 + q * room);
            queue += x[i] * (long double)i;
        }
        struct qloss_measures got;
        double block_loss = 0;
        CHECK_OK(ql_mm1k_messages(&arena, rho, 1, n - 1, mean, &got, &block_loss));
        CHECK_NEAR(block_loss, refused, 1e-11);
        CHECK_NEAR(got.loss, lost, 1e-11);
        CHECK_NEAR(got.mean_queue, queue, 1e-11);
        CHECK_NEAR(got.mean_queue, rho * (1 - lost) * (1 + got.mean_wait), 1e-9);
    }
}

void test_public(void)
{
    double rates[] = {1, 2};
    double Q[] = {0, 0, 0, 0};
    double table[2][6];
    const struct qloss_source source = {.phases = 2, .rates = rates, .Q = Q};
    struct qloss_queue queue = {.sources = &source, .classes = 1, .mu = 3, .K = 5};
    struct qloss_measures measures;
    CHECK(qloss_loss(&queue, &measures) == QLOSS_EINVAL);
    Q[1] = 1;
    CHECK_OK(qloss_loss(&queue, &measures));
    CHECK_NEAR(measures.loss, 32.0L / 665, 1e-13);
    CHECK_OK(qloss_levels(&queue, table[0], table[1]));
    CHECK_NEAR(table[0][0], 243.0L / 665, 1e-13);
    CHECK_OK(qloss_block(&queue, 1, 1, table[0]));
    CHECK_NEAR(table[0][1], 32.0L / 665, 1e-13);
    CHECK(qloss_block(&queue, 0, 1, table[0]) == QLOSS_EINVAL);
    CHECK(qloss_block(&queue, 5, 0, table[0]) == QLOSS_EINVAL);
    CHECK(qloss_block(&queue, (size_t)-1, 1, table[0]) == QLOSS_ELIMIT);
    CHECK(qloss_loss(NULL, &measures) == QLOSS_EINVAL);
    rates[0] = NAN;
    CHECK(qloss_loss(&queue, &measures) == QLOSS_EINVAL);
    rates[0] = 1;
    queue.service.law = QLOSS_MIX;
    CHECK(qloss_loss(&queue, &measures) == QLOSS_EINVAL);
    queue.service.law = QLOSS_DET;
    queue.K = 2000000;
    char why[40];
    queue.error = why;
    queue.error_size = sizeof why;
    CHECK(qloss_loss(&queue, &measures) == QLOSS_ELIMIT &&
          strstr(why, "2000000 is over the limit"));
    queue.K = 5;
    CHECK(qloss_loss(&queue, &measures) == QLOSS_OK && !*why);
}
