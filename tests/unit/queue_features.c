/* Arrivals that change phase, servers, thresholds, RED and waits. */
#include "answers.h"
#include "dense.h"
#include "queue/queue.h"

/* Writes the sources as D0 and D1. If `moving`, some of their packets change the phase. */
static void mark_arrivals(struct random_queue *r, bool moving)
{
    for (size_t c = 0; c < r->queue.classes; c++) {
        const size_t m = r->sources[c].phases;
        double *D1 = ql_doubles(&arena, m * m);
        for (size_t a = 0; a < m; a++)
            for (size_t b = 0; b < m; b++) {
                const bool moves = moving && a != b && r->Q[c][a * m + b] > 0 && whole(0, 1);
                D1[a * m + b] = a == b ? r->rates[c][a] : moves ? r->Q[c][a * m + b] : 0;
                r->Q[c][a * m + b] *= moves ? (double)whole(0, 1) : 1;
            }
        r->sources[c].D1 = D1;
        r->sources[c].rates = NULL;
    }
}

static void add_features(struct qloss_queue *queue)
{
    queue->servers = whole(0, 1) ? whole(1, ql_min(queue->K, 4)) : 0;
    queue->mu /= (double)ql_max(queue->servers, 1);
    if (queue->sources[queue->classes - 1].background && whole(0, 1))
        queue->K_background = whole(1, queue->K + 3);
    if (whole(0, 2) == 0) {
        queue->red_min = whole(0, queue->K - 1);
        queue->red_max = queue->red_min + whole(1, 8);
        queue->red_p = whole(0, 4) ? log_uniform(1e-3, 1) : 1;
    }
    queue->deadline = log_uniform(0.01, 150) / queue->mu;
}

void test_queue_features(void)
{
    for (unsigned number = 0; number < 500; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a;
        struct dense d;
        random_queue(&r, number % 2);
        if (number % 3)
            mark_arrivals(&r, true);
        const size_t stages = number % 5 == 1 ? whole(2, 3) : 1;
        if (stages > 1) {
            r.queue.service = (struct qloss_service){.law = QLOSS_GAMMA, .scv = 1 / (double)stages};
            r.queue.K = whole(1, 5);
        } else {
            add_features(&r.queue);
        }
        const size_t top = ql_max(r.queue.K, r.queue.K_background);
        ask(&a, top, random_block());
        a.request.late = stages == 1;
        a.request.deadline = r.queue.deadline;
        if (!CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request)))
            continue;
        dense_queue(&r.queue, stages, &d);
        dense_solve(&d);
        dense_compare(&d, top, &a.request);
        if (stages == 1)
            CHECK_NEAR(a.measures.late, dense_late(&d), 1e-9);
    }
}

void test_marked_arrivals(void)
{
    for (unsigned number = 0; number < 60; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a[2];
        random_queue(&r, number % 2);
        r.queue.K = (size_t)log_uniform(1, 200);
        r.queue.service.law = number % 3 ? QLOSS_EXP : QLOSS_DET;
        const struct ql_block block = random_block();
        for (size_t i = 0; i < 2; i++) {
            ask(&a[i], r.queue.K, block);
            CHECK_OK(ql_queue_answer(&arena, &r.queue, &a[i].request));
            if (i == 0)
                mark_arrivals(&r, false);
        }
        check_same(&a[0], &a[1], r.queue.K, 1e-9);
    }
}

/* With constant service, a packet waits past k services if it finds more than k. Just short of
 * that deadline, the ages within a service must add up to the same. A percentile undoes `late`. */
void test_waits(void)
{
    for (unsigned number = 0; number < 80; number++) {
        begin_case(number);
        struct random_queue r;
        struct answers a;
        struct qloss_measures again;
        random_queue(&r, number % 2);
        mark_arrivals(&r, true);
        const size_t K = r.queue.K = whole(3, 60);
        const size_t k = whole(1, K - 2);
        r.queue.service.law = number % 4 ? QLOSS_DET : QLOSS_EXP;
        r.queue.deadline = ((double)k + (number % 3 ? 1e-12 : -1e-12)) / r.queue.mu;
        r.queue.percentile = uniform(50, 99.999);
        ask(&a, K, (struct ql_block){.n = 1, .stride = 1});
        a.request.late = true;
        a.request.deadline = r.queue.deadline;
        a.request.percentile = r.queue.percentile;
        if (!CHECK_OK(ql_queue_answer(&arena, &r.queue, &a.request)))
            continue;
        const double *seen = a.request.P_arrival;
        if (r.queue.service.law == QLOSS_DET)
            CHECK_NEAR(a.measures.late, ql_sum(seen + k + 1, K - k - 1) / ql_sum(seen, K), 1e-5);
        r.queue.deadline = a.measures.percentile_wait;
        CHECK_OK(qloss_loss(&r.queue, &again));
        if (r.queue.deadline > 0)
            CHECK_NEAR(again.late, 1 - r.queue.percentile / 100, 1e-7);
        else
            CHECK(seen[0] / ql_sum(seen, K) >= r.queue.percentile / 100);
    }
}
