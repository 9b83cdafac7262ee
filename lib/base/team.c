#include "base/team.h"

#include <stdatomic.h>

enum { MOST_HELPERS = 63, STACK_BYTES = 4 << 20 };
static const double WORTH_A_THREAD =
    1e7; /* multiply-adds, which take a few times as long as its start */

static atomic_int spare;

struct task {
    size_t count;
    void (*part)(void *context, size_t i);
    void *context;
    atomic_size_t next;
};

void ql_lend_thread(void)
{
    spare++;
}

static bool borrow(void)
{
    int left = spare;
    while (left > 0 && !atomic_compare_exchange_weak(&spare, &left, left - 1)) {
    }
    return left > 0;
}

static void *work_on(void *context)
{
    struct task *task = context;
    for (size_t i = task->next++; i < task->count; i = task->next++)
        task->part(task->context, i);
    return NULL;
}

bool ql_start_thread(pthread_t *thread, void *(*routine)(void *), void *context)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    const bool started = pthread_create(thread, &attributes, routine, context) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

/* A new thread inherits the floating-point mode. */
void ql_share_out(size_t count, double work, void (*part)(void *context, size_t i), void *context)
{
    struct task task = {count, part, context, 0};
    pthread_t helpers[MOST_HELPERS];
    size_t started = 0;
    while (started < MOST_HELPERS && started + 1 < count &&
           (double)(started + 2) * WORTH_A_THREAD < work && borrow()) {
        if (!ql_start_thread(&helpers[started], work_on, &task))
            break;
        started++;
    }
    work_on(&task);
    while (started > 0) {
        pthread_join(helpers[--started], NULL);
        ql_lend_thread();
    }
}
