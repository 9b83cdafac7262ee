/* P(j,n) service by service, for a flow that is alone at a continuous link.
 *
 * At the start of a service, let c packets of the block have come, j of them lost, and let there be
 * room for r more. Then a = c - j + r grows by just 1 with each service, whatever arrives in it. So
 * the state is (j, r), and a is the clock. With k arrivals, by A_k,
 *
 *     k <= r:  (j, r) -> (j, r - k + 1)            k > r:  (j, r) -> (j + k - r, 1).
 *
 * Once a + j = n the rest of the block finds room, and it has lost j. If it ends sooner, within a
 * service, it has lost n - a. The overflow into row j sums over diagonals,
 *
 *     V_j(k) = V_(j-1)(k - 1) + X_(j-1)(r = k - 1),
 *
 * so both moves are large matrix products, whose cost does not depend on the steps in a service.
 * That cost grows with the square of the number of phases. With many phases, block/service_steps.c
 * takes the services instead. */
#include "block/service_steps.h"
#include "queue/mg1.h"

enum { PANEL_DEPTH = 64 }; /* of a product that runs at full speed */

/* X, Y and V have a row for each j. In X and Y, block l of a row is the room D - l. */
struct walk {
    size_t m, n, K;
    size_t D, band;      /* the most room and the most arrivals that are told apart */
    struct ql_mat panel; /* A, in several rows of blocks, each shifted by one */
    struct ql_mat stack; /* A_band down to A_1, one above the other, as V has them */
    struct ql_mat tail;  /* the chance of at least so many arrivals, in that order */
    struct ql_mat wakes; /* from an empty buffer, the phase after the next packet */
    struct ql_mat X, Y, V;
    struct ql_mat opening; /* by the room a that a block's first packet sees, and its c at the end
                              of that service, from 1 */
    double *P;
};

static struct ql_mat blocks_of(const struct walk *w, struct ql_mat all, size_t row, size_t rows,
                               size_t block, size_t count)
{
    return ql_part(all, row, block * w->m, rows, count * w->m);
}

static size_t most_arrivals(const struct ql_server *server, size_t K, size_t n)
{
    return ql_min(server->band, K + n);
}

/* Compares the costs of one service for one number of losses. The constants were fitted to
 * timings of both forms. */
static bool takes_steps(const struct ql_server *server, size_t K, const struct ql_request *request)
{
    if (request->services != QL_CHEAPER_SERVICES)
        return request->services == QL_SPARSE_SERVICES;
    const size_t n = request->block->n;
    const size_t D = ql_min(K, n);
    const double m = (double)server->phases;
    const double kept = (double)ql_min(server->band, D);
    const double slower_overflow = 2.5; /* its product is narrow, and V is copied */
    const double blocks = kept * ((double)D - kept / 2) + (double)D +
                          slower_overflow * (double)ql_min(server->band, n);
    return ql_step_walk_cost(&server->steps, server->service / server->step, D) < blocks * m * m;
}

double ql_walk_services_bytes(const struct ql_server *server, size_t K,
                              const struct ql_request *request)
{
    const size_t n = request->block->n;
    const double m = (double)server->phases;
    const double D = (double)ql_min(K, n);
    const double band = (double)ql_min(server->band, n);
    if (takes_steps(server, K, request))
        return sizeof(double) * m * D * band + ql_step_walk_bytes(&server->steps, ql_min(K, n), n);
    return sizeof(double) * m *
           ((double)n * (2 * D + band) + D * band + 8 * m * (double)most_arrivals(server, K, n));
}

static int arrange(struct ql_work *work, struct walk *w, struct ql_mat A)
{
    const size_t m = w->m;
    const size_t rows = ql_max(PANEL_DEPTH / m, 1);
    const size_t kept = ql_min(w->band, w->D) + 1;
    w->panel = ql_matrix(work, rows * m, (rows + kept - 1) * m);
    w->stack = ql_matrix(work, w->band * m, m);
    w->tail = ql_matrix(work, w->band * m, 1);
    w->X = ql_matrix(work, w->n, (w->D + 1) * m);
    w->Y = ql_matrix(work, w->n, (w->D + 1) * m);
    w->V = ql_matrix(work, w->n + 1, (w->band + 1) * m);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < rows; i++)
        ql_copy(blocks_of(w, w->panel, i * m, m, i, kept), blocks_of(w, A, 0, m, 0, kept));
    for (size_t k = w->band; k > 0; k--) {
        const size_t at = (w->band - k) * m;
        ql_copy(ql_part(w->stack, at, 0, m, m), ql_block_at(A, k));
        ql_add_row_sums(w->tail.at + at, blocks_of(w, A, 0, m, k, at ? 1 : A.cols / m - k), 1);
        if (at)
            ql_add(ql_part(w->tail, at, 0, m, 1), ql_part(w->tail, at - m, 0, m, 1), 1);
    }
    return QLOSS_OK;
}

