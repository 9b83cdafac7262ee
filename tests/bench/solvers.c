/* Linked into qloss-mmpp in place of ql_queue_answer(), this solves each queue by iteration, by
 * elimination, and by the solver that the cost model picks. It prints the three times to standard
 * error. The time of a solver that gives up is printed as inf. */
#include "queue/queue.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __real_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request);
int __wrap_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request);

static double best_time(const struct qloss_queue *queue, struct ql_request request,
                        enum ql_solver solver)
{
    const double repeat_for = 0.1; /* seconds */
    double best = INFINITY;
    request.solver = solver;
    for (double total = 0; total < repeat_for;) {
        struct ql_work work = {0};
        const clock_t start = clock();
        const int status = __real_ql_queue_answer(&work, queue, &request);
        const double seconds = (double)(clock() - start + 1) / CLOCKS_PER_SEC;
        ql_release(&work, NULL);
        if (status != QLOSS_OK)
            return INFINITY;
        best = fmin(best, seconds);
        total += seconds;
    }
    return best;
}

int __wrap_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request)
{
    const double iteration = best_time(queue, *request, QL_ITERATION);
    const double elimination = best_time(queue, *request, QL_ELIMINATION);
    const double chosen = best_time(queue, *request, QL_CHEAPER_SOLVER);
    fprintf(stderr, "solvers %g %g %g\n", iteration, elimination, chosen);
    return __real_ql_queue_answer(work, queue, request);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
