/* Containers for pending events: a min-heap, and a ring buffer for events that are added in order
 * of time. The arrivals, the ports, TCP and run.c use them. */
#ifndef QL_SIM_EVENTS_H
#define QL_SIM_EVENTS_H

#include "base/work.h"
#include "traffic/service.h"

#include <stdint.h>

struct ql_event {
    double time;
    union {
        size_t index;
        double size;
        struct {
            uint16_t link;
            unsigned char hop;
        } transit; /* the next link of a packet, and the number of links it has crossed */
    };
};

/* A binary heap whose first event is the earliest. A zeroed struct is an empty heap. */
struct ql_heap {
    struct ql_event *events;
    size_t count, capacity;
};

/* Sets work->failed if there is no memory. */
void ql_heap_push(struct ql_work *work, struct ql_heap *heap, struct ql_event event);
void ql_heap_replace_first(const struct ql_heap *heap, struct ql_event event);
struct ql_event ql_heap_pop(struct ql_heap *heap);
/* Subtracts `by` from every time. Keeping the times small preserves their floating-point
 * resolution. */
void ql_heap_rebase(const struct ql_heap *heap, double by);

/* A FIFO queue of entries of equal size. The first member of each entry must be its time. A zeroed
 * struct is an empty ring. */
struct ql_ring {
    void *entries;
    size_t capacity; /* a power of 2 */
    size_t head, tail;
};

bool ql_ring_grow(struct ql_work *work, struct ql_ring *ring, size_t size);
void ql_ring_rebase(const struct ql_ring *ring, size_t size, double by);

static inline size_t ql_ring_count(const struct ql_ring *ring)
{
    return ring->tail - ring->head;
}

static inline void *ql_ring_at(const struct ql_ring *ring, size_t size, size_t i)
{
    return (char *)ring->entries + (i & (ring->capacity - 1)) * size;
}

/* Appends an entry and returns its address. Returns NULL and sets work->failed if there is no
 * memory. */
static inline void *ql_ring_push(struct ql_work *work, struct ql_ring *ring, size_t size)
{
    return ql_ring_count(ring) < ring->capacity || ql_ring_grow(work, ring, size)
               ? ql_ring_at(ring, size, ring->tail++)
               : NULL;
}

#endif