/* Blocks that are all lost within one service: the packets that would find K + n - 1 or more if
 * none were lost. */
static int lose_whole(struct ql_work *work, const struct walk *w, const struct ql_steps *steps,
                      struct ql_mat starts)
{
    const size_t levels = w->K + w->n;
    const size_t size = w->m * levels;
    double *all = ql_doubles(work, 4 * size);
    if (!all)
        return QLOSS_ENOMEM;
    ql_copy(ql_part(ql_view(all, w->m, levels), 0, 0, w->m, w->K + 1), starts);
    ql_pass_service(steps, &(struct ql_pass){.levels = levels,
                                             .width = 1,
                                             .joins = 1,
                                             .tilt = 1,
                                             .starts = all,
                                             .time = all + size,
                                             .scratch = all + 2 * size});
    for (size_t g = 0; g < w->m; g++)
        w->P[w->n] += all[size + (g + 1) * levels - 1] * steps->flow[g];
    return QLOSS_OK;
}

/* Adds `start` A_k to block k of `to`, by one pass through a service. `scratch` has four times the
 * size of `to`. */
static void add_arrivals(const struct ql_steps *steps, struct ql_mat to, struct ql_mat start,
                         double *scratch)
{
    const size_t m = steps->phases;
    const size_t levels = to.cols / m;
    const struct ql_mat starts = ql_view(scratch, m, levels);
    const struct ql_mat ended = ql_view(scratch + to.cols, m, levels);
    ql_copy(ql_part(starts, 0, 0, m, 1), ql_view(start.at, m, 1));
    ql_pass_service(steps, &(struct ql_pass){.levels = levels,
                                             .width = 1,
                                             .joins = 1,
                                             .tilt = 1,
                                             .starts = starts.at,
                                             .ended = ended.at,
                                             .scratch = scratch + 2 * to.cols});
    for (size_t k = 0; k < levels; k++)
        for (size_t g = 0; g < m; g++)
            to.at[k * m + g] += QL_AT(ended, g, k);
}

/* Z(t) is the mass of the services that start at or below the level i, and would end at t if none
 * were lost. One packet of each sees i, and is followed by t - i - 1. At the top, so is each later
 * one. If A has no rows, passes through a service take its place. */
static int open_blocks(struct ql_work *work, const struct walk *w, const struct ql_server *server,
                       struct ql_mat A, struct ql_mat starts)
{
    const size_t m = w->m;
    const size_t most = most_arrivals(server, w->K, w->n);
    const size_t end = w->K + ql_max(most, w->n) + 1;
    const struct ql_mat Z = ql_matrix(work, 1, end * m);
    const struct ql_mat start = ql_matrix(work, 1, m);
    double *scratch = A.rows ? NULL : ql_doubles(work, 4 * (most + 1) * m);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = w->K > w->D + most ? w->K - w->D - most : 1; i <= w->K; i++) {
        const size_t a = w->K - i;
        ql_copy(ql_view(start.at, m, 1), ql_part(starts, 0, i, m, 1));
        if (scratch)
            add_arrivals(&server->steps, blocks_of(w, Z, 0, 1, i, most + 1), start, scratch);
        else
            ql_mul_add(blocks_of(w, Z, 0, 1, i, most + 1), start, A);
        for (size_t t = end - 1; a == 0 && t > i + 1; t--)
            ql_add(blocks_of(w, Z, 0, 1, t - 1, 1), blocks_of(w, Z, 0, 1, t, 1), 1);
        if (a < w->D)
            ql_copy(blocks_of(w, w->opening, a, 1, 0, w->band),
                    blocks_of(w, Z, 0, 1, i + 1, w->band));
        if (a < w->D && a > 0)
            w->P[w->n - a] += ql_sum(Z.at + (i + w->n) * m, (end - i - w->n) * m);
    }
    return QLOSS_OK;
}

