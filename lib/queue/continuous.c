/* The server of a continuous link.
 *
 * The traffic is uniformised at a rate theta that no phase exceeds: P_F = D_F/theta, P_B =
 * D_B/theta, and P_0 is the rest of each row. A service of length x then holds Poisson(theta x)
 * steps.
 *
 * An empty server waits for a packet. It spends W = (I - P_0)^-1 steps in each phase until one
 * comes, and then serves it, so the boundary row of mg1.h is B_k = W (P_F + P_B) A_k. */
#include "queue/mg1.h"
#include "traffic/service.h"

#include <math.h>
#include <string.h>

static void first_row(const struct ql_server *server, struct ql_embedded *e)
{
    const struct ql_steps *steps = &server->steps;
    const struct ql_mat first_packet = e->from_full;
    for (size_t f = 0; f < server->phases; f++) {
        const struct ql_mat idle = ql_view(&QL_AT(server->idle, f, 0), server->phases, 1);
        const struct ql_mat row = ql_view(&QL_AT(first_packet, f, 0), server->phases, 1);
        ql_step_forward(&steps->into[QL_OTHER], row, idle, 1);
        ql_step_forward(&steps->into[QL_FLOW], row, idle, e->joins);
        e->first_ending[f] = (1 - e->joins) * ql_simd()->dot(idle.at, steps->flow, idle.rows) +
                             ql_simd()->dot(row.at, e->ending, idle.rows);
    }
    ql_mul(e->chain.first, first_packet, e->A);
}

static void start(const struct ql_server *server, const struct ql_embedded *e, double *v,
                  size_t width, struct ql_mat idle)
{
    const size_t m = server->phases;
    const struct ql_mat all = ql_view(v, m, (e->chain.levels + 1) * width);
    const struct ql_mat empty = ql_part(all, 0, 0, m, width);
    const struct ql_mat one = ql_part(all, 0, width, m, width);
    ql_zero(idle);
    for (size_t f = 0; f < m; f++)
        for (size_t g = 0; g < m; g++)
            for (size_t c = 0; c < width; c++)
                QL_AT(idle, g, c) += QL_AT(empty, f, c) * QL_AT(server->idle, f, g);
    ql_step_forward(&server->steps.into[QL_OTHER], one, idle, e->chain.tilt);
    ql_step_forward(&server->steps.into[QL_FLOW], one, idle, e->chain.tilt * e->joins);
    ql_zero(empty);
}

static void depart(const struct ql_server *server, const struct ql_embedded *e, const double *ended,
                   double *v, size_t width)
{
    const size_t top = e->chain.levels * width;
    for (size_t at = 0; at < server->phases * (top + width); at += top + width) {
        memcpy(v + at, ended + at + width, top * sizeof *v);
        memset(v + at + top, 0, width * sizeof *v);
    }
}

static const struct ql_boundary WAITS = {first_row, start, depart, false};

struct model {
    const struct qloss_queue *queue;
    const struct ql_map *map;
};

static double events(const struct ql_map *map, size_t f)
{
    return map->flow[f] + map->other[f] + ql_row_sum(&map->move[QL_QUIET], f);
}

static int uniformise(struct ql_work *work, const struct ql_map *map, double theta,
                      struct ql_server *server)
{
    const size_t m = map->phases;
    struct ql_steps *steps = &server->steps;
    struct ql_sparse quiet;
    QL_TRY(ql_sparse_new(work, m, &quiet));
    for (size_t f = 0; f < m; f++) {
        QL_EACH_ARC (arc, &map->move[QL_QUIET], f)
            ql_sparse_append(work, &quiet, arc->to, arc->rate);
        ql_sparse_append(work, &quiet, f, theta - events(map, f));
        ql_sparse_end_row(&quiet, f);
    }
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        QL_TRY(ql_transpose(work, mark == QL_QUIET ? &quiet : &map->move[mark], 1 / theta,
                            &steps->into[mark]));
    return ql_steps_ready(work, steps);
}

