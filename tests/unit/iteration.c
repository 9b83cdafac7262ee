/* The iteration over phases with any service distribution, against elimination. */
#include "answers.h"
#include "base/memo.h"
#include "queue/queue.h"
#include "traffic/source.h"

#include <math.h>

static const double ON_OFF_RATES[] = {0, 1};
static const double FAST_RATES[] = {0, 3.7};

struct mixed_queue {
    struct qloss_queue queue;
    struct qloss_source sources[3];
    double on_off[4], cycle[9], three_rates[3], moving[4];
};

static void set_load(struct qloss_queue *queue, double load)
{
    double flow = 0;
    double other = 0;
    CHECK_OK(ql_offered(&arena, queue, &flow, &other));
    queue->mu = (flow + other) / load;
}

/* On/off sources, a cycle of three states, and a source whose packets can change its state. */
static void mix_sources(struct mixed_queue *m, unsigned number)
{
    const double speed = log_uniform(1e-9, 1) * 0.05 + (number % 2 ? 0.02 : 0);
    *m = (struct mixed_queue){.on_off = {0, speed * uniform(0.2, 1), speed * uniform(0.2, 1), 0},
                              .cycle = {0, 0.03, 0, 0, 0, 0.05, 0.04, number % 3 ? 0.02 : 0, 0},
                              .three_rates = {0, uniform(0.5, 1), uniform(1, 4)},
                              .moving = {0, 0.05, 0.02, 1}};
    m->sources[0] = (struct qloss_source){
        .phases = 2, .rates = ON_OFF_RATES, .Q = m->on_off, .count = whole(2, 4)};
    m->sources[1] = (struct qloss_source){.phases = 3,
                                          .rates = m->three_rates,
                                          .Q = m->cycle,
                                          .count = 1,
                                          .background = number % 4 == 1};
    m->sources[2] = (struct qloss_source){
        .phases = 2, .D1 = m->moving, .Q = m->on_off, .count = 1, .background = number % 5 == 2};
    m->queue = (struct qloss_queue){.sources = m->sources,
                                    .classes = 3,
                                    .K = (size_t)log_uniform(1, 50),
                                    .service = random_service()};
}

/* Returns false if the iteration gives up. */
static bool both_agree(const struct qloss_queue *queue, struct ql_block block, double *loss)
{
    struct answers answers[2];
    for (size_t i = 0; i < QL_COUNT(answers); i++) {
        struct ql_request *request = &answers[i].request;
        ask(&answers[i], queue->K, block);
        request->block = block.stride ? request->block : NULL;
        request->late = queue->service.law == QLOSS_DET;
        request->deadline = request->late ? 0.4 * (double)queue->K / queue->mu : 0;
        request->solver = i ? QL_ELIMINATION : QL_ITERATION;
        const int status = ql_queue_answer(&arena, queue, request);
        if ((i == 0 && status == QLOSS_ELIMIT) || !CHECK_OK(status))
            return false;
    }
    check_same(&answers[0], &answers[1], queue->K, 1e-10);
    CHECK_NEAR(answers[0].measures.late, answers[1].measures.late, 1e-10);
    *loss = answers[1].measures.loss;
    return true;
}

static void at_every_load(void)
{
    for (unsigned number = 0; number < 60; number++) {
        begin_case(number);
        struct mixed_queue m;
        double loss = 0;
        mix_sources(&m, number);
        const double loads[] = {uniform(0.3, 1.1), log_uniform(1.5, 8), log_uniform(1e-4, 0.1)};
        set_load(&m.queue, loads[number % QL_COUNT(loads)]);
        CHECK(both_agree(&m.queue, number % 7 ? (struct ql_block){0} : random_block(), &loss));
    }
}

/* These models include zero rates, transient phases and changes that are extremely slow. */
static void on_odd_traffic(void)
{
    size_t solved = 0;
    for (unsigned number = 100; number < 200; number++) {
        begin_case(number);
        struct random_queue r;
        double loss = 0;
        random_queue(&r, number % 2);
        r.queue.K = whole(1, 12);
        r.queue.service = random_service();
        solved += both_agree(&r.queue, (struct ql_block){0}, &loss);
    }
    CHECK(solved >= 50);
}

/* Each larger buffer lowers the loss, until the iteration leaves it to elimination. */
static void near_underflow(void)
{
    begin_case(300);
    struct mixed_queue m;
    double loss = 1;
    mix_sources(&m, 3);
    m.queue.service = (struct qloss_service){.law = QLOSS_DET};
    set_load(&m.queue, 0.02);
    m.queue.K = 130;
    while (both_agree(&m.queue, (struct ql_block){0}, &loss) && loss > QL_TINY)
        m.queue.K += 2;
    CHECK(loss < 1e-274 && loss > QL_TINY);
}

/* A trial is on the right side of the target, and its error is far below its distance from it. */
static void in_a_search(enum qloss_law law)
{
    static const double on_off[] = {0, 0.002, 0.003, 0};
    const struct qloss_source sources[] = {
        {.phases = 2, .rates = ON_OFF_RATES, .Q = on_off, .count = 15},
        {.phases = 2, .rates = FAST_RATES, .Q = on_off, .count = law == QLOSS_EXP ? 14 : 3}};
    struct qloss_queue queue = {.sources = sources, .classes = 2, .service = {.law = law}};
    struct ql_memo memo = {0};
    for (unsigned number = 400; number < 412; number++) {
        begin_case(number);
        struct qloss_measures want;
        struct qloss_measures got;
        queue.K = number % 3 ? queue.K + whole(0, 1) : whole(20, 50);
        set_load(&queue, 0.8 + (number % 2 ? 1e-7 : 0));
        CHECK_OK(ql_queue_answer(&arena, &queue, &(struct ql_request){.measures = &want}));
        const double distance = log_uniform(1e-7, 1);
        const struct ql_request trial = {.measures = &got,
                                         .loss_only = true,
                                         .enough = QL_FAR_BELOW * want.loss * exp(distance),
                                         .earlier_trials = &memo,
                                         .solver = QL_ITERATION};
        CHECK_OK(ql_queue_answer(&arena, &queue, &trial));
        CHECK_NEAR(got.loss, want.loss, 3e-3 * distance);
    }
    CHECK(memo.entries[0].value != NULL);
    ql_forget(&memo);
}

void test_iteration(void)
{
    at_every_load();
    on_odd_traffic();
    near_underflow();
    in_a_search(QLOSS_DET);
    in_a_search(QLOSS_EXP);
}
