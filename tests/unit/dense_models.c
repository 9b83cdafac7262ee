/* The oracle's states. */
#include "dense.h"
#include "queue/slotted.h"

#include <assert.h>
#include <math.h>

static void new_dense(size_t n, struct dense *d)
{
    *d = (struct dense){.n = n,
                        .quiet = dense_new(n * n),
                        .kept = dense_new(n * n),
                        .lost = dense_new(n * n),
                        .level = ql_alloc(&arena, n, sizeof(size_t)),
                        .clock = dense_new(n),
                        .wait = dense_new(n),
                        .late = dense_new(n)};
}

/* A state is (level, stage, the phase of every single source). Level 0 has only stage 0. */
static size_t state(size_t level, size_t stage, size_t stages, size_t phase, size_t phases)
{
    return (level ? 1 + (level - 1) * stages + stage : 0) * phases + phase;
}

static long double poisson(long double mean, size_t k)
{
    return k ? poisson(mean, k - 1) * mean / (long double)k : expl(-mean);
}

static long double drop_chance(const struct qloss_queue *queue, bool background, size_t level)
{
    if (level >= (background && queue->K_background ? queue->K_background : queue->K) ||
        (queue->red_max && level >= queue->red_max))
        return 1;
    return queue->red_max && level > queue->red_min
               ? queue->red_p * (long double)(level - queue->red_min) /
                     (long double)(queue->red_max - queue->red_min)
               : 0;
}

/* The moves of one source from the state i, whose phase is the digit at `place`. A packet that
 * joins leads to `joined`, but for that digit. */
static void add_source(const struct qloss_queue *queue, const struct qloss_source *source,
                       size_t place, size_t i, size_t joined, struct dense *d)
{
    const size_t m = source->phases;
    const size_t a = i / place % m;
    const long double drop = drop_chance(queue, source->background, d->level[i]);
    for (size_t b = 0; b < m; b++) {
        const size_t row = i * d->n - a * place + b * place;
        const long double rate = source->D1 ? source->D1[a * m + b] : a == b ? source->rates[a] : 0;
        d->quiet[row + i] += a == b ? 0 : source->Q[a * m + b];
        (source->background ? d->quiet : d->lost)[row + i] += drop * rate;
        if (drop < 1)
            (source->background ? d->quiet : d->kept)[row + joined] += (1 - drop) * rate;
    }
}

void dense_queue(const struct qloss_queue *queue, size_t stages, struct dense *d)
{
    size_t phases = 1;
    for (size_t c = 0; c < queue->classes; c++)
        for (size_t s = 0; s < queue->sources[c].count; s++)
            phases *= queue->sources[c].phases;
    assert(phases > 0 && stages > 0);
    const size_t n = (1 + ql_max(queue->K, queue->K_background) * stages) * phases;
    const size_t servers = ql_max(queue->servers, 1);
    new_dense(n, d);
    for (size_t i = 0; i < n; i++) {
        const size_t phase = i % phases;
        const size_t level = i < phases ? 0 : 1 + (i / phases - 1) / stages;
        const size_t stage = i < phases ? 0 : (i / phases - 1) % stages;
        const long double pace = (long double)(stages * ql_min(level, servers)) * queue->mu;
        const size_t ahead = level < servers ? 0 : (level + 1 - servers) * stages - stage;
        d->level[i] = level;
        d->clock[i] = 1;
        d->wait[i] = ahead ? (long double)ahead / pace : 0;
        for (size_t k = 0; k < ahead; k++)
            d->late[i] += poisson(pace * queue->deadline, k);
        if (level > 0)
            d->quiet[i * n + (stage + 1 < stages ? i + phases
                                                 : state(level - 1, 0, stages, phase, phases))] +=
                pace;
        for (size_t c = 0, place = 1; c < queue->classes; c++)
            for (size_t s = 0; s < queue->sources[c].count; s++, place *= queue->sources[c].phases)
                add_source(queue, &queue->sources[c], place, i,
                           state(level + 1, stage, stages, phase, phases), d);
    }
}

/* A state is (phase, level, step): step 0 starts a slot, and step 1 + 2 r + busy has r packets of
 * the batch to come. Each takes one unit of stay, but only the first counts as time. */
void dense_slotted(const struct ql_slotted *model, size_t largest_batch, struct dense *d)
{
    const size_t m = model->batch ? 1 : model->source.phases;
    const size_t steps = 3 + 2 * largest_batch;
    const size_t levels = model->K + 1;
    const size_t n = m * levels * steps;
    new_dense(n, d);
    for (size_t i = 0; i < n; i++) {
        const size_t step = i % steps;
        const size_t level = d->level[i] = i / steps % levels;
        const size_t f = i / steps / levels;
        long double flow = model->batch ? 0 : model->source.rates[f];
        const long double mean = flow + model->background;
        for (size_t b = 0; model->batch && b < model->sizes; b++)
            flow += (long double)b * model->batch[b];
        const size_t busy = (step + 1) % 2 && level > 0;
        d->clock[i] = step == 0;
        d->wait[i] = (long double)(level - busy);
        for (size_t r = 0; step == 0 && r <= largest_batch; r++)
            for (size_t b = 0; b <= r && b < (model->batch ? model->sizes : 1); b++)
                d->quiet[i * n + i + 1 + 2 * r + (level > 0)] +=
                    (model->batch ? model->batch[b] : 1) * poisson(mean, r - b);
        for (size_t g = 0; (step == 1 || step == 2) && g < m; g++)
            d->quiet[i * n + (g * levels + level - busy) * steps] +=
                m > 1 ? model->source.Q[f * m + g] : 1;
        if (step > 2) {
            const size_t to = i * n + i - 2 + (level < model->K ? steps : 0);
            const long double own = model->background > 0 ? flow / (flow + model->background) : 1;
            (level < model->K ? d->kept : d->lost)[to] += own;
            d->quiet[to] += 1 - own;
        }
    }
}
