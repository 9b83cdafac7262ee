/* A server between its epochs. */
#include "queue/server.h"

#include <math.h>
#include <string.h>

bool ql_server_has_background(const struct ql_server *server)
{
    return ql_sum(server->epoch.other, server->phases) > 0;
}

static struct ql_mat block(struct ql_mat row, size_t k)
{
    return ql_part(row, 0, k * row.rows, row.rows, row.rows);
}

/* Block k of A: k packets join in an epoch (the last: that many or more), times tilt^k.
 * `ending` is the chance of a packet of the flow, if that does not climb. */
static int arrivals(struct ql_work *work, const struct ql_server *server, struct ql_pass pass,
                    struct ql_mat A, double *ending)
{
    const size_t m = server->phases;
    const size_t row = pass.levels * m;
    const size_t sheet = server->epoch.modes * row;
    const struct ql_chunk *mark = work->newest;
    double *starts = ql_doubles(work, 5 * sheet);
    const struct ql_mat unturned = ql_matrix(work, m, m);
    if (work->failed)
        return QLOSS_ENOMEM;
    pass.width = m;
    pass.starts = starts;
    pass.ended = starts + sheet;
    pass.time = pass.flow_climbs ? NULL : starts + 2 * sheet;
    pass.scratch = starts + 3 * sheet;
    for (size_t f = 0; f < m; f++)
        starts[f * row + f] = 1;
    ql_epoch_pass(&server->epoch, &pass);
    for (size_t k = 0; k < pass.levels; k++) {
        for (size_t g = 0; g < m; g++) {
            for (size_t f = 0; f < m; f++) {
                QL_AT(unturned, f, g) = pass.ended[g * row + k * m + f];
                ending[f] += pass.time ? pass.time[g * row + k * m + f] * server->epoch.flow[g] : 0;
            }
        }
        if (server->slotted)
            ql_mul(block(A, k), unturned, server->turn);
        else
            ql_copy(block(A, k), unturned);
    }
    ql_release(work, mark);
    return QLOSS_OK;
}

/* From level 0 in slotted time: an epoch without a departure. */
static void first_slot(size_t K, struct ql_mat A, const double *ending, struct ql_between *between,
                       struct ql_mat first_ending)
{
    const struct ql_ladder *ladder = &between->ladder;
    const size_t m = A.rows;
    ql_copy(ladder->first, A);
    memcpy(first_ending.at, ending, m * sizeof *ending);
    for (size_t k = 0; k <= ladder->band; k++)
        ql_add(between->from_full, block(A, k), pow(ladder->tilt, -(double)k));
    if (ladder->band < K)
        return;
    ql_copy(between->to_full, block(A, K));
    ql_scale(block(A, K), 1 / ladder->tilt);
    ql_mul_add(block(ladder->first, K - 1), block(A, K), between->from_full);
    ql_zero(block(ladder->first, K));
    for (size_t f = 0; f < m; f++)
        first_ending.at[f] += ql_simd()->dot(&QL_AT(between->to_full, f, 0), ending, m);
}

/* From level 0 in continuous time: a wait for the first packet, then its service. */
static void first_service(const struct ql_server *server, bool flow_climbs, struct ql_mat A,
                          const double *ending, struct ql_mat wake, struct ql_mat first,
                          struct ql_mat first_ending)
{
    const struct ql_epoch *epoch = &server->epoch;
    for (size_t f = 0; f < A.rows; f++) {
        for (size_t g = 0; g < A.rows; g++) {
            const double ticks = QL_AT(server->wait, f, g);
            QL_AT(wake, f, g) = ticks * (epoch->other[g] + (flow_climbs ? epoch->flow[g] : 0));
            first_ending.at[f] += ticks * epoch->flow[g] + QL_AT(wake, f, g) * ending[g];
        }
    }
    ql_mul(first, wake, A);
}

int ql_server_ladder(struct ql_work *work, const struct ql_server *server, size_t K,
                     bool flow_climbs, double tilt, struct ql_between *between)
{
    const size_t m = server->phases;
    const size_t band =
        flow_climbs || ql_server_has_background(server) ? ql_min(server->band, K) : 0;
    const size_t cols = (band + 1) * m;
    struct ql_ladder *ladder = &between->ladder;
    *ladder = (struct ql_ladder){.levels = K, .band = band, .tilt = tilt};
    ladder->first = ql_matrix(work, m, cols);
    ladder->row = ql_matrix(work, m, cols);
    between->to_full = ql_matrix(work, m, m);
    between->from_full = ql_matrix(work, m, m);
    const struct ql_mat A = ql_matrix(work, m, cols);
    const struct ql_mat wake = ql_matrix(work, m, m);
    const struct ql_mat first_ending = ql_matrix(work, m, 1);
    double *ending = ql_doubles(work, m);
    if (work->failed)
        return QLOSS_ENOMEM;
    const struct ql_pass pass = {.levels = band + 1, .flow_climbs = flow_climbs, .tilt = tilt};
    QL_TRY(arrivals(work, server, pass, A, ending));

    /* With k arrivals and one departure the level climbs by k - 1. */
    ladder->down = block(A, 0);
    ql_add(ladder->row, ql_part(A, 0, m, m, band * m), 1 / tilt);
    if (server->slotted)
        first_slot(K, A, ending, between, first_ending);
    else
        first_service(server, flow_climbs, A, ending, wake, ladder->first, first_ending);
    if (!flow_climbs) {
        ladder->first_ending = first_ending.at;
        ladder->ending = ending;
    }
    return QLOSS_OK;
}

void ql_server_start(const struct ql_server *server, const struct ql_between *between,
                     double *sheet, size_t width, bool flow_climbs, struct ql_mat idle)
{
    const struct ql_epoch *epoch = &server->epoch;
    const size_t m = server->phases;
    const size_t K = between->ladder.levels;
    const size_t row = (K + 1) * width;
    const struct ql_mat leave = server->slotted ? between->to_full : server->wait;
    ql_zero(idle);
    for (size_t f = 0; f < m; f++)
        for (size_t g = 0; g < m; g++)
            for (size_t c = 0; c < width; c++)
                QL_AT(idle, g, c) += sheet[f * row + c] * QL_AT(leave, f, g);
    for (size_t g = 0; g < m; g++) {
        double *levels = sheet + g * row;
        const double wakes = epoch->other[g] + (flow_climbs ? epoch->flow[g] : 0);
        if (server->slotted) {
            memset(levels + m * row, 0, row * sizeof *levels);
            memcpy(levels + m * row, levels, width * sizeof *levels);
        }
        for (size_t c = 0; c < width; c++) {
            if (server->slotted)
                levels[K * width + c] += QL_AT(idle, g, c);
            else
                levels[width + c] += QL_AT(idle, g, c) * wakes * between->ladder.tilt;
            levels[c] = 0;
        }
    }
    if (server->slotted)
        ql_zero(idle);
}

void ql_server_wake(const struct ql_server *server, struct ql_mat idle, double *seen, size_t levels)
{
    const struct ql_epoch *epoch = &server->epoch;
    for (size_t slot = 0; !server->slotted && slot < (epoch->ticks + 1) * epoch->modes; slot++) {
        const size_t g = slot % epoch->modes;
        const double share = epoch->flow[g] * epoch->plain_weight[slot];
        for (size_t c = 0; c < idle.cols; c++)
            seen[slot * levels * idle.cols + c] += share * QL_AT(idle, g, c);
    }
}
