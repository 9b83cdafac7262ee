#include "model/code.h"
#include "model/gather.h"

#include <math.h>

/* A geometric block has no more losses than packets, so its tail is below 1e-12 of its first value
 * within this many mean lengths. */
enum { MEANS_PRINTED = 30 };

bool ql_has_block(const struct ql_point *point)
{
    return ql_has(point, KEY_N) || ql_has(point, KEY_DATA) || ql_has(point, KEY_MEAN_BLOCK);
}

int ql_read_code(struct ql_point *point, struct ql_code *code)
{
    const size_t data = ql_count(point, KEY_DATA);
    *code = (struct ql_code){ql_count(point, KEY_N), ql_count(point, KEY_PARITY), 1};
    const struct ql_block *given = ql_input_block(point);
    if (given && given->n) {
        if (code->n && code->n != given->n)
            return QL_BAD(point, KEY_N, "conflicts with the block table, whose n is %zu", given->n);
        code->n = given->n;
    }
    if (ql_has(point, KEY_MEAN_BLOCK))
        return ql_refuse(point, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY), 0,
                         "conflicts with mean_block; a block's length is fixed or geometric");
    if (!code->n && !data)
        return ql_refuse(point, QL_KEYS(KEY_PARITY, KEY_STRIDE, KEY_JMAX), 0,
                         "needs a block; give n or data");
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_JMAX), 0,
                     "goes with mean_block; a block of n has all its rows"));
    if (!code->n)
        code->n = data + code->parity;
    if (data && data <= code->n && !ql_has(point, KEY_PARITY))
        code->parity = code->n - data;
    if (data && code->n != data + code->parity)
        return QL_BAD(point, KEY_N,
                      "%zu conflicts with data=%zu and parity=%zu; give data and parity to the "
                      "tool that computes the block",
                      code->n, data, code->parity);
    if (code->parity >= code->n)
        return QL_BAD(point, KEY_PARITY, "leaves no data in a block of n=%zu; it must be less",
                      code->n);
    if (code->n > QL_MAX_BLOCK)
        return QL_BAD(point, KEY_DATA, "with parity, n=%zu is past the limit of %d", code->n,
                      QL_MAX_BLOCK);
    code->growth = (double)code->n / (double)(code->n - code->parity);
    return QLOSS_OK;
}

int ql_read_block(struct ql_point *point, const struct ql_code *code, struct ql_block **block)
{
    *block = NULL;
    if (!ql_has_block(point))
        return ql_table_is(point, "block")
                   ? QL_BAD(point, KEY_N, "missing; the block table needs n, data or mean_block")
                   : QLOSS_OK;
    struct ql_block b = {.n = code->n,
                         .mean = ql_value(point, KEY_MEAN_BLOCK),
                         .stride = ql_count(point, KEY_STRIDE)};
    b.until_tail = !ql_has(point, KEY_JMAX);
    b.room = 1 + (b.n                            ? b.n
                  : !ql_table_is(point, "block") ? 0
                  : b.until_tail                 ? (size_t)(MEANS_PRINTED * b.mean)
                                                 : ql_count(point, KEY_JMAX));
    b.P = ql_doubles(&point->work, b.room);
    b.tail = ql_doubles(&point->work, b.room);
    if (!(*block = ql_alloc(&point->work, 1, sizeof b)))
        return QLOSS_ENOMEM;
    **block = b;
    return QLOSS_OK;
}

void ql_plan_n(const struct ql_point *point, struct ql_plan *plan)
{
    if (ql_has(point, KEY_DATA) && !ql_has(point, KEY_N))
        QL_PLAN(plan, COL_N);
}

int ql_block_row(struct ql_point *point, const struct ql_block *block, size_t j)
{
    point->result[COL_N] = (double)block->n;
    point->result[COL_J] = (double)j;
    point->result[COL_P] = fmin(block->P[j], 1);
    point->result[COL_TAIL] = fmin(block->tail[j], 1);
    return ql_row(point);
}

const char *ql_block_or_loss(const struct ql_point *point)
{
    return ql_has_block(point) ? "block" : "loss";
}

static int write_run(void *context, struct ql_loss_run run)
{
    struct ql_point *point = context;
    point->result[COL_KEPT] = (double)run.kept;
    point->result[COL_LOST] = (double)run.lost;
    return ql_row(point);
}

struct ql_run_sink ql_runs_table(struct ql_point *point)
{
    return (struct ql_run_sink){.put = write_run, .context = point};
}

static int write_interval(void *context, const struct ql_interval *interval)
{
    struct ql_point *point = context;
    point->result[COL_TIME] = interval->time;
    point->result[COL_PACKETS_SEEN] = interval->seen;
    point->result[COL_PACKETS_LOST] = interval->lost;
    point->result[COL_LOSS] = interval->lost / interval->seen;
    point->result[COL_BIT_RATE] = 8 * interval->size / ql_value(point, KEY_EVERY);
    point->result[COL_MAX_BYTES] = round(interval->held);
    return ql_row(point);
}

struct ql_timeline ql_time_table(struct ql_point *point)
{
    return (struct ql_timeline){
        .every = ql_value(point, KEY_EVERY), .put = write_interval, .context = point};
}
