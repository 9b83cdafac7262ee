/* Random numbers, from GSL. */
#ifndef QL_NUMERIC_RANDOM_H
#define QL_NUMERIC_RANDOM_H

#include "base/work.h"

#include <gsl/gsl_rng.h>
#include <math.h>

/* Any seed up to 2^32 - 2 gives a stream of its own. */
int ql_random_new(struct ql_work *work, unsigned long seed, gsl_rng *random);

static inline double ql_exponential(const gsl_rng *random)
{
    return -log(gsl_rng_uniform_pos(random));
}

#endif
