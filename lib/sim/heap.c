#include "sim/arrivals.h"

void ql_heap_push(struct ql_heap *heap, struct ql_event event)
{
    size_t at = heap->count++;
    for (; at > 0 && heap->events[(at - 1) / 2].time > event.time; at = (at - 1) / 2)
        heap->events[at] = heap->events[(at - 1) / 2];
    heap->events[at] = event;
}

void ql_heap_replace_first(const struct ql_heap *heap, struct ql_event event)
{
    struct ql_event *events = heap->events;
    size_t at = 0;
    for (size_t child = 1; child < heap->count; child = 2 * at + 1) {
        if (child + 1 < heap->count)
            child += events[child + 1].time < events[child].time;
        if (events[child].time >= event.time)
            break;
        events[at] = events[child];
        at = child;
    }
    events[at] = event;
}

void ql_heap_rebase(const struct ql_heap *heap, double by)
{
    for (size_t i = 0; i < heap->count; i++)
        heap->events[i].time -= by;
}
