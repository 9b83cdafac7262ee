/* The parts of an output port that are not inline in port.h: its creation, its stalls, and the
 * departures from a socket or from several servers. sim.c and run.c call them. */
#include "qloss-sim/engine/port.h"

int ql_port_new(struct ql_work *work, const struct ql_rules *rules, const gsl_rng *random,
                struct ql_port *port)
{
    *port = (struct ql_port){
        .work = work, .rules = rules, .random = random, .servers.count = rules->servers};
    port->servers.events = ql_alloc(work, rules->servers, sizeof *port->servers.events);
    return port->servers.events ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_port_rebase(struct ql_port *port, double by)
{
    for (size_t i = 0; i < QL_COUNT(port->queues); i++) {
        ql_ring_rebase(&port->queues[i].waiting, sizeof(struct ql_arrival), by);
        ql_ring_rebase(&port->queues[i].leaving, sizeof(struct ql_event), by);
        ql_heap_rebase(&port->queues[i].leaving_heap, by);
    }
    ql_heap_rebase(&port->servers, by);
    port->full_at -= by;
    port->last_departure -= by;
    if (port->rules->stall > 0)
        port->stall_origin = fmod(port->stall_origin - by, port->rules->stall_period);
}

/* The start of the last stall that began at or before this time. */
static double last_stall(const struct ql_port *port, double time)
{
    const double period = port->rules->stall_period;
    return port->stall_origin + period * floor((time - port->stall_origin) / period);
}

struct ql_service ql_serve_with_stalls(const struct ql_port *port, double ready, double size)
{
    const double stall = port->rules->stall;
    const double period = port->rules->stall_period;
    const double began = last_stall(port, ready);
    double start = fmax(ready, began + stall);
    const double unfinished = start + size - (began + period); /* when the next stall begins */
    if (unfinished > QL_TIE)
        start += stall * ceil((unfinished - QL_TIE) / (period - stall));
    return (struct ql_service){start, start + size};
}

void ql_port_hold_servers(struct ql_port *port, double time)
{
    const double end = last_stall(port, time) + port->rules->stall;
    while (time < end && ql_port_free_at(port) < end)
        ql_heap_replace_first(&port->servers, (struct ql_event){.time = end});
}

void ql_port_occupy_any(struct ql_port *port, struct ql_event departure, struct ql_queue *queue)
{
    ql_heap_replace_first(&port->servers, departure);
    ql_heap_push(port->work, &queue->leaving_heap, departure);
}

/* Removes one packet of this size. With an owed_limit of 0, its room is free at once. */
static void leave(struct ql_queue *queue, double size, double owed_limit)
{
    if (queue->batch == 0)
        queue->batch = queue->count;
    queue->count--;
    queue->batch--;
    queue->owed += size;
    if (queue->batch > 0 && queue->owed + QL_TIE < owed_limit)
        return;
    queue->size = queue->count > 0 ? queue->size - queue->owed : 0;
    queue->owed = 0;
    queue->batch = queue->count;
}

void ql_port_release_each(struct ql_port *port, double time)
{
    for (size_t i = 0; i < QL_COUNT(port->queues); i++) {
        struct ql_queue *queue = &port->queues[i];
        struct ql_heap *heap = &queue->leaving_heap;
        while (heap->count > 0 && heap->events->time <= time + QL_TIE)
            leave(queue, ql_heap_pop(heap).size, port->rules->owed_limit);
        for (struct ql_ring *ring = &queue->leaving; ring->head != ring->tail; ring->head++) {
            const struct ql_event *first = ql_ring_at(ring, sizeof *first, ring->head);
            if (first->time > time + QL_TIE)
                break;
            leave(queue, first->size, port->rules->owed_limit);
        }
    }
}
