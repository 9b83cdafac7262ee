#include "filter/process.h"

#include <fcntl.h>
#include <gsl/gsl_errno.h>
#include <stdbool.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sched.h>
#endif

#ifdef QL_OPENBLAS
void openblas_set_num_threads(int count) __attribute__((weak));
#endif

#if defined QL_OPENBLAS && defined __GLIBC__
/* As it loads, OpenBLAS starts a thread with a large buffer for each core that it sees. That slows
 * every start, can exhaust ulimit -v, and would fight -j. So it is shown one core until main. */
static cpu_set_t cores;
static bool narrowed;

static void show_one_core(void)
{
    const int cpu = sched_getcpu();
    cpu_set_t one;
    CPU_ZERO(&one);
    if (cpu >= 0 && sched_getaffinity(0, sizeof cores, &cores) == 0) {
        CPU_SET((size_t)cpu, &one);
        narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
    }
}

__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(void) =
    show_one_core;

static void show_all_cores(void)
{
    if (narrowed)
        sched_setaffinity(0, sizeof cores, &cores);
}
#else
static void show_all_cores(void)
{
}
#endif

void ql_prepare_process(void)
{
    gsl_set_error_handler_off();
    show_all_cores();
#ifdef QL_OPENBLAS
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
#endif
#ifdef __GLIBC__
    /* The points of a sweep reuse each other's memory, rather than fault it in afresh. */
    const int kept = 32 << 20;
    mallopt(M_MMAP_THRESHOLD, kept);
    mallopt(M_TRIM_THRESHOLD, 2 * kept);
#endif
    /* A closed standard stream is held by a file on which reads find nothing and writes fail, so
     * that no other file takes its number. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
            break;
}
