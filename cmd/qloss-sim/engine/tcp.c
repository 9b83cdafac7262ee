/* Implements the TCP senders and receivers that tcp.h describes: congestion windows, delayed
 * acknowledgements and timeouts. run.c takes packets from here, and reports when each is admitted
 * and when it leaves. */
#include "qloss-sim/engine/tcp.h"

#include "traffic/source.h"

#include <math.h>

static const double INITIAL_WINDOW = 10;
static const double MIN_WINDOW = 2;
static const double MIN_TIMEOUT = 0.2;  /* seconds beyond the round trip, as in Linux */
static const double MAX_TIMEOUT = 120;  /* seconds, as in Linux */
static const double DELAYED_ACK = 0.04; /* seconds that a receiver waits for a second packet */
static const double CUBIC_BETA = 0.7;
static const double CUBIC_C = 0.4;

struct ql_tcp_flow {
    struct ql_tcp_path *path;
    double window, ssthresh;
    double srtt;
    uint32_t next, expected; /* sequence numbers of the next packet to send, and of the next to be
                                acknowledged */
    uint32_t recover; /* sequence number of the first packet sent after the last window reduction */
    uint32_t acks_due;      /* packets in flight that will be acknowledged */
    unsigned char timeouts; /* since the last acknowledgement */
    bool ack_delayed;       /* the receiver is delaying the acknowledgement of one packet */
    bool in_epoch;          /* CUBIC has started an epoch since the last window reduction */
    /* CUBIC: W_max is the window before the last reduction, and `epoch` is when growth resumed. K
     * is the time needed to regain W_max. W_est is the window that Reno would have. */
    double W_max, epoch, K, W_est;
};

struct ack {
    double time, sent;
    uint32_t flow, number;
};

/* The flows of a class have one round trip, so their acknowledgements come in order. */
struct ql_tcp_path {
    const struct ql_emission_law *law;
    bool background;
    double rtt, last;
    struct ql_ring acks, delayed;
};

static bool is_before(uint32_t a, uint32_t b)
{
    return (int32_t)(a - b) < 0;
}

