/* Linked into qloss-mmpp in place of ql_queue_answer(), this solves each queue by iteration, by
 * elimination, and by the solver that the cost model picks. It prints the three times to standard
 * error. The time of a solver that gives up is printed as inf. */
#include "best_time.h"
#include "queue/queue.h"

#include <stdio.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __real_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request);
int __wrap_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request);

struct job {
    const struct qloss_queue *queue;
    const struct ql_request *request;
};

static int solve(struct ql_work *work, const void *context)
{
    const struct job *job = context;
    return __real_ql_queue_answer(work, job->queue, job->request);
}

static double time_of(const struct qloss_queue *queue, struct ql_request request,
                      enum ql_solver solver)
{
    const double repeat_for = 0.1; /* seconds */
    request.solver = solver;
    return best_time(solve, &(struct job){queue, &request}, repeat_for);
}

int __wrap_ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                           const struct ql_request *request)
{
    const double iteration = time_of(queue, *request, QL_ITERATION);
    const double elimination = time_of(queue, *request, QL_ELIMINATION);
    const double chosen = time_of(queue, *request, QL_CHEAPER_SOLVER);
    fprintf(stderr, "solvers %g %g %g\n", iteration, elimination, chosen);
    return __real_ql_queue_answer(work, queue, request);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
