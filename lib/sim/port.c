/* The bucket is Linux's tbf. It holds bucket - (full_at - t) tokens at the time t, so the head of
 * the queue leaves at full_at - bucket + its size, or on arrival if that is later, and in no time.
 */
#include "sim/port.h"
#include "queue/levels.h"
#include "sim/link.h"

#include <math.h>
#include <string.h>

int ql_port_new(struct ql_work *work, const struct ql_sim *sim, const gsl_rng *random,
                struct ql_port *port)
{
    *port = (struct ql_port){.work = work,
                             .queue = sim->queue,
                             .random = random,
                             .buffer = sim->in_bytes ? sim->buffer : INFINITY,
                             .bucket = sim->bucket};
    port->servers.count = ql_servers(sim->queue);
    port->servers.events = ql_alloc(work, port->servers.count, sizeof *port->servers.events);
    return port->servers.events ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_port_clear(struct ql_port *port)
{
    port->held.count = 0;
    port->full_at = 0;
    memset(port->servers.events, 0, port->servers.count * sizeof *port->servers.events);
}

void ql_port_rebase(struct ql_port *port, double by)
{
    ql_heap_rebase(&port->held, by);
    ql_heap_rebase(&port->servers, by);
    port->full_at -= by;
}

static bool refuses(const struct ql_port *port, double size, bool background)
{
    const struct qloss_queue *queue = port->queue;
    const size_t count = port->held.count;
    const size_t limit = background && queue->K_background ? queue->K_background
                         : isinf(port->buffer)             ? queue->K
                                                           : SIZE_MAX;
    if (count >= limit || port->size + size > port->buffer + QL_TIE)
        return true;
    const double early = ql_early_drop(queue, count);
    return early > 0 && gsl_rng_uniform(port->random) < early;
}

struct ql_fate ql_port_offer(struct ql_port *port, double time, double size, bool background)
{
    struct ql_heap *held = &port->held;
    while (held->count > 0 && held->events->time <= time + QL_TIE) {
        port->size -= held->events->size;
        held->count--;
        ql_heap_replace_first(held, held->events[held->count]);
    }
    port->size = held->count ? port->size : 0;

    const bool shaped = port->bucket > 0;
    const double start = fmax(fmax(time, port->servers.events->time),
                              shaped ? port->full_at - port->bucket + size : time);
    const double leaves = shaped ? start : start + size;
    const bool passes = shaped && start <= time + QL_TIE;
    const struct ql_fate fate = {(shaped && size > port->bucket + QL_TIE) ||
                                     (!passes && refuses(port, size, background)),
                                 held->count == 0, passes ? 0 : start - time, leaves - time};
    struct ql_event *events =
        fate.lost ? NULL
                  : ql_grow(port->work, held->events, held->count, &port->room, sizeof *events);
    if (events) {
        held->events = events;
        ql_heap_push(held, (struct ql_event){.time = leaves, .size = size});
        port->size += size;
        ql_heap_replace_first(&port->servers, (struct ql_event){.time = leaves});
        port->full_at = fmax(port->full_at, start) + size;
    }
    return fate;
}
