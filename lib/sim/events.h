/* Things that wait for their time: in a heap, or in a ring if they come in order. */
#ifndef QL_SIM_EVENTS_H
#define QL_SIM_EVENTS_H

#include "base/work.h"

#include <stdint.h>

/* Times are in mean service times. A departure this close to an arrival comes before it. */
#define QL_TIE 1e-9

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

/* The earliest event is the first. Zero it to start. */
struct ql_heap {
    struct ql_event *events;
    size_t count, capacity;
};

/* Check work->failed. */
void ql_heap_push(struct ql_work *work, struct ql_heap *heap, struct ql_event event);
void ql_heap_replace_first(const struct ql_heap *heap, struct ql_event event);
struct ql_event ql_heap_pop(struct ql_heap *heap);
/* Moves the origin of time forward, which keeps the clock's resolution. */
void ql_heap_rebase(const struct ql_heap *heap, double by);

/* Entries of one size, each of which starts with its time. Zero it to start. */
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

/* The place of a new last entry; NULL, with work->failed set, if there is no memory. */
static inline void *ql_ring_push(struct ql_work *work, struct ql_ring *ring, size_t size)
{
    return ql_ring_count(ring) < ring->capacity || ql_ring_grow(work, ring, size)
               ? ql_ring_at(ring, size, ring->tail++)
               : NULL;
}

#endif
