#include "numeric/random.h"

int ql_random_new(struct ql_work *work, unsigned long seed, gsl_rng *random)
{
    *random = (gsl_rng){gsl_rng_mt19937, ql_alloc(work, 1, gsl_rng_mt19937->size)};
    if (!random->state)
        return QLOSS_ENOMEM;
    gsl_rng_set(random, seed + 1); /* GSL replaces a seed of 0 with its default */
    return QLOSS_OK;
}