int ql_tcp_new(struct ql_work *work, const struct ql_sim *sim, const gsl_rng *random,
               struct ql_tcp *tcp)
{
    const struct qloss_queue *queue = sim->queue;
    size_t flows = 0;
    for (size_t c = 0; c < queue->classes; c++)
        flows += sim->laws[c].tcp ? ql_source_count(&queue->sources[c]) : 0;
    *tcp = (struct ql_tcp){.work = work, .random = random, .second = queue->mu, .starting = flows};
    tcp->flows = ql_alloc(work, flows, sizeof *tcp->flows);
    tcp->paths = ql_alloc(work, queue->classes, sizeof *tcp->paths);
    for (size_t c = 0; c < queue->classes && !work->failed; c++) {
        const struct ql_emission_law *law = &sim->laws[c];
        if (!law->tcp)
            continue;
        struct ql_tcp_path *path = &tcp->paths[tcp->path_count++];
        *path = (struct ql_tcp_path){
            .law = law, .background = queue->sources[c].background, .rtt = law->rtt * queue->mu};
        tcp->bdp = fmax(tcp->bdp, path->rtt / law->size * (double)sim->rules.servers);
        for (size_t i = 0; i < ql_source_count(&queue->sources[c]); i++) {
            ql_heap_push(work, &tcp->timers,
                         (struct ql_event){.time = path->rtt * gsl_rng_uniform(random),
                                           .index = tcp->flow_count});
            tcp->flows[tcp->flow_count++] = (struct ql_tcp_flow){
                .path = path, .window = INITIAL_WINDOW, .ssthresh = INFINITY, .srtt = path->rtt};
        }
    }
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_tcp_rebase(struct ql_tcp *tcp, double by)
{
    for (struct ql_tcp_path *path = tcp->paths; path < tcp->paths + tcp->path_count; path++) {
        for (size_t i = path->acks.head; i != path->acks.tail; i++)
            ((struct ack *)ql_ring_at(&path->acks, sizeof(struct ack), i))->sent -= by;
        ql_ring_rebase(&path->acks, sizeof(struct ack), by);
        ql_ring_rebase(&path->delayed, sizeof(struct ack), by);
        path->last -= by;
    }
    for (size_t i = 0; i < tcp->flow_count; i++)
        tcp->flows[i].epoch -= by;
    ql_heap_rebase(&tcp->timers, by);
    tcp->now -= by;
}

/* Reno halves its window, and CUBIC keeps 0.7 of it. If the window had not regained W_max, CUBIC
 * also lowers its target, which is called fast convergence. */
static void reduce_window(struct ql_tcp *tcp, struct ql_tcp_flow *f)
{
    const bool cubic = f->path->law->tcp == QL_CUBIC;
    tcp->starting -= isinf(f->ssthresh) != 0;
    tcp->reductions++;
    f->W_max = f->window < f->W_max ? f->window * (1 + CUBIC_BETA) / 2 : f->window;
    f->window = f->ssthresh = fmax(f->window * (cubic ? CUBIC_BETA : 0.5), MIN_WINDOW);
    f->recover = f->next;
    f->in_epoch = false;
}

/* W_cubic(t) = C (t - K)^3 + W_max. The window moves towards the value of W_cubic one round trip
 * ahead, unless Reno's window would be larger. As in Linux, Reno's window always grows by alpha per
 * round trip. */
static void grow_cubic(const struct ql_tcp *tcp, struct ql_tcp_flow *f)
{
    const double alpha = 3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA);
    if (!f->in_epoch) {
        f->in_epoch = true;
        f->W_est = f->window;
        f->W_max = fmax(f->W_max, f->window);
        f->epoch = tcp->now;
        f->K = cbrt((f->W_max - f->window) / CUBIC_C);
    }
    const double t = (tcp->now + f->srtt - f->epoch) / tcp->second - f->K;
    const double ahead = CUBIC_C * t * t * t + f->W_max - f->window;
    const double each = 1 / f->window;
    f->W_est += alpha * each;
    if (ahead > 0)
        f->window += ahead * each < 0.5 ? ahead * each : 0.5;
    if (f->W_est > f->window)
        f->window = f->W_est;
}

/* Processes the acknowledgement of one packet. Returns true if the sender receives it now, and
 * false if it is delayed. A receiver acknowledges every second packet, so the sender sends in
 * pairs. After a missing packet, the receiver acknowledges at once. */
static bool acknowledge(struct ql_tcp *tcp, struct ql_tcp_flow *f, struct ack ack)
{
    const bool gap = ack.number != f->expected;
    const bool recovering = is_before(ack.number, f->recover);
    f->acks_due--;
    f->timeouts = 0;
    f->expected = ack.number + 1;
    f->srtt += (ack.time - ack.sent - f->srtt) / 8;
    if (gap && !is_before(ack.number - 1, f->recover))
        reduce_window(tcp, f);
    else if (f->window < f->ssthresh)
        f->window++;
    else if (!recovering && f->path->law->tcp == QL_CUBIC)
        grow_cubic(tcp, f);
    else if (!recovering)
        f->window += 1 / f->window;
    if (is_before(f->recover, ack.number))
        f->recover = ack.number;
    f->ack_delayed = !f->ack_delayed && !gap && !recovering && f->acks_due > 0;
    struct ack *timer =
        f->ack_delayed ? ql_ring_push(tcp->work, &f->path->delayed, sizeof ack) : NULL;
    if (timer)
        *timer = (struct ack){ack.time + DELAYED_ACK * tcp->second, 0, ack.flow, ack.number};
    return !f->ack_delayed;
}

static struct ack *first_of(const struct ql_ring *ring)
{
    return ql_ring_count(ring) > 0 ? ql_ring_at(ring, sizeof(struct ack), ring->head) : NULL;
}

static bool is_stale(const struct ql_tcp *tcp, const struct ack *timer)
{
    return !tcp->flows[timer->flow].ack_delayed ||
           tcp->flows[timer->flow].expected != timer->number + 1;
}

