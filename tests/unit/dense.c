#include "dense.h"
#include "queue/request.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double ACCURACY = 1e-9;

long double *dense_new(size_t count)
{
    long double *all = ql_alloc(&arena, count, sizeof *all);
    if (!all)
        abort();
    return all;
}

/* Eliminates from the last state. One that leads to no earlier state makes those transient. */
void dense_stationary(size_t n, long double *rates, long double *x)
{
    size_t root = 0;
    for (size_t k = n - 1; k > 0 && root == 0; k--) {
        long double out = 0;
        for (size_t j = 0; j < k; j++)
            out += rates[k * n + j];
        root = out > 0 ? 0 : k;
        for (size_t i = 0; out > 0 && i < k; i++) {
            const long double share = rates[i * n + k] /= out;
            for (size_t j = 0; share > 0 && j < k; j++)
                rates[i * n + j] += share * rates[k * n + j];
        }
    }
    long double total = 0;
    for (size_t k = 0; k < n; k++) {
        x[k] = k == root;
        for (size_t i = root; i < k; i++)
            x[k] += x[i] * rates[i * n + k];
        total += x[k];
    }
    for (size_t k = 0; k < n; k++)
        x[k] /= total;
}

/* Replaces `right` (n x cols) by the sum over all paths through `rates` that end by it, where the
 * rows of `right` are the only way out. */
static void absorb(size_t n, const long double *given, size_t cols, long double *right,
                   size_t exits)
{
    long double *rates = memcpy(dense_new(n * n), given, n * n * sizeof *given);
    long double *out = dense_new(n);
    for (size_t k = n; k-- > 0;) {
        for (size_t j = 0; j < k; j++)
            out[k] += rates[k * n + j];
        for (size_t c = 0; c < exits; c++)
            out[k] += right[k * cols + c];
        for (size_t i = 0; i < k; i++) {
            const long double share = rates[i * n + k] / out[k];
            for (size_t j = 0; share > 0 && j < k; j++)
                rates[i * n + j] += share * rates[k * n + j];
            for (size_t c = 0; share > 0 && c < cols; c++)
                right[i * cols + c] += share * right[k * cols + c];
        }
    }
    for (size_t k = 0; k < n; k++) {
        for (size_t j = 0; j < k; j++)
            for (size_t c = 0; rates[k * n + j] > 0 && c < cols; c++)
                right[k * cols + c] += rates[k * n + j] * right[j * cols + c];
        for (size_t c = 0; c < cols; c++)
            right[k * cols + c] /= out[k];
    }
}

static long double sum(const long double *v, size_t n)
{
    long double total = 0;
    for (size_t i = 0; i < n; i++)
        total += v[i];
    return total;
}

/* to += factor x from x matrix */
static void add_product(size_t n, long double *to, const long double *from,
                        const long double *matrix, long double factor)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; from[i] > 0 && j < n; j++)
            to[j] += factor * from[i] * matrix[i * n + j];
}

static long double *times(size_t n, const long double *from, const long double *matrix)
{
    long double *to = dense_new(n);
    add_product(n, to, from, matrix, 1);
    return to;
}

void dense_solve(struct dense *d)
{
    const size_t n = d->n;
    long double *all = dense_new(n * n);
    long double *both = dense_new(2 * n * n);
    d->x = dense_new(n);
    d->flow = dense_new(n);
    d->next_kept = dense_new(n * n);
    d->next_lost = dense_new(n * n);
    for (size_t i = 0; i < n * n; i++) {
        all[i] = d->quiet[i] + d->kept[i] + d->lost[i];
        both[i / n * 2 * n + i % n] = d->kept[i];
        both[i / n * 2 * n + n + i % n] = d->lost[i];
        d->flow[i / n] += d->kept[i] + d->lost[i];
    }
    dense_stationary(n, all, d->x);
    absorb(n, d->quiet, 2 * n, both, 2 * n);
    for (size_t i = 0; i < n * n; i++) {
        d->next_kept[i] = both[i / n * 2 * n + i % n];
        d->next_lost[i] = both[i / n * 2 * n + n + i % n];
    }
    d->after = times(n, d->x, d->kept);
    add_product(n, d->after, d->x, d->lost, 1);
    const long double rate = sum(d->after, n);
    for (size_t i = 0; i < n; i++)
        d->after[i] /= rate;
}

