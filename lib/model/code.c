/* Reads the keys of a block and of its FEC code. See code.h. */
#include "model/code.h"
#include "model/gather.h"

#include <math.h>

/* A geometric block has no more losses than packets, so its tail is below 1e-12 of its first value
 * within this many mean lengths. */
enum { MEANS_PRINTED = 30 };

bool ql_has_block(const struct ql_params *params)
{
    return ql_has(params, KEY_N) || ql_has(params, KEY_DATA) || ql_has(params, KEY_MEAN_BLOCK);
}

int ql_read_code(const struct ql_params *params, struct ql_code *code)
{
    const size_t data = ql_count(params, KEY_DATA);
    *code = (struct ql_code){ql_count(params, KEY_N), ql_count(params, KEY_PARITY), 1};
    const struct ql_block *given = ql_input_block(params);
    if (given && given->n) {
        if (code->n && code->n != given->n)
            return QL_BAD(params, KEY_N,
                          "conflicts with the block table, whose n is %zu; remove it", given->n);
        code->n = given->n;
    }
    if (ql_has(params, KEY_MEAN_BLOCK))
        return ql_refuse(params, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY), 0,
                         "conflicts with mean_block=; a block has either a fixed length (n=, "
                         "data=, parity=) or a random length (mean_block=)");
    if (!code->n && !data)
        return ql_refuse(params, QL_KEYS(KEY_PARITY, KEY_STRIDE, KEY_JMAX), 0,
                         "needs a block length; give n= or data=");
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_JMAX), 0,
                     "applies only with mean_block=; a block of fixed length always has a row for "
                     "each j from 0 to n"));
    if (!code->n)
        code->n = data + code->parity;
    if (data && data <= code->n && !ql_has(params, KEY_PARITY))
        code->parity = code->n - data;
    if (data && code->n != data + code->parity)
        return QL_BAD(params, KEY_N,
                      "%zu conflicts with data=%zu and parity=%zu; n must equal data + parity, so "
                      "give data= and parity= to the tool that computes the block table",
                      code->n, data, code->parity);
    if (code->parity >= code->n)
        return QL_BAD(params, KEY_PARITY,
                      "leaves no data packets in a block of n=%zu; parity must be less than n",
                      code->n);
    if (code->n > QL_MAX_BLOCK)
        return QL_BAD(params, KEY_DATA,
                      "the block length data + parity = %zu is over the limit of %d", code->n,
                      QL_MAX_BLOCK);
    code->growth = (double)code->n / (double)(code->n - code->parity);
    return QLOSS_OK;
}

int ql_read_block(const struct ql_params *params, const struct ql_code *code,
                  struct ql_block *shape)
{
    const bool wants_table = ql_table_is(params, "block");
    *shape = (struct ql_block){0};
    if (!ql_has_block(params))
        return wants_table ? QL_BAD(params, KEY_N,
                                    "missing; the block table needs n=, data= or mean_block=")
                           : QLOSS_OK;
    shape->n = code->n;
    shape->mean = ql_value(params, KEY_MEAN_BLOCK);
    shape->stride = ql_count(params, KEY_STRIDE);
    shape->until_tail = !ql_has(params, KEY_JMAX);
    if (shape->n > 0 || !wants_table)
        shape->room = 1 + shape->n;
    else if (shape->until_tail)
        shape->room = 1 + (size_t)(MEANS_PRINTED * shape->mean);
    else
        shape->room = 1 + ql_count(params, KEY_JMAX);
    return QLOSS_OK;
}

int ql_new_block(struct ql_work *work, const struct ql_block *shape, struct ql_block **block)
{
    *block = NULL;
    if (shape->room == 0)
        return QLOSS_OK;
    struct ql_block copy = *shape;
    copy.P = ql_doubles(work, copy.room);
    copy.tail = ql_doubles(work, copy.room);
    if (!(*block = ql_alloc(work, 1, sizeof copy)))
        return QLOSS_ENOMEM;
    **block = copy;
    return QLOSS_OK;
}
