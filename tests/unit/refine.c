/* The accuracy loop, on a solver whose error is as large as the cut allows. */
#include "numeric/refine.h"
#include "check.h"
#include "traffic/truncate.h"

struct worst_solver {
    double truth, result;
};

static int solve(struct ql_work *work, void *context, struct ql_trial *trial)
{
    struct worst_solver *solver = context;
    (void)work;
    solver->result = solver->truth + exp(trial->cut);
    trial->loss = trial->smallest = log(solver->result);
    return QLOSS_OK;
}

struct solutions {
    double smallest; /* the result that each solution reports */
    size_t count;
    bool whole; /* of the last */
};

static int count_solution(struct ql_work *work, const struct ql_map *map, void *context,
                          struct ql_trial *trial)
{
    struct solutions *s = context;
    (void)work;
    s->count++;
    s->whole = map->whole;
    trial->smallest = trial->smallest_further = log(s->smallest);
    return QLOSS_OK;
}

/* The second truncation of these sources has over two thirds of their phases. It is enough for a
 * large result. For a tiny result it would be rejected, so the whole model takes its place. */
static void skips_a_hopeless_truncation(void)
{
    static const double rates[] = {0, 62.5};
    static const double on_off[] = {0, 1 / 0.65, 1 / 0.352, 0};
    const struct qloss_source voice = {.phases = 2, .rates = rates, .Q = on_off, .count = 120};
    const struct qloss_queue queue = {.sources = &voice, .classes = 1, .mu = 3300, .K = 200};
    for (unsigned tiny = 0; tiny < 2; tiny++) {
        begin_case(tiny);
        struct solutions s = {.smallest = tiny ? 1e-62 : 1e-5};
        const struct ql_truncation job = {
            .solve = count_solution, .context = &s, .log_enough = log(QL_TINY)};
        CHECK_OK(ql_truncated(&arena, &queue, &job));
        CHECK(s.count == 2 && s.whole == (tiny == 1));
    }
}

void test_refine(void)
{
    skips_a_hopeless_truncation();
    for (unsigned number = 0; number < 1000; number++) {
        begin_case(number);
        struct worst_solver solver = {.truth = log_uniform(1e-60, 1)};
        const struct ql_refinement job = {.solve = solve,
                                          .context = &solver,
                                          .first_cut = log(solver.truth * log_uniform(1e-16, 1e-2)),
                                          .lowest_cut = -INFINITY,
                                          .enough = -INFINITY,
                                          .cut_is_bound = number % 2};
        CHECK_OK(ql_refine(&arena, &job));

        /* A thousand such errors must still add up to less than 1e-9. */
        CHECK_NEAR(solver.result, solver.truth, 1.01e-12);
    }
}
