/* The packets' chain of a server. A step finishes the epoch in hand, passes through the epochs in
 * which the flow sends nothing, and stops within the one in which it does. A burst of losses is
 * what one epoch loses, and its exit is the mode in which that epoch ends. */
#include "queue/server.h"

#include <string.h>

struct model {
    const struct ql_server *server;
    struct ql_between between;
    struct ql_ladder_factors quiet;
    size_t levels;
};

enum { ENDED, STARTS, PASS, SHEETS = PASS + 2 };

/* The departure, and in slotted time the change of phase. */
static void end_epochs(const struct model *model, const double *ended, double *sheet, size_t width)
{
    const struct ql_server *server = model->server;
    const size_t m = server->phases;
    const size_t row = model->levels * width;
    const size_t top = row - width;
    memset(sheet, 0, m * row * sizeof *sheet);
    for (size_t f = 0; f < m; f++) {
        if (!server->slotted)
            memcpy(sheet + f * row, ended + f * row + width, top * sizeof *sheet);
        for (size_t g = 0; server->slotted && g < m; g++) {
            const double turn = QL_AT(server->turn, f, g);
            double *to = sheet + g * row;
            const struct ql_term terms[] = {
                {to, 1}, {ended + f * row + width, turn}, {ended + (m + f) * row, turn}};
            ql_simd()->combine(to, top, terms, QL_COUNT(terms), 0);
            for (size_t c = top; c < row; c++)
                to[c] += turn * ended[(m + f) * row + c];
        }
    }
    for (size_t f = 0; server->slotted && f < m; f++)
        for (size_t g = 0; g < m; g++)
            for (size_t c = top; c < row; c++)
                sheet[g * row + c - width] +=
                    sheet[f * row + c] * QL_AT(model->between.from_full, f, g);
}

/* From the epochs that ended to the flow's next packet. v holds the epochs under way. */
static void resume(const struct model *model, double *v, size_t width, double *scratch)
{
    const struct ql_server *server = model->server;
    const size_t row = model->levels * width;
    const size_t sheet = server->epoch.modes * row;
    double *starts = scratch + STARTS * sheet;
    const struct ql_mat idle = ql_view(scratch + SHEETS * sheet, server->phases, width);
    end_epochs(model, scratch + ENDED * sheet, starts, width);
    ql_ladder_solve(&model->quiet, starts, row, width);
    ql_server_start(server, &model->between, starts, width, false, idle);
    ql_epoch_pass(&server->epoch, &(struct ql_pass){.levels = model->levels,
                                                    .width = width,
                                                    .tilt = 1,
                                                    .starts = starts,
                                                    .before = v,
                                                    .seen = v,
                                                    .seen_ticks = server->epoch.ticks + 1,
                                                    .seen_levels = model->levels,
                                                    .scratch = scratch + PASS * sheet});
    ql_server_wake(server, idle, v, model->levels);
}

static void next(const void *context, double *v, size_t width, double *scratch)
{
    const struct model *model = context;
    const size_t sheet = model->server->epoch.modes * model->levels * width;
    ql_epoch_pass(&model->server->epoch, &(struct ql_pass){.levels = model->levels,
                                                           .width = width,
                                                           .tilt = 1,
                                                           .before = v,
                                                           .ended = scratch + ENDED * sheet,
                                                           .scratch = scratch + PASS * sheet});
    resume(model, v, width, scratch);
}

static void restart(const void *context, double *v, size_t width, double *scratch)
{
    const struct model *model = context;
    const size_t modes = model->server->epoch.modes;
    const size_t row = model->levels * width;
    memset(scratch, 0, modes * row * sizeof *scratch);
    for (size_t g = 0; g < modes; g++)
        scratch[(g + 1) * row - width + g] = 1;
    resume(model, v, width, scratch);
}

static struct ql_mat ticks_left(const struct ql_epoch *epoch, struct ql_mat all, size_t r)
{
    return ql_part(all, r * epoch->modes, 0, epoch->modes, all.cols);
}

static void again(const void *context, struct ql_mat out, struct ql_mat in, bool repeated)
{
    const struct model *model = context;
    const struct ql_epoch *epoch = &model->server->epoch;
    ql_zero(ticks_left(epoch, out, 0));
    for (size_t r = 0; r < epoch->ticks; r++) {
        ql_epoch_back(epoch, ticks_left(epoch, out, r + 1), ticks_left(epoch, out, r),
                      ticks_left(epoch, in, r));
        if (repeated)
            ql_add(ticks_left(epoch, in, r + 1), ticks_left(epoch, out, r + 1), 1);
    }
}

int ql_server_chain(struct ql_work *work, const struct ql_server *server, size_t K,
                    struct ql_chain *chain)
{
    const struct ql_epoch *epoch = &server->epoch;
    const size_t modes = epoch->modes;
    const size_t slots = (epoch->ticks + 1) * modes;
    struct model *model = ql_alloc(work, 1, sizeof *model);
    const struct ql_mat exit = ql_matrix(work, slots, modes);
    if (work->failed)
        return QLOSS_ENOMEM;
    *model = (struct model){.server = server, .levels = K + 1};
    QL_TRY(ql_server_ladder(work, server, K, false, 1, &model->between));
    QL_TRY(ql_ladder_factor(work, &model->between.ladder, &model->quiet));
    for (size_t g = 0; g < modes; g++)
        QL_AT(exit, g, g) = 1;
    for (size_t r = 0; r < epoch->ticks; r++)
        ql_epoch_back(epoch, ticks_left(epoch, exit, r + 1), ticks_left(epoch, exit, r),
                      (struct ql_mat){0});
    const size_t per_level = 2 * (epoch->ticks + 1) * (epoch->first[modes] + 3 * modes) +
                             (model->quiet.band + 2) * server->phases * server->phases;
    *chain = (struct ql_chain){
        .model = model,
        .slots = slots,
        .levels = K + 1,
        .cost = (double)per_level * (double)(K + 1),
        .scratch = SHEETS * modes * (K + 1) + server->phases,
        .next = next,
        .exits = modes,
        .exit = exit,
        .again = again,
        .restart = restart,
    };
    return QLOSS_OK;
}
