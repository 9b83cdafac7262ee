/* The forward and backward passes of a hidden Markov model, which a fit makes in
 * each EM step. See Rabiner, "A Tutorial on Hidden Markov Models and Selected Applications in
 * Speech Recognition". With M_k the matrix of the k-th symbol,
 *
 *     alpha_(k+1) = alpha_k M_k            beta_k = M_k beta_(k+1), from 1 at the end
 *
 * The likelihood is alpha_k M_k beta_(k+1) for any k. So the k-th symbol adds
 *
 *     alpha_k[a] beta_(k+1)[b] / likelihood
 *
 * to the derivative of the log-likelihood with respect to M_k[a][b]. */

#include "numeric/forward_backward.h"
#include "numeric/matrix.h"

#include <math.h>

static const double SMALL = 1e-30; /* the passes rescale only outside this range */

/* Normalises v if its sum has drifted far from 1. Returns the log of the divisor, or 0 if v is
 * unchanged. */
static double keep_in_range(double *v, size_t m, double sum)
{
    if (sum > SMALL && sum < 1 / SMALL)
        return 0;
    for (size_t b = 0; b < m; b++)
        v[b] /= sum;
    return log(sum);
}

double ql_forward_backward(const struct ql_hidden_model *h, size_t count, double *restrict alpha)
{
    const size_t m = h->states;
    double *restrict next = h->forward + count * m;
    double *restrict beta = h->forward + (count + 1) * m;
    double loglik = 0;
    for (size_t k = 0; k < count; k++) {
        const double *M = h->matrices + h->symbols[k] * m * m;
        double sum = 0;
        for (size_t b = 0; b < m; b++)
            next[b] = alpha[0] * M[b];
        for (size_t a = 1; a < m; a++)
            for (size_t b = 0; b < m; b++)
                next[b] += alpha[a] * M[a * m + b];
        for (size_t b = 0; b < m; b++) {
            h->forward[k * m + b] = alpha[b];
            sum += alpha[b] = next[b];
        }
        loglik += keep_in_range(alpha, m, sum);
    }
    for (size_t b = 0; b < m; b++)
        beta[b] = 1;
    for (size_t k = count; k-- > 0;) {
        const size_t at = h->symbols[k] * m * m;
        const double *before = h->forward + k * m;
        double likelihood = 0;
        double sum = 0;
        for (size_t a = 0; a < m; a++) {
            next[a] = h->matrices[at + a * m] * beta[0];
            for (size_t b = 1; b < m; b++)
                next[a] += h->matrices[at + a * m + b] * beta[b];
            likelihood += before[a] * next[a];
        }
        const double inverse = 1 / likelihood;
        for (size_t a = 0; a < m; a++)
            for (size_t b = 0; b < m; b++)
                h->slopes[at + a * m + b] += before[a] * inverse * beta[b];
        for (size_t a = 0; a < m; a++)
            sum += beta[a] = next[a];
        keep_in_range(beta, m, sum);
    }

    const double sum = ql_sum(alpha, m);
    ql_scale(ql_view(alpha, 1, m), 1 / sum);
    return loglik + log(sum);
}
