/* The accuracy loop, on a solver whose error is as large as the cut allows. */
#include "numeric/refine.h"
#include "check.h"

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

void test_refine(void)
{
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
