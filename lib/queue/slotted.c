/* A slot is a service whose steps are the packets of its batch, each of which belongs to the flow
 * independently. The phase changes between slots. Each phase has a second copy, for a slot that
 * starts empty and so has no departure. Such a slot can leave K packets; the embedded chain passes
 * over the next one, which then admits none:
 *
 *     B_k = A_k for k < K - 1          B_(K-1) = A_(K-1) + (A_K + A_(K+1) + ...) (A_0 + A_1 + ...)
 *
 * Cidon, Khamisy and Sidi, "Analysis of Packet Loss Processes in High-Speed Networks", solve the
 * case of one Poisson flow. */
#include "queue/slotted.h"
#include "queue/mg1.h"
#include "traffic/service.h"
#include "traffic/source.h"

#include <math.h>
#include <string.h>

static const struct qloss_service POISSON = {.law = QLOSS_DET};

struct model {
    const struct ql_slotted *given;
    struct ql_step_law listed; /* the flow's listed batch, with parity; else no packets */
    double listed_mean;
    size_t phases, anchor;
    size_t *phase; /* the given phases that recur */
    double load;
};

static void first_row(const struct ql_server *server, struct ql_embedded *e)
{
    const struct ql_hessenberg *chain = &e->chain;
    const size_t m = server->phases;
    const size_t K = chain->levels;
    ql_copy(chain->first, e->A);
    memcpy(e->first_ending, e->ending, m * sizeof *e->ending);
    for (size_t k = 0; k <= chain->band; k++)
        ql_add(e->from_full, ql_block_at(e->A, k), pow(chain->tilt, -(double)k));
    if (chain->band < K)
        return;
    ql_copy(e->to_full, ql_block_at(e->A, K));
    ql_scale(ql_block_at(e->A, K), 1 / chain->tilt);
    ql_mul_add(ql_block_at(chain->first, K - 1), ql_block_at(e->A, K), e->from_full);
    ql_zero(ql_block_at(chain->first, K));
    for (size_t f = 0; f < m; f++)
        e->first_ending[f] += ql_simd()->dot(&QL_AT(e->to_full, f, 0), e->ending, m);
}

static void start(const struct ql_server *server, const struct ql_embedded *e, double *v,
                  size_t width, struct ql_mat idle)
{
    const size_t m = server->phases;
    const size_t top = e->chain.levels * width;
    const size_t row = top + width;
    for (size_t f = 0; f < m; f++)
        for (size_t g = 0; g < m; g++)
            for (size_t c = 0; c < width; c++)
                v[g * row + top + c] += v[f * row + c] * QL_AT(e->to_full, f, g);
    memset(v + m * row, 0, m * row * sizeof *v);
    ql_copy((struct ql_mat){v + m * row, m, width, row}, (struct ql_mat){v, m, width, row});
    ql_zero((struct ql_mat){v, m, width, row});
    ql_zero(idle);
}

static void depart(const struct ql_server *server, const struct ql_embedded *e, const double *ended,
                   double *v, size_t width)
{
    const size_t m = server->phases;
    const size_t top = e->chain.levels * width;
    const size_t row = top + width;
    memset(v, 0, m * row * sizeof *v);
    for (size_t f = 0; f < m; f++) {
        for (size_t g = 0; g < m; g++) {
            const double change = QL_AT(server->change, f, g);
            double *to = v + g * row;
            const struct ql_term terms[] = {
                {to, 1}, {ended + f * row + width, change}, {ended + (m + f) * row, change}};
            ql_simd()->combine(to, top, terms, QL_COUNT(terms), 0);
            for (size_t c = top; c < row; c++)
                to[c] += change * ended[(m + f) * row + c];
        }
    }
    for (size_t f = 0; f < m; f++)
        for (size_t g = 0; g < m; g++)
            for (size_t c = top; c < row; c++)
                v[g * row + c - width] += v[f * row + c] * QL_AT(e->from_full, f, g);
}

static const struct ql_boundary SLOTS = {first_row, start, depart, true};

/* Parity stretches a batch of b to b x growth, rounded up or down at random so as to keep the mean.
 */
static int stretch(struct ql_work *work, struct model *model)
{
    const struct ql_slotted *given = model->given;
    size_t sizes = given->batch ? given->sizes : 1;
    while (sizes > 1 && given->batch[sizes - 1] == 0)
        sizes--;
    const double most = ceil((double)(sizes - 1) * given->growth);
    if (most > QL_MAX_STEPS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "batch: the largest batch is over the limit of %d packets", QL_MAX_STEPS);
    model->listed.most = (size_t)most;
    struct ql_wide *weight = ql_alloc(work, model->listed.most + 2, sizeof *weight);
    if (!weight)
        return QLOSS_ENOMEM;
    model->listed.weight = weight;
    const double total = given->batch ? ql_sum(given->batch, sizes) : 1;
    for (size_t b = 0; b < sizes; b++) {
        const double p = given->batch ? given->batch[b] / total : 1;
        const double size = (double)b * given->growth;
        const size_t low = (size_t)size;
        const double up = size - floor(size);
        weight[low] = ql_wide_add(weight[low], ql_wide(p * (1 - up), 0));
        weight[low + 1] = ql_wide_add(weight[low + 1], ql_wide(p * up, 0));
        model->listed_mean += p * size;
    }
    return QLOSS_OK;
}

