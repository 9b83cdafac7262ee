/* Times what has to be timed inside one process, and prints the seconds, then any results:
 *
 *     measure cidon RHO K N     the baseline recursion
 *     measure variates COUNT    pairs of exponentials from GSL's default generator
 *     measure peak              one multiply-add, with nothing to wait for
 *     measure convolve N        one useful multiply-add of the P(j,n) kernel, over a block of N */
#include "cidon.h"
#include "numeric/simd.h"
#include "output/stdout.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CHAINS = 12, TURNS = 10000000 };

#define SPIN(name, lanes, target)                                                                  \
    target static double name(double factor)                                                       \
    {                                                                                              \
        typedef double vector __attribute__((vector_size(sizeof(double) * (lanes))));              \
        vector sum[CHAINS];                                                                        \
        for (size_t c = 0; c < CHAINS; c++)                                                        \
            sum[c] = (vector){0} + (double)c;                                                      \
        for (size_t turn = 0; turn < TURNS; turn++) {                                              \
            _Pragma("GCC unroll 12") for (size_t c = 0; c < CHAINS; c++) sum[c] =                  \
                sum[c] * factor + factor;                                                          \
        }                                                                                          \
        for (size_t c = 1; c < CHAINS; c++)                                                        \
            sum[0] += sum[c];                                                                      \
        return sum[0][0] + sum[0][(lanes)-1];                                                      \
    }

SPIN(spin_2, 2, )
#ifdef __x86_64__
SPIN(spin_4, 4, __attribute__((target("avx2,fma"))))
SPIN(spin_8, 8, __attribute__((target("avx512f"))))
#else
#define spin_4 spin_2
#define spin_8 spin_2
#endif

static int peak(double factor)
{
    const size_t lanes = ql_simd()->lanes;
    const double start = ql_seconds();
    const double sum = (lanes == 8 ? spin_8 : lanes == 4 ? spin_4 : spin_2)(factor);
    printf("%g %g\n", (ql_seconds() - start) / ((double)TURNS * CHAINS * (double)lanes), sum);
    return 0;
}

/* The calls that the renewal form makes for one phase: every length from n down. */
static int convolve(struct ql_work *work, size_t n)
{
    const size_t span = ql_round_up(n, QL_LANES) + (size_t)2 * QL_CONVOLVE_PAD;
    double *all = ql_doubles(work, 3 * span);
    if (!all)
        return 1;
    double *taps = all + QL_CONVOLVE_PAD;
    for (size_t i = 0; i < n; i++)
        taps[i] = taps[span + i] = 1 / (double)(i + 1);
    double useful = 0;
    const double start = ql_seconds();
    for (size_t turn = 0; turn < 10 * n; turn++) {
        const size_t length = n - turn % n;
        ql_simd()->convolve(taps + 2 * span, 0, length, taps, taps + span);
        useful += (double)(length * (length + 1)) / 2;
    }
    printf("%g %g\n", (ql_seconds() - start) / useful, taps[2 * span]);
    return 0;
}

static int variates(size_t count)
{
    gsl_rng *random = gsl_rng_alloc(gsl_rng_default);
    double sum = 0;
    const double start = ql_seconds();
    for (size_t i = 0; i < 2 * count; i++)
        sum += gsl_ran_exponential(random, 1);
    printf("%g %g\n", ql_seconds() - start, sum / (double)(2 * count));
    gsl_rng_free(random);
    return 0;
}

static int recursion(struct ql_work *work, double rho, size_t K, size_t n)
{
    double *P = ql_doubles(work, n + 1);
    const double start = ql_seconds();
    if (!P || cidon(rho, K, n, P) != 0)
        return 1;
    printf("%g\n", ql_seconds() - start);
    for (size_t j = 0; j <= n; j++)
        printf("%.17g\n", P[j]);
    return 0;
}

int main(int argc, char **argv)
{
    struct ql_work work = {0};
    const char *what = argc > 1 ? argv[1] : "";
    const double first = argc > 2 ? strtod(argv[2], NULL) : 0.5;
    int status = 2;
    if (strcmp(what, "cidon") == 0 && argc == 5)
        status = recursion(&work, first, strtoul(argv[3], NULL, 10), strtoul(argv[4], NULL, 10));
    if (strcmp(what, "variates") == 0)
        status = variates((size_t)first);
    if (strcmp(what, "peak") == 0)
        status = peak(first);
    if (strcmp(what, "convolve") == 0)
        status = convolve(&work, (size_t)first);
    ql_release(&work, NULL);
    return status;
}
