/* Linked around a tool with --wrap: allocation number QLOSS_FAIL_AT fails. If the tool makes
 * fewer, it ends with status 99. */
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *old, size_t size);

static atomic_long remaining;

__attribute__((constructor)) static void arm(void)
{
    const char *number = getenv("QLOSS_FAIL_AT");
    remaining = number ? strtol(number, NULL, 10) : 0;
}

__attribute__((destructor)) static void report(void)
{
    if (remaining > 0)
        _exit(99);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return --remaining == 0 ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return --remaining == 0 ? NULL : __real_realloc(old, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
