#ifndef CIDON_H
#define CIDON_H

#include <stddef.h>

/* P[0..n] for M/M/1/K, by the O(K n^2) recursion of Cidon, Khamisy and Sidi. 0 on success. */
int cidon(double rho, size_t K, size_t n, double *P);

#endif
