/* The baseline for P(j,n), in plain C, with j as the inner loop so that nothing waits. */
#include "cidon.h"

#include <math.h>
#include <stdlib.h>

int cidon(double rho, size_t K, size_t n, double *P)
{
    /* Row i: j losses among the next m packets, with i held just after an arrival (`after`), or
     * with the first of them finding i (`found`). */
    const size_t width = n + 1;
    double *after = calloc(2 * (K + 1) * width, sizeof *after);
    if (!after)
        return 1;
    double *found = after + (K + 1) * width;
    const double arrives = rho / (1 + rho);
    const double leaves = 1 / (1 + rho);
    for (size_t i = 0; i <= K; i++)
        after[i * width] = 1;
    for (size_t m = 1; m <= n; m++) {
        for (size_t i = 0; i < K; i++)
            for (size_t j = 0; j <= m; j++)
                found[i * width + j] = after[(i + 1) * width + j];
        for (size_t j = 0; j <= m; j++) {
            found[K * width + j] = j ? after[K * width + j - 1] : 0;
            after[j] = found[j];
        }
        for (size_t i = 1; i <= K; i++)
            for (size_t j = 0; j <= m; j++)
                after[i * width + j] =
                    arrives * found[i * width + j] + leaves * after[(i - 1) * width + j];
    }
    for (size_t j = 0; j <= n; j++)
        P[j] = 0;
    for (size_t i = 0; i <= K; i++) {
        const double chance = pow(rho, (double)i) * (1 - rho) / (1 - pow(rho, (double)K + 1));
        for (size_t j = 0; j <= n; j++)
            P[j] += chance * found[i * width + j];
    }
    free(after);
    return 0;
}
