/* Implements the binary min-heap and the growing ring buffer that events.h declares. The arrivals,
 * the ports, TCP and run.c keep their pending events in these. */
#include "qloss-sim/engine/events.h"

#include <string.h>

void ql_heap_push(struct ql_work *work, struct ql_heap *heap, struct ql_event event)
{
    struct ql_event *events =
        ql_grow(work, heap->events, heap->count, &heap->capacity, sizeof event);
    if (!events)
        return;
    heap->events = events;
    size_t at = heap->count++;
    for (; at > 0 && events[(at - 1) / 2].time > event.time; at = (at - 1) / 2)
        events[at] = events[(at - 1) / 2];
    events[at] = event;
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

struct ql_event ql_heap_pop(struct ql_heap *heap)
{
    const struct ql_event first = heap->events[0];
    heap->count--;
    ql_heap_replace_first(heap, heap->events[heap->count]);
    return first;
}

void ql_heap_rebase(const struct ql_heap *heap, double by)
{
    for (size_t i = 0; i < heap->count; i++)
        heap->events[i].time -= by;
}

bool ql_ring_grow(struct ql_work *work, struct ql_ring *ring, size_t size)
{
    struct ql_ring larger = {
        .capacity = ql_max(2 * ring->capacity, 16), .head = ring->head, .tail = ring->tail};
    if (!(larger.entries = ql_alloc(work, larger.capacity, size)))
        return false;
    for (size_t i = ring->head; i != ring->tail; i++)
        memcpy(ql_ring_at(&larger, size, i), ql_ring_at(ring, size, i), size);
    *ring = larger;
    return true;
}

void ql_ring_rebase(const struct ql_ring *ring, size_t size, double by)
{
    for (size_t i = ring->head; i != ring->tail; i++)
        *(double *)ql_ring_at(ring, size, i) -= by;
}
