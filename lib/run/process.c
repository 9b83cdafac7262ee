#include "run/process.h"

#include <fcntl.h>
#include <gsl/gsl_errno.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

void ql_prepare_process(void)
{
    gsl_set_error_handler_off();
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
