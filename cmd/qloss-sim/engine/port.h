/* An output port. It admits or drops each packet, stores the packet until it has left completely,
 * and picks the next packet to serve. run.c drives it. Times are in mean service times, and sizes
 * in mean packets. The functions that run for every packet are inline.
 *
 * The port picks a packet as soon as no later arrival could change the choice. With one queue, it
 * picks the packet on arrival, although the service may start much later. With priority, it picks a
 * packet when a server becomes free.
 *
 * The token bucket is Linux's tbf. It holds bucket - (full_at - t) tokens at the time t. So the
 * packet at the head of the queue leaves at full_at - bucket + its size, or when it is picked if
 * that is later. Its transmission takes no time.
 *
 * A socket follows udp_rmem_release() in Linux. A datagram is read when its service ends, but its
 * memory stays charged for a while. The reader takes all the waiting datagrams as a batch. The
 * memory of those that it has read is returned when the batch ends, or when it reaches
 * rules->owed_limit. The waiting datagrams then join the batch. An empty socket accepts a datagram
 * of any size. */
#ifndef QL_SIM_PORT_H
#define QL_SIM_PORT_H

#include "qloss-sim/engine/events.h"
#include "qloss-sim/engine/packet.h"
#include "qloss-sim/engine/rules.h"
#include "queue/levels.h"

#include <gsl/gsl_rng.h>
#include <math.h>

struct ql_queue {
    struct ql_ring waiting;      /* of struct ql_arrival, not yet picked */
    struct ql_ring leaving;      /* of struct ql_event, by departure, with their sizes */
    struct ql_heap leaving_heap; /* replaces the ring `leaving` if there are several servers */
    size_t count;                /* packets that are waiting or leaving */
    double size;                 /* of those packets, plus `owed` */

    /* For a socket. */
    size_t batch; /* the packets that remain in the reader's batch */
    double owed;  /* the size of the packets that were read, and are still charged */
};

/* The first queue has priority over the second. Without priority, all packets use the first. */
enum { QL_FIRST_QUEUE, QL_SECOND_QUEUE, QL_PORT_QUEUES };

struct ql_port {
    struct ql_work *work;
    const struct ql_rules *rules;
    const gsl_rng *random;
    struct ql_queue queues[QL_PORT_QUEUES];
    struct ql_heap servers; /* by the time at which each is free */
    double full_at;         /* when the bucket would be full, if no more packets came */
    double stall_origin;    /* the start of some stall */
    double last_departure;  /* the latest so far */
    double loss_burst;      /* the length of the flow's current loss burst */
};

/* When a packet's service starts, and when it leaves. */
struct ql_service {
    double start, end;
};

int ql_port_new(struct ql_work *work, const struct ql_rules *rules, const gsl_rng *random,
                struct ql_port *port);
void ql_port_rebase(struct ql_port *port, double by);
/* The general form of ql_port_release(), for a socket or for several servers. */
void ql_port_release_each(struct ql_port *port, double time);
/* With several servers, packets can leave out of order, so this function uses the heap. */
void ql_port_occupy_any(struct ql_port *port, struct ql_event departure, struct ql_queue *queue);

/* The service of a packet of this size, with stalls. A stall that interrupts the service counts as
 * part of the wait. */
struct ql_service ql_serve_with_stalls(const struct ql_port *port, double ready, double size);

/* If `time` is within a stall, keeps every server busy until that stall ends. With priority, the
 * port then picks no packet before it has seen all that arrive during the stall. */
void ql_port_hold_servers(struct ql_port *port, double time);

static inline struct ql_queue *ql_queue_of(struct ql_port *port, bool background)
{
    const size_t priority = port->rules->priority;
    const bool yields = priority != QL_NO_PRIORITY && background == (priority == QL_FLOW_FIRST);
    return &port->queues[yields ? QL_SECOND_QUEUE : QL_FIRST_QUEUE];
}

static inline bool ql_port_has_waiting(const struct ql_port *port)
{
    return ql_ring_count(&port->queues[QL_FIRST_QUEUE].waiting) +
               ql_ring_count(&port->queues[QL_SECOND_QUEUE].waiting) >
           0;
}

static inline double ql_port_free_at(const struct ql_port *port)
{
    return port->servers.events->time;
}

static inline void ql_queue_release(struct ql_queue *queue, double time)
{
    struct ql_ring *ring = &queue->leaving;
    size_t head = ring->head;
    double size = queue->size;
    for (; head != ring->tail; head++) {
        const struct ql_event *first = ql_ring_at(ring, sizeof *first, head);
        if (first->time > time + QL_TIE)
            break;
        size -= first->size;
    }
    queue->count -= head - ring->head;
    queue->size = queue->count ? size : 0;
    ring->head = head;
}