static int build(struct ql_work *work, const void *context, double log_tail,
                 struct ql_server *server)
{
    const struct model *model = context;
    const struct ql_map *map = model->map;
    const struct qloss_service *service = &model->queue->service;
    const double mu = model->queue->mu;
    double theta = 0;
    double fastest = 0;
    for (size_t f = 0; f < map->phases; f++) {
        theta = fmax(theta, events(map, f));
        fastest = fmax(fastest, map->flow[f] + map->other[f]);
    }
    *server = (struct ql_server){.boundary = &WAITS,
                                 .phases = map->phases,
                                 .anchor = ql_likeliest_phase(map),
                                 .log_pi = map->log_pi,
                                 .service = 1 / mu,
                                 .step = 1 / theta};

    /* A service that is cut short hides packets, which count against those of the flow. */
    log_tail += log(fmin(1, ql_map_rate(map, QL_FLOW) / fastest));
    struct ql_step_law law;
    QL_TRY(
        ql_service_span(work, service, theta / mu, log_tail + log(fmin(1, theta / mu)), &law.most));
    QL_TRY(ql_service_span(work, service, fastest / mu, log_tail + log(fmin(1, fastest / mu)),
                           &server->band));
    law.most = ql_max(law.most, server->band);
    QL_TRY(ql_service_steps(work, service, theta / mu, &law));
    server->steps =
        (struct ql_steps){.phases = map->phases, .most = law.most, .laws = 1, .weight = law.weight};
    return uniformise(work, map, theta, server);
}

/* The same traffic, with a count of the flow's packets modulo the stride in its phase. Only the
 * packet that completes a count stays in the flow, and the others are background. */
static int count_stride(struct ql_work *work, const struct ql_map *map, size_t stride,
                        struct ql_map *counted)
{
    const size_t m = map->phases;
    QL_TRY(ql_map_new(work, m * stride, counted));
    for (size_t at = 0; at < m * stride; at++) {
        counted->log_pi[at] = map->log_pi[at % m] - log((double)stride);
        for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++) {
            const size_t count = (at / m + (mark == QL_FLOW)) % stride;
            QL_EACH_ARC (arc, &map->move[mark], at % m)
                ql_add_move(work, counted, mark == QL_FLOW && count > 0 ? QL_OTHER : mark, at,
                            count * m + arc->to, arc->rate);
        }
        QL_TRY(ql_end_phase(work, counted, at));
    }
    return QLOSS_OK;
}

/* A geometric block with no stride is one solve, and with a stride it is walked packet by packet.
 * So the stride is better counted, if the larger chain fits in memory. A packet that keeps its
 * phase makes sure that every count can be reached in every phase. */
static bool counting_is_faster(const struct qloss_queue *queue, const struct ql_map *map,
                               const struct ql_block *block)
{
    const double most_doubles = 6e7;
    const double usual_band = 64;
    const double K = (double)queue->K;
    bool stays = false;
    for (size_t f = 0; f < map->phases; f++)
        QL_EACH_ARC (arc, &map->move[QL_FLOW], f)
            stays = stays || arc->to == f;
    return stays && block->n == 0 && block->stride > 1 &&
           K * fmin(K, usual_band) * pow((double)(map->phases * block->stride), 2) < most_doubles;
}

int ql_continuous_answer(struct ql_work *work, const struct qloss_queue *queue,
                         const struct ql_map *map, const struct ql_request *request)
{
    struct ql_request rest = *request;
    if (request->block && counting_is_faster(queue, map, request->block)) {
        struct ql_map counted;
        struct ql_block block = *request->block;
        QL_TRY(count_stride(work, map, block.stride, &counted));
        block.stride = 1;
        QL_TRY(ql_mg1_answer(work, build, &(struct model){queue, &counted}, queue->K,
                             &(struct ql_request){.block = &block, .solver = request->solver}));
        request->block->rows = block.rows;
        rest.block = NULL;
    }
    return rest.block || rest.measures || rest.P_time
               ? ql_mg1_answer(work, build, &(struct model){queue, map}, queue->K, &rest)
               : QLOSS_OK;
}
