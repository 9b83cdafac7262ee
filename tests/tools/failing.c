/* Linked around a tool with --wrap. Runs it again and again, failing each of its allocations in
 * turn. Each run must end with status 2 and a message, and LeakSanitizer then finds what any left
 * behind. With QLOSS_FAIL_THIN=N, the step from one failure to the next grows by one in every N. */
#include <getopt.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
int __real_main(int argc, char **argv);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *old, size_t size);
int __wrap_main(int argc, char **argv);

static atomic_long remaining;

void *__wrap_calloc(size_t count, size_t size)
{
    return --remaining == 0 ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return --remaining == 0 ? NULL : __real_realloc(old, size);
}

int __wrap_main(int argc, char **argv)
{
    const char *given = getenv("QLOSS_FAIL_THIN");
    const long thin = given ? strtol(given, NULL, 10) : 1000000;
    const int errors = dup(STDERR_FILENO);
    for (long at = 1;; at += 1 + at / thin) {
        char said[4096] = "";
        const int file = memfd_create("said", 0);
        dup2(file, STDERR_FILENO);
        dup2(file, STDOUT_FILENO);
        optind = 0;
        remaining = at;
        const int status = __real_main(argc, argv);
        const off_t end = lseek(STDERR_FILENO, 0, SEEK_CUR);
        const ssize_t length = pread(STDERR_FILENO, said, sizeof said - 1,
                                     end < (off_t)sizeof said ? 0 : end - (off_t)sizeof said + 1);
        dup2(errors, STDERR_FILENO);
        if (file != STDOUT_FILENO)
            close(file);
        if (remaining > 0)
            return status != 0 || at < 10;
        if (status != 2 || length <= 0 || !strstr(said, "memory") || strstr(said, " 0 MiB")) {
            fprintf(stderr, "allocation %ld: status %d: %s", at, status, said);
            return 1;
        }
    }
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
