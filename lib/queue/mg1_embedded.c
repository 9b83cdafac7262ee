/* The chain between services. */
#include "base/memo.h"
#include "queue/mg1.h"

#include <string.h>

/* One pass from each phase, in a column of its own, counts the arrivals as levels. */
static int count_arrivals(struct ql_work *work, const struct ql_server *server,
                          struct ql_embedded *e)
{
    const size_t m = server->phases;
    const size_t levels = e->chain.band + 1;
    const size_t row = levels * m;
    const size_t size = server->steps.phases * row;
    const struct ql_chunk *mark = work->newest;
    double *starts = ql_doubles(work, 5 * size);
    const struct ql_mat within = ql_matrix(work, m, m);
    if (work->failed)
        return QLOSS_ENOMEM;
    const struct ql_pass pass = {.levels = levels,
                                 .width = m,
                                 .joins = e->joins,
                                 .tilt = e->chain.tilt,
                                 .starts = starts,
                                 .ended = starts + size,
                                 .time = e->joins < 1 ? starts + 2 * size : NULL,
                                 .scratch = starts + 3 * size};
    for (size_t f = 0; f < m; f++)
        starts[f * row + f] = 1;
    if (pass.tilt == 1 && pass.joins == 1 && server->steps.laws == 1 &&
        ql_leaps_pay(&server->steps, levels))
        QL_TRY(ql_leap_service(work, &server->steps, &pass));
    else
        ql_pass_service(&server->steps, &pass);
    for (size_t k = 0; k < levels; k++) {
        for (size_t g = 0; g < m; g++) {
            for (size_t f = 0; f < m; f++) {
                QL_AT(within, f, g) = pass.ended[g * row + k * m + f];
                e->ending[f] += pass.time ? pass.time[g * row + k * m + f] * (1 - e->joins) *
                                                server->steps.flow[g]
                                          : 0;
            }
        }
        if (server->change.rows)
            ql_mul(ql_block_at(e->A, k), within, server->change);
        else
            ql_copy(ql_block_at(e->A, k), within);
    }
    ql_release(work, mark);
    return QLOSS_OK;
}

/* A sweep over K asks for the same again and again. Steps are few where that is most of its work.
 */
static int recall_arrivals(struct ql_work *work, const struct ql_server *server,
                           struct ql_embedded *e)
{
    enum { FEW_STEPS = 1000, MOST_REMEMBERED = 1 << 20 };
    const struct ql_steps *steps = &server->steps;
    const size_t size = e->A.rows * e->A.cols;
    if (!work->memo || e->joins < 1 || e->chain.tilt != 1 || server->change.rows ||
        steps->most > FEW_STEPS || size > MOST_REMEMBERED)
        return count_arrivals(work, server, e);
    const size_t m = server->phases;
    const size_t length = QL_MARKS * m * m + steps->most + 2;
    double *key = ql_doubles(work, length);
    if (!key)
        return QLOSS_ENOMEM;
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        ql_add_sparse(ql_view(key + mark * m * m, m, m), &steps->into[mark], 1);
    memcpy(key + QL_MARKS * m * m, steps->plain_weight, (steps->most + 1) * sizeof *key);
    key[length - 1] = -(double)size;
    struct ql_memo_entry *entry = ql_recall(work->memo, key, length * sizeof *key);
    if (entry->value) {
        memcpy(e->A.at, entry->value, size * sizeof *key);
        return QLOSS_OK;
    }
    QL_TRY(count_arrivals(work, server, e));
    if ((entry->value = ql_doubles(&entry->work, size)))
        memcpy(entry->value, e->A.at, size * sizeof *key);
    return QLOSS_OK;
}

int ql_embed(struct ql_work *work, const struct ql_server *server, size_t K, double joins,
             double tilt, struct ql_embedded *embedded)
{
    const size_t m = server->phases;
    const size_t band = joins > 0 || ql_server_has_background(server) ? ql_min(server->band, K) : 0;
    const size_t cols = (band + 1) * m;
    struct ql_hessenberg *chain = &embedded->chain;
    *embedded =
        (struct ql_embedded){.chain = {.levels = K, .band = band, .tilt = tilt}, .joins = joins};
    chain->first = ql_matrix(work, m, cols);
    chain->row = ql_matrix(work, m, cols);
    embedded->A = ql_matrix(work, m, cols);
    embedded->to_full = ql_matrix(work, m, m);
    embedded->from_full = ql_matrix(work, m, m);
    embedded->ending = ql_doubles(work, m);
    embedded->first_ending = ql_doubles(work, m);
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(recall_arrivals(work, server, embedded));

    /* With k arrivals and one departure the level climbs by k - 1. */
    chain->down = ql_block_at(embedded->A, 0);
    ql_add(chain->row, ql_part(embedded->A, 0, m, m, band * m), 1 / tilt);
    server->boundary->first_row(server, embedded);
    if (joins < 1) {
        chain->first_ending = embedded->first_ending;
        chain->ending = embedded->ending;
    }
    return QLOSS_OK;
}
