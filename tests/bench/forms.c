/* Linked into qloss-mmpp in place of ql_chain_block(), this times both forms of each block. It
 * prints the two times and the two estimated costs to standard error, and then gives the usual
 * answer. A form whose estimate is hopeless is not run, and its time is printed as inf. */
#include "block/chain.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

static const double HOPELESS = 8;      /* times the other form's estimate */
static const double REPEAT_FOR = 0.02; /* seconds */

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __real_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block);
int __wrap_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block);

static double best_time(int (*form)(struct ql_work *, const struct ql_chain *, struct ql_block *),
                        const struct ql_chain *chain, struct ql_block *block)
{
    double best = INFINITY;
    for (double total = 0; total < REPEAT_FOR;) {
        struct ql_work work = {0};
        const clock_t start = clock();
        const int status = form(&work, chain, block);
        const double seconds = (double)(clock() - start + 1) / CLOCKS_PER_SEC;
        ql_release(&work, NULL);
        if (status != QLOSS_OK)
            return INFINITY;
        best = fmin(best, seconds);
        total += seconds;
    }
    return best;
}

int __wrap_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block)
{
    const double direct = ql_direct_cost(chain, block);
    const double renewal = ql_renewal_cost(chain, block);
    const double direct_time =
        direct < HOPELESS * renewal ? best_time(ql_block_direct, chain, block) : INFINITY;
    const double renewal_time =
        renewal < HOPELESS * direct ? best_time(ql_block_renewal, chain, block) : INFINITY;
    fprintf(stderr, "forms %g %g %g %g\n", direct_time, renewal_time, direct, renewal);
    return __real_ql_chain_block(work, chain, block);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
