/* make-trace KIND PACKETS SECONDS SEED writes the gaps, and for some kinds the sizes, of a
 * synthetic trace, whose time scales are multiples of SECONDS. Only `poisson` and `mmpp` are of the
 * family that qloss-fit fits. */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LAYERS = 3 };

static gsl_rng *generator;
static size_t left; /* packets in the burst under way */
static double layer[LAYERS], now;
static bool busy;
static unsigned bytes; /* of the packet, if the kind has sizes */

static double exponential(double mean)
{
    return gsl_ran_exponential(generator, mean);
}

static double poisson(void)
{
    return exponential(1);
}

/* Rates 3 and 0.5, left at the rates 0.04 and 0.01. */
static double mmpp(void)
{
    for (double gap = 0;; busy = !busy) {
        const double rate = busy ? 3 : 0.5;
        const double events = rate + (busy ? 0.04 : 0.01);
        gap += exponential(1 / events);
        if (gsl_rng_uniform(generator) * events < rate)
            return gap;
    }
}

/* `inside` apart within a burst, and `between` before the next, of `size` packets. */
static double burst(double inside, double between, double size)
{
    if (left > 0 && --left > 0)
        return inside;
    left = (size_t)size;
    return between;
}

static double trains(void)
{
    return burst(0.02, exponential(12), gsl_ran_geometric(generator, 1.0 / 12));
}

static double batches(void)
{
    return burst(0, exponential(3), gsl_ran_geometric(generator, 1.0 / 3));
}

static double pareto(void)
{
    return burst(exponential(0.2), gsl_ran_pareto(generator, 1.4, 4),
                 gsl_ran_pareto(generator, 1.4, 5));
}

/* A frame at fixed intervals, whose size drifts from scene to scene. */
static double video(void)
{
    if (left <= 1)
        layer[0] = 0.98 * layer[0] + gsl_ran_gaussian(generator, 0.08);
    return burst(0.05, 25, 1 + 22 * exp(layer[0] + gsl_ran_gaussian(generator, 0.3)));
}

/* The log of the rate wanders on three time scales. */
static double cascade(void)
{
    double sum = 0;
    for (size_t k = 0; k < LAYERS; k++) {
        if (gsl_rng_uniform(generator) < pow(20, -(double)k - 1))
            layer[k] = gsl_ran_gaussian(generator, 0.5);
        sum += layer[k];
    }
    return exponential(exp(sum));
}

/* Slowly swelling load, with packets more evenly spaced than Poisson's. */
static double tide(void)
{
    const double gap = gsl_ran_gamma(generator, 3, 1.0 / 3) / (1 + 0.7 * sin(now / 3000));
    now += gap;
    return gap;
}

/* Poisson, but for a rare flood. */
static double floods(void)
{
    const bool starts = gsl_rng_uniform(generator) < 1e-4;
    return burst(exponential(0.1), exponential(1), starts ? 400 : 1);
}

/* Twice as fast for one half of each period as for the other, and evenly spaced. */
static double square(void)
{
    const double gap = gsl_ran_flat(generator, 0.9, 1.1) * (fmod(now, 1500) < 750 ? 0.75 : 1.5);
    now += gap;
    return gap;
}

/* A video call: 30 frames a second, in packets of up to 1200 bytes, with a key frame now and then.
 */
static double call(void)
{
    if (left <= 1)
        layer[0] = 0.99 * layer[0] + gsl_ran_gaussian(generator, 0.03);
    const double frame = 5 * exp(layer[0] + gsl_ran_gaussian(generator, 0.25)) *
                         (gsl_rng_uniform(generator) < 0.005 ? 6 : 1);
    const double gap = burst(0.1, 5 + gsl_ran_gaussian(generator, 0.2), 1 + frame);
    bytes = left > 1 ? 1200 : 100 + (unsigned)gsl_rng_uniform_int(generator, 1100);
    return gap;
}

/* Trains of large packets among small ones. */
static double transfers(void)
{
    const double gap = pareto();
    bytes = left > 1 && gsl_rng_uniform(generator) < (left > 9 ? 0.95 : 0.3) ? 1500 : 64;
    return gap;
}

static double smooth(void)
{
    return gsl_ran_flat(generator, 0.9, 1.1);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        double (*gap)(void);
    } kinds[] = {{"poisson", poisson},    {"mmpp", mmpp},     {"trains", trains},
                 {"batches", batches},    {"pareto", pareto}, {"video", video},
                 {"cascade", cascade},    {"tide", tide},     {"floods", floods},
                 {"smooth", smooth},      {"square", square}, {"call", call},
                 {"transfers", transfers}};
    for (size_t k = 0; argc == 5 && k < sizeof kinds / sizeof kinds[0]; k++) {
        if (strcmp(argv[1], kinds[k].name) != 0)
            continue;
        generator = gsl_rng_alloc(gsl_rng_taus2);
        gsl_rng_set(generator, strtoul(argv[4], NULL, 10));
        const double seconds = strtod(argv[3], NULL);
        for (size_t i = (size_t)strtod(argv[2], NULL); i > 1; i--) {
            const double gap = kinds[k].gap() * seconds;
            if (bytes)
                printf("%.7e %u\n", gap, bytes);
            else
                printf("%.7e\n", gap);
        }
        gsl_rng_free(generator);
        return fclose(stdout) != 0;
    }
    fputs("usage: make-trace kind packets seconds seed\n", stderr);
    return 2;
}
