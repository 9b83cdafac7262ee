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
                        .wait = dense_new(n)};
}

/* A state is (level, stage, the phase of every single source). Level 0 has only stage 0. */
static size_t state(size_t level, size_t stage, size_t stages, size_t phase, size_t phases)
{
    return (level ? 1 + (level - 1) * stages + stage : 0) * phases + phase;
}

void dense_queue(const struct qloss_queue *queue, size_t stages, struct dense *d)
{
    size_t phases = 1;
    for (size_t c = 0; c < queue->classes; c++)
        for (size_t s = 0; s < queue->sources[c].count; s++)
            phases *= queue->sources[c].phases;
    assert(phases > 0 && stages > 0);
    const size_t n = (1 + queue->K * stages) * phases;
    new_dense(n, d);
    for (size_t i = 0; i < n; i++) {
        const size_t phase = i % phases;
        const size_t level = i < phases ? 0 : 1 + (i / phases - 1) / stages;
        const size_t stage = i < phases ? 0 : (i / phases - 1) % stages;
        const size_t joined = state(level + (level < queue->K), stage, stages, phase, phases);
        d->level[i] = level;
        d->clock[i] = 1;
        d->wait[i] = (long double)(level * stages - stage) / ((long double)stages * queue->mu);
        if (level > 0)
            d->quiet[i * n + (stage + 1 < stages ? i + phases
                                                 : state(level - 1, 0, stages, phase, phases))] +=
                (long double)stages * queue->mu;
        for (size_t c = 0, place = 1; c < queue->classes; c++) {
            const struct qloss_source *source = &queue->sources[c];
            for (size_t s = 0; s < source->count; s++, place *= source->phases) {
                assert(source->phases > 0 && place > 0);
                const size_t a = phase / place % source->phases;
                (source->background ? d->quiet
                 : level < queue->K ? d->kept
                                    : d->lost)[i * n + joined] += source->rates[a];
                for (size_t b = 0; b < source->phases; b++)
                    d->quiet[i * n + i - a * place + b * place] +=
                        a == b ? 0 : source->Q[a * source->phases + b];
            }
        }
    }
}

static long double poisson(long double mean, size_t k)
{
    return k ? poisson(mean, k - 1) * mean / (long double)k : expl(-mean);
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