/* From X to Y, for the rows that can still lose, and the levels from `low` on. */
static void serve(const struct walk *w, size_t rows, size_t low)
{
    const size_t depth = w->panel.rows / w->m;
    for (size_t l = low; l <= w->D; l += depth) {
        const size_t from = ql_min(depth, w->D + 1 - l);
        const size_t to = ql_min(w->panel.cols / w->m, w->D + 1 - l);
        ql_mul_add(blocks_of(w, w->Y, 0, rows, l, to), blocks_of(w, w->X, 0, rows, l, from),
                   blocks_of(w, w->panel, 0, from * w->m, 0, to));
    }
    const size_t reach = ql_min(w->band, w->D + 1 - low);
    for (size_t j = 1; j <= rows; j++) {
        ql_copy(blocks_of(w, w->V, j, 1, 0, w->band), blocks_of(w, w->V, j - 1, 1, 1, w->band));
        ql_add(blocks_of(w, w->V, j, 1, w->band - reach, reach),
               blocks_of(w, w->X, j - 1, 1, w->D + 1 - reach, reach), 1);
    }
    ql_mul_add(blocks_of(w, w->Y, 1, rows - 1, w->D, 1),
               blocks_of(w, w->V, 1, rows - 1, 0, w->band), w->stack);
    ql_mul_add(ql_view(w->P + rows, 1, 1), blocks_of(w, w->V, rows, 1, 0, w->band), w->tail);
}

static void step(const struct walk *w, size_t a)
{
    const size_t rows = w->n - a;
    const size_t low = a < w->D ? w->D - a : 1;
    const size_t count = w->D + 1 - low;
    if (a >= w->K)
        ql_mul_add(blocks_of(w, w->X, 0, rows, 1, 1), blocks_of(w, w->X, 0, rows, 0, 1), w->wakes);
    ql_zero(blocks_of(w, w->Y, 0, rows, low, count));
    serve(w, rows, low);
    for (size_t c = 1; a < w->D && c <= w->band && c < w->n; c++) {
        const struct ql_mat to =
            c > a ? blocks_of(w, w->Y, c - a, 1, w->D, 1) : blocks_of(w, w->Y, 0, 1, low + c, 1);
        ql_add(to, blocks_of(w, w->opening, a, 1, c - 1, 1), 1);
    }
    ql_copy(blocks_of(w, w->X, 0, rows, low - 1, count), blocks_of(w, w->Y, 0, rows, low, count));
    ql_zero(blocks_of(w, w->X, 0, rows, w->D, 1));
    w->P[rows - 1] += ql_sum(&QL_AT(w->X, rows - 1, 0), w->X.cols);
}

int ql_walk_services(struct ql_work *work, const struct ql_server *server, struct ql_mat starts,
                     struct ql_mat idle, const struct ql_request *request)
{
    struct ql_block *block = request->block;
    const size_t K = starts.cols - 1;
    const size_t n = block->n;
    struct walk w = {.m = server->phases,
                     .n = n,
                     .K = K,
                     .D = ql_min(K, n),
                     .band = ql_min(server->band, n),
                     .P = block->P};
    ql_zero(ql_view(w.P, 1, n + 1));
    w.opening = ql_matrix(work, w.D, w.band * w.m);
    QL_TRY(lose_whole(work, &w, &server->steps, starts));
    if (takes_steps(server, K, request)) {
        QL_TRY(open_blocks(work, &w, server, (struct ql_mat){0}, starts));
        const struct ql_step_walk input = {.steps = &server->steps,
                                           .K = K,
                                           .idle_steps = server->idle,
                                           .idle = idle,
                                           .opening = w.opening};
        return ql_walk_steps(work, &input, block);
    }

    struct ql_embedded embedded;
    QL_TRY(ql_embed(work, server, most_arrivals(server, K, n), 1, 1, &embedded));
    w.wakes = embedded.from_full;
    QL_TRY(arrange(work, &w, embedded.A));
    QL_TRY(open_blocks(work, &w, server, embedded.A, starts));
    for (size_t a = 0; a < n; a++) {
        if (a == K)
            ql_step_forward(&server->steps.into[QL_FLOW], ql_view(w.X.at + w.m, w.m, 1), idle, 1);
        step(&w, a);
        ql_progress(work, (double)a / (double)n);
    }
    return QLOSS_OK;
}