/* Removes the packets that have left by this time. */
static inline void ql_port_release(struct ql_port *port, double time)
{
    if (port->servers.count > 1 || port->rules->owed_limit > 0) {
        ql_port_release_each(port, time);
        return;
    }
    ql_queue_release(&port->queues[QL_FIRST_QUEUE], time);
    if (port->rules->priority != QL_NO_PRIORITY)
        ql_queue_release(&port->queues[QL_SECOND_QUEUE], time);
}

/* Returns true if the port drops the packet. All the drop rules are here. With a token bucket, a
 * packet larger than the bucket is always dropped, and a packet that can leave at once never is. */
static inline bool ql_port_drops(struct ql_port *port, const struct ql_arrival *packet)
{
    const struct ql_rules *rules = port->rules;
    const struct ql_queue *queue = ql_queue_of(port, packet->background);
    if (rules->bucket > 0 && packet->size > rules->bucket + QL_TIE)
        return true;
    if (rules->bucket > 0 && !ql_port_has_waiting(port) &&
        fmax(ql_port_free_at(port), port->full_at - rules->bucket + packet->size) <=
            packet->time + QL_TIE)
        return false;
    if (queue->count >= rules->count[packet->background])
        return true;
    if (queue->size + packet->footprint > rules->size[packet->background] + QL_TIE) {
        const bool is_empty_socket = rules->owed_limit > 0 && queue->count == 0;
        return !is_empty_socket;
    }
    if (rules->red_max == 0)
        return false;
    const double early =
        ql_red_chance(rules->red_min, rules->red_max, rules->red_p,
                      rules->red_by_size ? queue->size + QL_TIE : (double)queue->count);
    return early > 0 && gsl_rng_uniform(port->random) < early;
}

/* Assigns the packet to the next free server. Sets work->failed if there is no memory. */
static inline struct ql_service ql_port_serve(struct ql_port *port, struct ql_queue *queue,
                                              const struct ql_arrival *packet)
{
    const double bucket = port->rules->bucket;
    const double free_at = ql_port_free_at(port);
    const double ready = packet->time > free_at ? packet->time : free_at;
    const double duration = port->rules->fixed_time ? 1 : packet->size;
    struct ql_service service = {ready, ready + duration};
    if (bucket > 0) {
        service.start = service.end = fmax(ready, port->full_at - bucket + packet->size);
        port->full_at = fmax(port->full_at, service.start) + packet->size;
    } else if (port->rules->stall > 0) {
        service = ql_serve_with_stalls(port, ready, duration);
    }
    /* This runs for every packet, so it keeps the form that compiles without a branch. */
    port->last_departure = service.end > port->last_departure ? service.end : port->last_departure;
    const struct ql_event departure = {.time = service.end, .size = packet->footprint};
    struct ql_event *last = port->servers.count > 1
                                ? NULL
                                : ql_ring_push(port->work, &queue->leaving, sizeof departure);
    if (last) {
        *last = departure;
        port->servers.events->time = service.end;
    } else {
        ql_port_occupy_any(port, departure, queue);
    }
    return service;
}

/* Adds an admitted packet to the queue. Returns true if the packet is picked at once, in which case
 * the caller must serve it. */
static inline bool ql_port_enqueue(struct ql_port *port, struct ql_queue *queue,
                                   const struct ql_arrival *packet)
{
    queue->count++;
    queue->size += packet->footprint;
    if (port->rules->priority == QL_NO_PRIORITY ||
        (!ql_port_has_waiting(port) && ql_port_free_at(port) <= packet->time + QL_TIE))
        return true;
    struct ql_arrival *last = ql_ring_push(port->work, &queue->waiting, sizeof *packet);
    if (last)
        *last = *packet;
    return false;
}

/* The scheduler. Returns the next waiting packet, or NULL if none waits or no server is free by
 * this time. The pointer is valid until the next ql_port_enqueue(). */
static inline const struct ql_arrival *ql_port_pick(struct ql_port *port, double time)
{
    if (!ql_port_has_waiting(port) || ql_port_free_at(port) > time + QL_TIE)
        return NULL;
    struct ql_ring *ring = &port->queues[QL_FIRST_QUEUE].waiting;
    if (ql_ring_count(ring) == 0)
        ring = &port->queues[QL_SECOND_QUEUE].waiting;
    return ql_ring_at(ring, sizeof(struct ql_arrival), ring->head++);
}

#endif
