#include "numeric/blas.h"

#ifdef QL_OPENBLAS

#include "base/memory.h"

#include <dlfcn.h>
#include <gsl/gsl_cblas.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>

static __typeof__(cblas_dgemm) *multiply;

/* As it loads, OpenBLAS starts a thread with a large buffer for each core that it sees. Those would
 * fight the caller's threads, so it is shown one core. */
static void *open_on_one_core(void)
{
#ifdef __linux__
    cpu_set_t cores;
    cpu_set_t one;
    const int cpu = sched_getcpu();
    CPU_ZERO(&one);
    CPU_SET((size_t)(cpu > 0 ? cpu : 0), &one);
    const bool narrowed = sched_getaffinity(0, sizeof cores, &cores) == 0 &&
                          sched_setaffinity(0, sizeof one, &one) == 0;
    void *library = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_LOCAL);
    if (narrowed)
        sched_setaffinity(0, sizeof cores, &cores);
    return library;
#else
    return dlopen("libopenblas.dylib", RTLD_LAZY | RTLD_LOCAL);
#endif
}

/* OpenBLAS maps a buffer of its own, and waits for ever if a ulimit denies it. */
static void load(void)
{
    void *library = ql_memory_limited() ? NULL : open_on_one_core();
    const void *symbol = library ? dlsym(library, "cblas_dgemm") : NULL;
    memcpy(&multiply, &symbol, sizeof multiply);
}

bool ql_blas_product(const struct ql_product *p)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    if (multiply)
        multiply(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)p->m, (int)p->n, (int)p->k, 1,
                 p->a, (int)p->lda, p->b, (int)p->ldb, p->add, p->c, (int)p->ldc);
    return multiply;
}

#else

bool ql_blas_product(const struct ql_product *product)
{
    (void)product;
    return false;
}

#endif