static double poisson_flow(const struct model *model, size_t f)
{
    const struct ql_slotted *given = model->given;
    return given->batch ? 0 : given->source.rates[model->phase[f]] * given->growth;
}

static int prepare(struct ql_work *work, const struct ql_slotted *given,
                   const struct ql_request *request, struct model *model)
{
    const size_t n = given->batch ? 1 : given->source.phases;
    QL_TRY(ql_request_check(work, request, given->K, QL_MAX_LEVELS));
    *model = (struct model){.given = given};
    model->phase = ql_alloc(work, n, sizeof *model->phase);
    double *law = ql_doubles(work, n);
    QL_TRY(stretch(work, model));
    law[0] = 1;
    if (!given->batch)
        QL_TRY(ql_source_law(work, &given->source, law));
    double flow = model->listed_mean;
    for (size_t a = 0; a < n; a++) {
        if (law[a] == 0)
            continue;
        model->phase[model->phases] = a;
        if (law[a] > law[model->phase[model->anchor]])
            model->anchor = model->phases;
        flow += law[a] * poisson_flow(model, model->phases++);
    }
    if (!(flow > 0))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "the flow sends no packets in the long run; give a rate above 0 in a state "
                       "that recurs");
    model->load = flow + given->background;
    return ql_check_memory(work, sizeof(double) * (double)given->K * (double)(n * (n + 12)));
}

static int build(struct ql_work *work, const void *context, double log_tail,
                 struct ql_server *server)
{
    const struct model *model = context;
    const struct ql_slotted *given = model->given;
    const size_t m = model->phases;
    double largest = 0;
    for (size_t f = 0; f < m; f++)
        largest = fmax(largest, poisson_flow(model, f) + given->background);
    *server = (struct ql_server){.phases = m,
                                 .anchor = model->anchor,
                                 .boundary = &SLOTS,
                                 .exact = largest == 0,
                                 .service = 1};
    struct ql_step_law poisson = {0};
    if (largest > 0)
        QL_TRY(ql_service_span(work, &POISSON, largest, log_tail + log(fmin(1, model->load)),
                               &poisson.most));
    server->band = poisson.most + model->listed.most;
    server->change = ql_matrix(work, m, m);
    struct ql_steps *steps = &server->steps;
    *steps = (struct ql_steps){.phases = 2 * m, .most = server->band, .laws = 2 * m};
    steps->weight = ql_alloc(work, (steps->most + 1) * steps->laws, sizeof *steps->weight);
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        QL_TRY(ql_sparse_new(work, 2 * m, &steps->into[mark]));
    for (size_t f = 0; f < 2 * m; f++) {
        const double flow = model->listed_mean + poisson_flow(model, f < m ? f : f - m);
        const double all = flow + given->background;
        ql_sparse_append(work, &steps->into[QL_FLOW], f, all > 0 ? flow / all : 1);
        ql_sparse_append(work, &steps->into[QL_OTHER], f, all > 0 ? given->background / all : 0);
        for (size_t mark = 0; mark < QL_MARKS; mark++)
            ql_sparse_end_row(&steps->into[mark], f);
    }
    for (size_t f = 0; f < m; f++) {
        QL_TRY(
            ql_service_steps(work, &POISSON, poisson_flow(model, f) + given->background, &poisson));
        for (size_t b = 0; b <= model->listed.most; b++) {
            for (size_t r = 0; r <= poisson.most; r++) {
                struct ql_wide *weight = &steps->weight[(b + r) * 2 * m + f];
                weight[0] = weight[m] =
                    ql_wide_add(*weight, ql_wide_mul(model->listed.weight[b], poisson.weight[r]));
            }
        }
        for (size_t g = 0; g < m; g++)
            QL_AT(server->change, f, g) =
                m == 1 ? 1
                       : given->source.Q[model->phase[f] * given->source.phases + model->phase[g]];
        ql_scale(ql_part(server->change, f, 0, 1, m), 1 / ql_sum(&QL_AT(server->change, f, 0), m));
    }
    return ql_steps_ready(work, steps);
}

int ql_slotted_check(struct ql_work *work, const struct ql_slotted *model,
                     const struct ql_request *request)
{
    struct model prepared;
    return prepare(work, model, request, &prepared);
}

int ql_slotted_answer(struct ql_work *work, const struct ql_slotted *model,
                      const struct ql_request *request)
{
    struct model prepared;
    QL_TRY(prepare(work, model, request, &prepared));
    /* Batches of one never build a queue, and the levels above 1 cannot be reached. */
    const bool single = model->batch && model->background == 0 && prepared.listed.most <= 1;
    const size_t K = single ? ql_min(model->K, 2) : model->K;
    for (size_t i = K + 1; request->P_time && i <= model->K; i++)
        request->P_time[i] = request->P_arrival[i] = 0;
    const unsigned mode = ql_flush_begin();
    const int status = ql_mg1_answer(work, build, &prepared, K, request);
    ql_flush_end(mode);
    if (request->measures)
        request->measures->load = prepared.load;
    return status;
}
