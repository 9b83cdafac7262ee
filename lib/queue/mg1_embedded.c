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
    QL_TRY(count_arrivals(work, server, embedded));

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

struct remembered {
    struct ql_embedded embedded;
    struct ql_kept_elimination elimination;
};

int ql_recall_embedded(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                       struct ql_embedded *embedded)
{
    enum { MOST_REMEMBERED = 1 << 18 }; /* doubles in a row of blocks, or in the key */
    const struct ql_steps *steps = &server->steps;
    const size_t m = server->phases;
    const size_t band = ql_min(server->band, K);
    if (!work->memo || tilt != 1 || server->boundary->discrete ||
        band * m * m + steps->most > MOST_REMEMBERED)
        return ql_embed(work, server, K, 1, tilt, embedded);
    const size_t length = QL_MARKS * m * m + steps->most + 3;
    double *key = ql_doubles(work, length);
    if (!key)
        return QLOSS_ENOMEM;
    key[0] = (double)m;
    key[1] = (double)band;
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        ql_add_sparse(ql_view(key + 2 + mark * m * m, m, m), &steps->into[mark], 1);
    memcpy(key + 2 + QL_MARKS * m * m, steps->plain_weight, (steps->most + 1) * sizeof *key);
    struct ql_memo_entry *entry = ql_recall(work->memo, key, length * sizeof *key);
    struct remembered *r = entry->value;
    if (!r) {
        r = ql_alloc(&entry->work, 1, sizeof *r);
        if (!r || ql_embed(&entry->work, server, K, 1, 1, &r->embedded) != QLOSS_OK)
            return QL_FAIL(work, QLOSS_ENOMEM, "%s", entry->work.note);
        r->elimination.owner = &entry->work;
        entry->value = r;
    }
    *embedded = r->embedded;
    embedded->chain.levels = K;
    embedded->chain.kept = &r->elimination;
    return QLOSS_OK;
}