static void compare_runs(const struct dense *d, const struct qloss_measures *got)
{
    const size_t n = d->n;
    const long double *lost = times(n, d->after, d->next_lost);
    const long double loss = sum(lost, n);
    CHECK_NEAR(got->loss, loss, ACCURACY);
    if (loss == 0) {
        CHECK(isinf(got->log10_loss) && got->gap == 0);
        return;
    }
    CHECK_NEAR(got->log10_loss, log10l(loss), ACCURACY);
    CHECK_NEAR(got->mean_burst, loss / sum(times(n, lost, d->next_kept), n), ACCURACY);
    long double *rest = dense_new(2 * n);
    for (size_t i = 0; i < n; i++) {
        rest[2 * i] = sum(d->next_kept + i * n, n);
        rest[2 * i + 1] = 1;
    }
    absorb(n, d->next_lost, 2, rest, 1);
    long double gap = 0;
    for (size_t i = 0; i < n; i++)
        gap += lost[i] * rest[2 * i + 1];
    CHECK_NEAR(got->gap, gap, ACCURACY);
}

static void compare_levels(const struct dense *d, size_t K, const struct ql_request *request)
{
    long double *time = dense_new(K + 1);
    long double *seen = dense_new(K + 1);
    long double queue = 0;
    long double wait = 0;
    long double admitted = 0;
    for (size_t i = 0; i < d->n; i++) {
        time[d->level[i]] += d->x[i] * d->clock[i];
        seen[d->level[i]] += d->x[i] * d->flow[i];
        queue += d->x[i] * d->clock[i] * (long double)d->level[i];
        wait += d->x[i] * sum(d->kept + i * d->n, d->n) * d->wait[i];
        admitted += d->x[i] * sum(d->kept + i * d->n, d->n);
    }
    for (size_t k = 0; request->P_time && k <= K; k++) {
        CHECK_NEAR(request->P_time[k], time[k] / sum(time, K + 1), ACCURACY);
        CHECK_NEAR(request->P_arrival[k], seen[k] / sum(seen, K + 1), ACCURACY);
    }
    if (request->measures) {
        CHECK_NEAR(request->measures->mean_queue, queue / sum(time, K + 1), ACCURACY);
        CHECK_NEAR(request->measures->mean_wait, wait / admitted, ACCURACY);
    }
}

long double dense_late(const struct dense *d)
{
    long double late = 0;
    for (size_t i = 0; i < d->n; i++)
        late += d->x[i] * sum(d->kept + i * d->n, d->n) * d->late[i];
    return late / sum(times(d->n, d->x, d->kept), d->n);
}

/* Carries one vector for each count of losses; the last holds any more. A geometric block is the
 * mixture of the fixed ones. */
static void compare_block(const struct dense *d, const struct ql_block *block)
{
    const size_t n = d->n;
    const size_t rows = block->rows;
    long double *v = dense_new((rows + 1) * n);
    long double *P = dense_new(rows + 1);
    long double *next = dense_new((rows + 1) * n);
    memcpy(v, d->after, n * sizeof *v);
    long double weight = block->n ? 1 : 1 / (long double)block->mean;
    for (size_t packet = 1; block->n ? packet <= block->n : weight > 1e-22L; packet++) {
        for (size_t step = 0; step < block->stride; step++) {
            memset(next, 0, (rows + 1) * n * sizeof *next);
            for (size_t j = 0; j <= rows; j++) {
                add_product(n, next + j * n, v + j * n, d->next_kept, 1);
                add_product(n, next + (j + (step == 0 && j < rows)) * n, v + j * n, d->next_lost,
                            1);
            }
            memcpy(v, next, (rows + 1) * n * sizeof *v);
        }
        for (size_t j = 0; j <= rows && (!block->n || packet == block->n); j++)
            P[j] += weight * sum(v + j * n, n);
        weight *= block->n ? 1 : 1 - 1 / (long double)block->mean;
    }
    long double mean = 0;
    for (size_t j = 0; j < rows; j++) {
        CHECK_NEAR(block->P[j], P[j], ACCURACY);
        CHECK_NEAR(block->tail[j], sum(P + j + 1, rows - j), ACCURACY);
        mean += (long double)j * block->P[j];
    }
    CHECK_NEAR(block->P[0] + block->tail[0], 1, 1e-12);
    if (block->n)
        CHECK_NEAR((double)mean, (long double)block->n * sum(times(n, d->after, d->next_lost), n),
                   ACCURACY);
}

void dense_compare(const struct dense *d, size_t K, const struct ql_request *request)
{
    compare_levels(d, K, request);
    if (request->measures)
        compare_runs(d, request->measures);
    if (request->block)
        compare_block(d, request->block);
}
