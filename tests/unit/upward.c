/* The loss table from one upward pass, against the solution that keeps every level. */
#include "answers.h"
#include "base/memo.h"
#include "queue/queue.h"

#include <math.h>

static bool solve(const struct qloss_queue *queue, struct qloss_measures *measures)
{
    return CHECK_OK(ql_queue_answer(&arena, queue, &(struct ql_request){.measures = measures}));
}

static void against_levels(void)
{
    size_t tiny = 0;
    size_t overloaded = 0;
    for (unsigned number = 0; number < 120; number++) {
        begin_case(number);
        struct random_queue r;
        random_queue(&r, number % 2);
        r.queue.K = (size_t)log_uniform(40, 1500);
        r.queue.service = random_service();
        struct qloss_measures got;
        struct qloss_measures want;
        /* A request for the late fraction keeps every level. */
        const struct ql_request levels = {.measures = &want, .late = true};
        if (!solve(&r.queue, &got) || !CHECK_OK(ql_queue_answer(&arena, &r.queue, &levels)))
            continue;
        want.late = 0;
        check_measures(&got, &want, 1e-10);
        CHECK_NEAR(got.log10_loss, want.log10_loss, 1e-10);
        tiny += got.loss < 1e-100 && got.loss > QL_TINY;
        overloaded += got.load > 1.5;
    }
    CHECK(tiny >= 3 && overloaded >= 3);
}

/* The memo changes no bit of a result, in whatever order the sizes come. */
static void with_memo(void)
{
    for (unsigned number = 200; number < 208; number++) {
        begin_case(number);
        struct random_queue r;
        struct ql_memo memo = {0};
        random_queue(&r, number % 2);
        r.queue.service = (struct qloss_service){.law = QLOSS_DET};
        for (size_t i = 0; i < 12; i++) {
            struct qloss_measures got;
            struct qloss_measures want;
            r.queue.K = i % 2 ? r.queue.K + whole(0, 20) - 10 : whole(60, 1500);
            arena.memo = &memo;
            const bool solved = solve(&r.queue, &got);
            arena.memo = NULL;
            if (solved && solve(&r.queue, &want))
                check_measures(&got, &want, 0);
        }
        ql_forget(&memo);
    }
}

/* At load 1, the loss of M/D/1/K is 1/(2 K - 1/3), apart from terms that fall geometrically. */
static void long_pass(void)
{
    begin_case(300);
    const double rate = 1;
    const double Q = 0;
    const struct qloss_source source = {.phases = 1, .rates = &rate, .Q = &Q, .count = 1};
    const struct qloss_queue queue = {.sources = &source,
                                      .classes = 1,
                                      .mu = 1,
                                      .K = QL_MAX_LEVELS,
                                      .service = {.law = QLOSS_DET}};
    struct qloss_measures got;
    if (solve(&queue, &got))
        CHECK_NEAR(got.loss, 1 / (2 * (double)queue.K - 1.0 / 3), 1e-9);
}

void test_upward(void)
{
    against_levels();
    with_memo();
    long_pass();
}
