/* The context of one computation: its memory, its progress, and why it failed.
 *
 * Everything allocated from a work lives until the work is released, so a function may return
 * early on any failure, and the one who made the work frees it in one place. */
#ifndef QL_WORK_H
#define QL_WORK_H

#include "qloss.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define QL_PRINTF(string, first) __attribute__((format(printf, string, first)))
#define QL_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Returns from the caller with the status of a call that fails. */
#define QL_TRY(call)                                                                               \
    do {                                                                                           \
        const int tried = (call);                                                                  \
        if (tried != QLOSS_OK)                                                                     \
            return tried;                                                                          \
    } while (0)

/* This method gives up, and another may be tried. The functions of qloss.h never return it. */
enum { QL_EUNSUITED = 100 };

enum { QL_NOTE_SIZE = 1280 };

/* Which other tool can do what was refused. params/advice.c turns this into the tool's name.
 */
enum ql_referral { QL_NO_REFERRAL, QL_TO_SIMULATOR, QL_TO_LOG_READER };

struct ql_chunk;
struct ql_memo;
struct ql_messages;

struct ql_work {
    struct ql_chunk *newest;
    bool failed;                  /* an allocation failed; stays set */
    _Atomic double *progress;     /* if not NULL, receives the fraction of the work that is done */
    double part_start, part_size; /* see ql_begin_progress_part() */
    struct ql_memo *memo;         /* may be NULL */
    void (*slow)(void *listener); /* if not NULL, is called before work of over a minute */
    void *listener;
    struct ql_messages *messages; /* receives warnings; may be NULL */
    enum ql_referral referral;    /* goes with the note */
    bool note_has_place;          /* the note already names the file and the line */
    char note[QL_NOTE_SIZE];      /* the cause of the last failure, for a person */
};

/* Zeroed and aligned for any vector instruction. NULL, with work->failed set, on failure. */
void *ql_alloc(struct ql_work *work, size_t count, size_t size) __attribute__((malloc));
double *ql_doubles(struct ql_work *work, size_t count);
char *ql_strndup(struct ql_work *work, const char *text, size_t length);

/* A growing array: `array`, or a larger copy of it, with room for one more after its `count`
 * entries. *room is its size. NULL on failure. */
void *ql_grow(struct ql_work *work, void *array, size_t count, size_t *room, size_t size);

/* Frees all that was allocated since work->newest was `mark`; NULL frees everything. */
void ql_release(struct ql_work *work, const struct ql_chunk *mark);

/* Returns QLOSS_ENOMEM if the process may not have so many more bytes. */
int ql_check_memory(struct ql_work *work, double bytes);

/* Sets the error message. */
void ql_note(struct ql_work *work, const char *format, ...) QL_PRINTF(2, 3);
/* Ends a function of qloss.h: frees the work, and copies its note to `error` unless that is NULL.
 */
int ql_end_call(struct ql_work *work, int status, char *error, size_t error_size);

#define QL_FAIL(work, status, ...) (ql_note(work, __VA_ARGS__), (status))

static inline int ql_refer(struct ql_work *work, enum ql_referral referral, int status)
{
    work->referral = referral;
    return status;
}

/* Call this before work that costs about as much as so many multiply-adds in a large matrix
 * product. It warns if that is over a minute. */
static inline void ql_expect_work(const struct ql_work *work, double operations)
{
    const double a_minute = 2.5e12;
    if (operations > a_minute && work->slow)
        work->slow(work->listener);
}

/* Reports the fraction of the present step that is done. */
static inline void ql_progress(const struct ql_work *work, double share)
{
    if (!work->progress)
        return;
    const double overall = work->part_start + work->part_size * share;
    if (work->part_size == 0)
        *work->progress = share;
    else if (overall > *work->progress)
        *work->progress = overall;
}

/* Makes the next step one part of a longer computation: it covers the fractions from `start` to
 * start + size. Within a part, the progress never goes back. A size of 0 ends the parts. */
static inline void ql_begin_progress_part(struct ql_work *work, double start, double size)
{
    work->part_start = start;
    work->part_size = size;
    if (work->progress)
        atomic_store_explicit(work->progress, start, memory_order_relaxed);
}

static inline size_t ql_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t ql_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t ql_round_up(size_t n, size_t multiple)
{
    return (n + multiple - 1) / multiple * multiple;
}

#endif
