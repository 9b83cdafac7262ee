#include "base/work.h"
#include "base/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

/* Asking the system costs more than a small computation, so smaller needs are just tried. */
static const double WORTH_ASKING = 16e6;
static const double MEBIBYTE = 1048576;

struct ql_chunk {
    struct ql_chunk *older;
    double unasked; /* bytes in this and older chunks since the system was last asked */
};

int ql_check_memory(struct ql_work *work, double bytes)
{
    if (bytes < WORTH_ASKING)
        return QLOSS_OK;
    const double room = ql_memory_room();
    if (bytes <= room)
        return QLOSS_OK;
    return QL_FAIL(work, QLOSS_ENOMEM,
                   "the calculation needs %.0f MiB of memory, over the limit of %.0f MiB that is "
                   "available to the process",
                   bytes / MEBIBYTE, room / MEBIBYTE);
}

void *ql_alloc(struct ql_work *work, size_t count, size_t size)
{
    const double wanted = (double)count * (double)size;
    const double unasked = wanted + (work->newest ? work->newest->unasked : 0);
    if (work->failed || (unasked >= WORTH_ASKING &&
                         ql_check_memory(work, fmax(wanted, WORTH_ASKING)) != QLOSS_OK)) {
        work->failed = true;
        return NULL;
    }
    const size_t bytes = count * size;
    struct ql_chunk *chunk = calloc(1, sizeof *chunk + ALIGNMENT + bytes);
    if (!chunk) {
        work->failed = true;
        ql_note(work, "out of memory: the system refused a further %zu bytes", bytes);
        return NULL;
    }
    *chunk = (struct ql_chunk){work->newest, unasked < WORTH_ASKING ? unasked : 0};
    work->newest = chunk;
    char *start = (char *)(chunk + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

double *ql_doubles(struct ql_work *work, size_t count)
{
    return ql_alloc(work, count, sizeof(double));
}

char *ql_strndup(struct ql_work *work, const char *text, size_t length)
{
    char *copy = ql_alloc(work, length + 1, 1);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

void *ql_grow(struct ql_work *work, void *array, size_t count, size_t *room, size_t size)
{
    if (count < *room)
        return array;
    void *larger = ql_alloc(work, 3 * count + 2, size);
    if (!larger)
        return NULL;
    *room = 3 * count + 2;
    return count ? memcpy(larger, array, count * size) : larger;
}

void ql_release(struct ql_work *work, const struct ql_chunk *mark)
{
    while (work->newest && work->newest != mark) {
        struct ql_chunk *chunk = work->newest;
        work->newest = chunk->older;
        free(chunk);
    }
}

void ql_note(struct ql_work *work, const char *format, ...)
{
    char note[QL_NOTE_SIZE]; /* the old note may be among the arguments */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    memcpy(work->note, note, sizeof note);
    work->referral = QL_NO_REFERRAL;
    work->note_has_place = false;
}

int ql_end_call(struct ql_work *work, int status, char *error, size_t error_size)
{
    ql_release(work, NULL);
    const char *message = *work->note ? work->note : qloss_strerror(status);
    if (error && error_size > 0)
        snprintf(error, error_size, "%s", status == QLOSS_OK ? "" : message);
    return status;
}

const char *qloss_version(void)
{
    return QLOSS_VERSION;
}

const char *qloss_strerror(int status)
{
    switch (status) {
    case QLOSS_OK:
        return "success";
    case QLOSS_EFILE:
        return "cannot use a temporary file; set TMPDIR to a writable directory with free space";
    case QLOSS_EINVAL:
        return "the model is invalid";
    case QLOSS_ENOMEM:
        return "over the memory limit of the process";
    case QLOSS_ELIMIT:
        return "past a limit of the method";
    case QLOSS_ERANGE:
        return "the rates differ too much for double precision";
    case QLOSS_ENOANSWER:
        return "no answer exists";
    default:
        return "unknown status";
    }
}
