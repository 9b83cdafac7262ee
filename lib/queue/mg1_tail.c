/* How long a tail of the service's law the answers need.
 *
 * Cutting a tail of probability c changes a share c of the services. Each of those moves a bounded
 * number of packets, so c bounds the error of any probability, and a result p is good to c/p of
 * itself. */
#include "queue/mg1.h"
#include "traffic/superpose.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* FIRST_TAIL is enough for a loss of 1e-18, and usually costs little more than a shorter tail.
 * SHORT_TAIL is enough for a loss of 1e-4. */
static const double FIRST_TAIL = 1e-30;
static const double SHORT_TAIL = 1e-17;

static const double LAST_TAIL = 1e-304; /* enough for any row of a table */

/* A block's least likely row is a run of n losses, each of which costs about what one more step in
 * a long service does. Starting with that tail mostly saves a second attempt. Without a block, a
 * tail that falls so slowly that it is most of the work starts short. */
static int first_tail(struct ql_work *work, ql_server_builder *build, const void *model,
                      const struct ql_block *block, double *log_tail)
{
    const double glance = 1e-3;
    const struct ql_chunk *mark = work->newest;
    struct ql_server server;
    QL_TRY(build(work, model, log(block ? FIRST_TAIL : glance), &server));
    const size_t laws = server.steps.laws;
    const double *last = server.steps.plain_weight + server.steps.most * laws;
    const double fall = log(fmin(ql_sum(last, laws) / ql_sum(last - laws, laws), 1));
    const bool slow = fall > -0.1 && log(SHORT_TAIL) / fall > (double)server.steps.most;
    if (block)
        *log_tail = fmax(log(FIRST_TAIL) + (double)block->n * fall, log(LAST_TAIL));
    else
        *log_tail = log(slow ? SHORT_TAIL : FIRST_TAIL);
    ql_release(work, mark);
    return QLOSS_OK;
}

/* A flow that is alone loses n packets in a row only if n - 1 of them arrive within the rest of one
 * service. If a constant service holds at most x arrivals on average, that has a chance of at most
 * x^(n-1)/(n-1)!. */
double ql_row_needing_all_phases(struct ql_work *work, const struct qloss_queue *queue,
                                 const struct ql_block *block)
{
    if (queue->service.law != QLOSS_DET || block->n < 2 || block->stride > 1 ||
        ql_phase_count(queue) > QL_MAX_PHASES)
        return 1;
    const struct ql_chunk *mark = work->newest;
    struct ql_map map;
    double row = 1;
    if (ql_superpose(work, queue, QL_WHOLE_MAP, &map) == QLOSS_OK &&
        map.move[QL_OTHER].count == 0) {
        double fastest = 0;
        double log_rarest = 0;
        for (size_t f = 0; f < map.phases; f++) {
            fastest = fmax(fastest, map.flow[f]);
            log_rarest = fmin(log_rarest, map.log_pi[f]);
        }
        const unsigned later = (unsigned)block->n - 1;
        const double log_bound =
            fmax(later * log(fastest / queue->mu) - gsl_sf_lnfact(later), log(QL_TINY));
        if (log_bound < log_rarest)
            row = exp(log_bound);
    }
    ql_release(work, mark);
    return row;
}

struct job {
    ql_server_builder *build;
    const void *model;
    size_t K;
    const struct ql_request *request;
    double tilt; /* from the solution before */
};

static int solve(struct ql_work *work, void *context, struct ql_trial *trial)
{
    struct job *job = context;
    const struct ql_request *request = job->request;
    struct ql_server server;
    QL_TRY(job->build(work, job->model, trial->cut, &server));
    QL_TRY(ql_solve_server(work, &server, job->K, request, &job->tilt));
    ql_judge_answers(request, job->K, 1 / server.service, trial);
    trial->exact = server.exact;
    return QLOSS_OK;
}

int ql_mg1_answer(struct ql_work *work, ql_server_builder *build, const void *model, size_t K,
                  const struct ql_request *request)
{
    struct job job = {build, model, K, request, 1};
    struct ql_refinement refinement = {.solve = solve,
                                       .context = &job,
                                       .lowest_cut = -INFINITY,
                                       .enough = log(request->enough),
                                       .cut_is_bound = true};
    QL_TRY(first_tail(work, build, model, request->block, &refinement.first_cut));
    return ql_refine(work, &refinement);
}