/* The timeout doubles each time that it repeats (RFC 6298, 5.5). */
static double timeout_of(const struct ql_tcp *tcp, const struct ql_tcp_flow *f)
{
    const double first = f->srtt + MIN_TIMEOUT * tcp->second;
    return fmax(first, fmin(ldexp(first, f->timeouts), MAX_TIMEOUT * tcp->second));
}

/* Handles the next acknowledgement or timer. Returns false if none is due by the time `until`. */
static bool handle_next_event(struct ql_tcp *tcp, double until)
{
    struct ql_ring *due = NULL;
    bool delayed = false;
    double time = tcp->timers.count > 0 ? tcp->timers.events->time : INFINITY;
    for (struct ql_tcp_path *path = tcp->paths; path < tcp->paths + tcp->path_count; path++) {
        while (first_of(&path->delayed) && is_stale(tcp, first_of(&path->delayed)))
            path->delayed.head++;
        struct ql_ring *const rings[] = {&path->acks, &path->delayed};
        for (size_t i = 0; i < QL_COUNT(rings); i++) {
            struct ql_ring *ring = rings[i];
            if (first_of(ring) && first_of(ring)->time < time) {
                time = first_of(ring)->time;
                due = ring;
                delayed = ring == &path->delayed;
            }
        }
    }
    if (time > until || isinf(time))
        return false;
    tcp->now = time;
    if (!due) {
        struct ql_tcp_flow *f = tcp->sending = &tcp->flows[ql_heap_pop(&tcp->timers).index];
        if (f->next != f->expected) {
            reduce_window(tcp, f);
            f->window = 1;
            if (timeout_of(tcp, f) < MAX_TIMEOUT * tcp->second)
                f->timeouts++;
            f->expected = f->next;
        }
        return true;
    }
    const struct ack ack = *first_of(due);
    struct ql_tcp_flow *f = &tcp->flows[ack.flow];
    due->head++;
    f->ack_delayed = f->ack_delayed && !delayed;
    tcp->sending = delayed || acknowledge(tcp, f, ack) ? f : NULL;
    return true;
}

bool ql_tcp_next(struct ql_tcp *tcp, double until, struct ql_arrival *packet)
{
    do {
        struct ql_tcp_flow *f = tcp->sending;
        if (f && f->next - f->expected + 1 <= f->window) {
            *packet = (struct ql_arrival){.time = tcp->now,
                                          .size = f->path->law->size,
                                          .sender = (uint32_t)(f - tcp->flows),
                                          .needs_ack = true,
                                          .number = f->next++,
                                          .background = f->path->background};
            tcp->sent++;
            return true;
        }
        if (f && f->acks_due == 0)
            ql_heap_push(tcp->work, &tcp->timers,
                         (struct ql_event){.time = tcp->now + timeout_of(tcp, f),
                                           .index = (size_t)(f - tcp->flows)});
        tcp->sending = NULL;
    } while (handle_next_event(tcp, until));
    return false;
}

/* A packet that path_loss drops still passes through the port, but is never acknowledged. */
void ql_tcp_enqueued(struct ql_tcp *tcp, struct ql_arrival *packet)
{
    struct ql_tcp_flow *f = &tcp->flows[packet->sender];
    const double path_loss = f->path->law->path_loss;
    if (path_loss > 0 && gsl_rng_uniform(tcp->random) < path_loss)
        packet->needs_ack = false;
    else
        f->acks_due++;
}

void ql_tcp_leaves(struct ql_tcp *tcp, const struct ql_arrival *packet, double time)
{
    struct ql_tcp_path *path = tcp->flows[packet->sender].path;
    struct ack *ack = ql_ring_push(tcp->work, &path->acks, sizeof *ack);
    time += path->rtt + packet->size * gsl_rng_uniform(tcp->random);
    if (time > path->last)
        path->last = time;
    if (ack)
        *ack = (struct ack){path->last, packet->time, packet->sender, packet->number};
}
