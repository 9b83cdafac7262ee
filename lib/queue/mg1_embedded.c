/* Builds the embedded chain of mg1.h. */
#include "base/memo.h"
#include "queue/mg1.h"

#include <string.h>

/* Finds A_0 to A_room by one pass through a service, in which each phase starts a column of its own
 * and the level counts the arrivals. The last block is for `room` or more. With `loss_ends`, a
 * packet of the flow that finds no room ends the chain. */
static void count_arrivals(struct ql_embedded *e, size_t room, bool loss_ends)
{
    const struct ql_server *server = e->server;
    const size_t m = server->phases;
    const size_t row = (room + 1) * m;
    const size_t size = server->steps.phases * row;
    double *starts = memset(e->scratch, 0, 3 * size * sizeof *starts);
    const struct ql_pass pass = {.levels = room + 1,
                                 .width = m,
                                 .joins = e->joins,
                                 .loss_leaves = loss_ends,
                                 .tilt = e->chain.tilt,
                                 .starts = starts,
                                 .ended = starts + size,
                                 .time = e->joins < 1 ? starts + 2 * size : NULL,
                                 .scratch = starts + 3 * size};
    for (size_t f = 0; f < m; f++)
        starts[f * row + f] = 1;
    ql_pass_service(&server->steps, &pass);
    const struct ql_mat within = ql_view(pass.scratch, m, m);
    ql_zero(e->A);
    ql_zero(ql_view(e->ending, 1, m));
    for (size_t k = 0; k <= room; k++) {
        const double ends = loss_ends && k == room ? 1 : 1 - e->joins;
        for (size_t g = 0; g < m; g++) {
            for (size_t f = 0; f < m; f++) {
                const size_t at = g * row + k * m + f;
                QL_AT(within, f, g) = pass.ended[at];
                e->ending[f] += pass.time ? pass.time[at] * ends * server->steps.flow[g] : 0;
            }
        }
        if (server->change.rows)
            ql_mul(ql_block_at(e->A, k), within, server->change);
        else
            ql_copy(ql_block_at(e->A, k), within);
    }

    /* With k arrivals and one departure the level climbs by k - 1. */
    ql_zero(e->chain.row);
    ql_add(e->chain.row, ql_part(e->A, 0, m, m, e->chain.band * m), 1 / e->chain.tilt);
}

/* With a background, an overflow need not lose a packet of the flow. So each level from which the
 * top can be reached has blocks of its own, for the room that is left above it. */
static void near_the_top(void *context, size_t level)
{
    struct ql_embedded *e = context;
    const size_t room = e->chain.levels - ql_max(level, 1);
    if (level == 0 || room <= e->chain.band)
        count_arrivals(e, ql_min(room, e->chain.band), true);
    if (level == 0) {
        ql_zero(e->from_full);
        e->server->boundary->first_row(e->server, e);
    }
}

int ql_find_idle(struct ql_work *work, struct ql_server *server)
{
    const size_t m = server->phases;
    const struct ql_steps *steps = &server->steps;
    server->idle = ql_matrix(work, m, m);
    double *slack = ql_doubles(work, m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t g = 0; g < m; g++) {
        QL_EACH_ARC (arc, &steps->into[QL_QUIET], g)
            QL_AT(server->idle, arc->to, g) += arc->rate;
        slack[g] = steps->flow[g] + steps->other[g];
    }
    return ql_invert(server->idle, slack, slack + m) ? QLOSS_OK : ql_out_of_range(work);
}

int ql_embed(struct ql_work *work, const struct ql_server *server, size_t K, double joins,
             double tilt, struct ql_embedded *embedded)
{
    const size_t m = server->phases;
    const bool background = ql_server_has_background(server);
    const size_t band = joins > 0 || background ? ql_min(server->band, K) : 0;
    const size_t cols = (band + 1) * m;
    struct ql_hessenberg *chain = &embedded->chain;
    *embedded = (struct ql_embedded){
        .chain = {.levels = K, .band = band, .tilt = tilt}, .server = server, .joins = joins};
    chain->first = ql_matrix(work, m, cols);
    chain->row = ql_matrix(work, m, cols);
    embedded->A = ql_matrix(work, m, cols);
    embedded->to_full = ql_matrix(work, m, m);
    embedded->from_full = ql_matrix(work, m, m);
    embedded->ending = ql_doubles(work, m);
    embedded->first_ending = ql_doubles(work, m);
    const struct ql_chunk *mark = work->newest;
    embedded->scratch = ql_doubles(work, 5 * server->steps.phases * cols);
    if (work->failed)
        return QLOSS_ENOMEM;
    chain->down = ql_block_at(embedded->A, 0);
    if (joins < 1) {
        chain->first_ending = embedded->first_ending;
        chain->ending = embedded->ending;
        chain->overflow_ends = joins > 0 && !background;
    }
    if (joins > 0 && joins < 1 && background) {
        chain->vary = near_the_top;
        chain->context = embedded;
        return QLOSS_OK;
    }
    count_arrivals(embedded, band, false);
    server->boundary->first_row(server, embedded);
    ql_release(work, mark);
    return QLOSS_OK;
}

struct cached_chain {
    struct ql_embedded embedded;
    struct ql_kept_elimination elimination;
};

int ql_recall_server(struct ql_work *work, const struct ql_server *server, size_t band, bool upward,
                     struct ql_memo_entry **entry)
{
    enum { HEAD = 3 };
    const struct ql_steps *steps = &server->steps;
    const size_t m = server->phases;
    *entry = NULL;
    if (!work->memo || server->boundary->discrete || steps->most > QL_SMALL_MEMO)
        return QLOSS_OK;
    const size_t length = HEAD + QL_MARKS * m * m + steps->most + 1;
    double *key = ql_doubles(work, length);
    if (!key)
        return QLOSS_ENOMEM;
    key[0] = (double)m;
    key[1] = (double)band;
    key[2] = upward;
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        ql_add_sparse(ql_view(key + HEAD + mark * m * m, m, m), &steps->into[mark], 1);
    memcpy(key + HEAD + QL_MARKS * m * m, steps->plain_weight, (steps->most + 1) * sizeof *key);
    *entry = ql_recall(work->memo, key, length * sizeof *key);
    return QLOSS_OK;
}

int ql_recall_embedded(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                       struct ql_embedded *embedded)
{
    const size_t m = server->phases;
    const size_t band = ql_min(server->band, K);
    struct ql_memo_entry *entry = NULL;
    if (tilt == 1)
        QL_TRY(ql_recall_server(work, server, band, false, &entry));
    if (!entry)
        return ql_embed(work, server, K, 1, tilt, embedded);
    struct cached_chain *r = entry->value;
    entry->large = entry->large || (K + 4 * band) * m * m > QL_SMALL_MEMO;
    ql_forget_large(work->memo, entry);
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
