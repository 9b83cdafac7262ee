/* Linked into qloss-mmpp in place of ql_chain_block(), this times both forms of each block. It
 * prints the two times and the two estimated costs to standard error, and then gives the usual
 * answer. A form whose estimate is hopeless is not run, and its time is printed as inf. */
#include "best_time.h"
#include "block/chain.h"

#include <math.h>
#include <stdio.h>

static const double HOPELESS = 8;      /* times the other form's estimate */
static const double REPEAT_FOR = 0.02; /* seconds */

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __real_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block);
int __wrap_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block);

struct job {
    const struct ql_chain *chain;
    struct ql_block *block;
};

static int by_direct_form(struct ql_work *work, const void *context)
{
    const struct job *job = context;
    return ql_block_direct(work, job->chain, job->block);
}

static int by_renewal_form(struct ql_work *work, const void *context)
{
    const struct job *job = context;
    return ql_block_renewal(work, job->chain, job->block);
}

int __wrap_ql_chain_block(struct ql_work *work, const struct ql_chain *chain,
                          struct ql_block *block)
{
    const struct job job = {chain, block};
    const double direct = ql_direct_cost(chain, block);
    const double renewal = ql_renewal_cost(chain, block);
    const double direct_time =
        direct < HOPELESS * renewal ? best_time(by_direct_form, &job, REPEAT_FOR) : INFINITY;
    const double renewal_time =
        renewal < HOPELESS * direct ? best_time(by_renewal_form, &job, REPEAT_FOR) : INFINITY;
    fprintf(stderr, "forms %g %g %g %g\n", direct_time, renewal_time, direct, renewal);
    return __real_ql_chain_block(work, chain, block);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
