/* Selective repeat with a deadline, over measured losses. schedule.h defines d, s, g and R(d).
 *
 * All the packets of a burst are noticed in the same slot, the one after its end. Their copies r
 * therefore share the slot end + s + r g, and one request asks for them all. So each burst has one
 * round in which its copies first arrive, and that round does not depend on the latency. The
 * latency only decides how many of the burst's last packets are still in time in that round.
 *
 * The work is done burst by burst, and never packet by packet. */
#include "measured.h"
#include "channel/measure.h"
#include "numeric/random.h"
#include "numeric/wide.h"

/* The most values of R(d) that the overhead of one burst is summed over. This bounds the time. */
enum { MOST_STRETCHES = 10000000 };

struct burst {
    uint64_t start, end; /* its slots, up to but not `end` */
    uint64_t round;      /* every earlier round is known to fail */
    uint64_t misses;     /* how many more rounds in good slots fail because the request is lost */
};

struct replay {
    struct ql_work *work;
    const struct ql_measured_path *path;
    struct ql_schedule schedule;
    uint64_t rounds; /* R(1): no packet has more copies in time */
    gsl_rng random;
    struct burst *bursts;
    size_t count;
    uint64_t at;    /* the slots that are loaded so far */
    double squares; /* the sum of the squares of the bursts' lengths */
};

/* The number of lost requests before one arrives, which is geometric. It is drawn once for each
 * burst, so that a longer latency never leaves more losses. add_run() deals with b = 1. */
static uint64_t draw_misses(const struct replay *replay)
{
    const double b = replay->schedule.return_loss;
    if (b == 0 || b == 1)
        return 0;
    return (uint64_t)fmin(ql_exponential(&replay->random) / -log(b), 2 * QL_MAX_SLOTS);
}

static int add_run(void *context, const void *entry)
{
    struct replay *replay = context;
    const struct ql_loss_run *run = entry;
    const uint64_t start = replay->at + run->kept;
    replay->at = start + run->lost;
    replay->squares += (double)run->lost * (double)run->lost;
    if (run->lost == 0)
        return QLOSS_OK;
    struct burst *burst = &replay->bursts[replay->count++];
    *burst = (struct burst){.start = start, .end = replay->at, .misses = draw_misses(replay)};
    if (replay->schedule.return_loss == 1) /* every round fails */
        burst->round = (uint64_t)(2 * QL_MAX_SLOTS);
    return QLOSS_OK;
}

static void set_latency(struct replay *replay, double latency)
{
    replay->schedule.latency = latency;
    replay->rounds = ql_copies_in_time(&replay->schedule, 1);
}

static int load(struct ql_work *work, const struct ql_measured_path *path,
                const struct ql_schedule *schedule, struct replay *replay)
{
    const struct ql_store *runs = &path->pattern->runs;
    *replay = (struct replay){.work = work, .path = path, .schedule = *schedule};
    set_latency(replay, schedule->latency);
    QL_TRY(ql_random_new(work, path->seed, &replay->random));
    QL_TRY(ql_check_memory(work, (double)runs->count * (double)sizeof *replay->bursts));
    replay->bursts = ql_alloc(work, runs->count, sizeof *replay->bursts);
    if (!replay->bursts)
        return QLOSS_ENOMEM;
    return ql_store_each(work, runs, add_run, replay);
}

/* The first burst that ends after the slot, or NULL. The slot is after burst `index`. */
static const struct burst *find_burst(const struct replay *replay, size_t index, uint64_t slot)
{
    /* The ends of two bursts are at least two slots apart. */
    size_t low = index + 1;
    size_t high = ql_min(replay->count, low + (slot - replay->bursts[index].end) / 2);
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (replay->bursts[middle].end > slot)
            high = middle;
        else
            low = middle + 1;
    }
    return low < replay->count ? &replay->bursts[low] : NULL;
}

/* Advances the burst to the round that repairs it, or until no copy is in time. Each step crosses
 * all the rounds that fall in one later burst, or in one gap between bursts. */
static void follow_copies(struct replay *replay, size_t index)
{
    struct burst *burst = &replay->bursts[index];
    const uint64_t g = replay->schedule.g;
    while (burst->round < replay->rounds) {
        const uint64_t slot = burst->end + ql_copy_slot(&replay->schedule, 0, burst->round);
        const struct burst *next = find_burst(replay, index, slot);
        if (next && next->start <= slot) {
            burst->round += (next->end - slot + g - 1) / g;
            continue;
        }
        if (burst->misses == 0)
            return;
        uint64_t missed = burst->misses;
        if (next)
            missed = ql_min(missed, (next->start - slot + g - 1) / g);
        burst->round += missed;
        burst->misses -= missed;
    }
}

/* The number of the burst's packets that are repaired. They are its last ones. */
static uint64_t repair_burst(struct replay *replay, size_t index)
{
    follow_copies(replay, index);
    const struct burst *burst = &replay->bursts[index];
    return ql_min(burst->end - burst->start, ql_latest_notice(&replay->schedule, burst->round));
}

/* Adds the rounds that each packet of the burst takes part in. Call repair_burst() first. */
static int count_rounds(const struct replay *replay, const struct burst *burst, double *total)
{
    const struct ql_schedule *schedule = &replay->schedule;
    const uint64_t reached = ql_min(burst->round + 1, replay->rounds);
    size_t stretches = 0;
    for (uint64_t r = 0; r < reached;) {
        const uint64_t packets = ql_min(burst->end - burst->start, ql_latest_notice(schedule, r));
        const uint64_t next = ql_min(ql_copies_in_time(schedule, packets), reached);
        *total += (double)packets * (double)(next - r);
        r = next;
        if (++stretches > MOST_STRETCHES)
            return QL_FAIL(replay->work, QLOSS_ELIMIT,
                           "a latency of %g s with such long loss bursts is over the limit of %d "
                           "rounds of repair; give a shorter latency or a longer retry=",
                           schedule->latency, MOST_STRETCHES);
    }
    return QLOSS_OK;
}

/* A round sends its copies unless the request is lost. The overhead is the expected number
 * of copies, so it counts each round as 1 - return_loss. */
static int measure(struct replay *replay, struct ql_resent *resent)
{
    const struct ql_pattern *pattern = replay->path->pattern;
    const uint64_t batches = ql_min(QL_PATTERN_BATCHES, pattern->packets);
    double hits[QL_MOST_BATCHES] = {0};
    double trials[QL_MOST_BATCHES] = {0};
    double rounds = 0;
    for (size_t i = 0; i < replay->count; i++) {
        const struct burst *burst = &replay->bursts[i];
        const uint64_t left = burst->end - burst->start - repair_burst(replay, i);
        hits[burst->start * batches / pattern->packets] += (double)left;
        QL_TRY(count_rounds(replay, burst, &rounds));
    }
    for (uint64_t b = 0; b < batches; b++)
        trials[b] = (double)ql_items_in_batch(b, batches, pattern->packets);
    const double packets = (double)pattern->packets;

    /* A short log may have missed the outages that defeat repair. Such an outage lasts until the
     * first copy, or longer. */
    const double cluster = ql_unseen_failure(
        (double)replay->schedule.s, fmax(replay->squares / fmax((double)pattern->lost, 1), 1));
    *resent = (struct ql_resent){
        .loss = (double)pattern->lost / packets,
        .residual = ql_estimate_share(hits, trials, replay->path->confidence, cluster),
        .overhead = rounds * ql_typed_difference(1, replay->schedule.return_loss) / packets,
        .latency = replay->schedule.latency};
    return QLOSS_OK;
}

int ql_resend_on_runs(struct ql_work *work, const struct ql_measured_path *path,
                      const struct ql_schedule *schedule, struct ql_resent *resent)
{
    struct replay replay;
    QL_TRY(load(work, path, schedule, &replay));
    return measure(&replay, resent);
}

/* Computes only what the search needs. */
static int try_latency(void *context, double latency, struct ql_resent *resent)
{
    struct replay *replay = context;
    const struct ql_pattern *pattern = replay->path->pattern;
    uint64_t left = pattern->lost;
    set_latency(replay, latency);
    *resent = (struct ql_resent){0};
    for (size_t i = 0; i < replay->count; i++) {
        const uint64_t repaired = repair_burst(replay, i);
        left -= repaired;
        if (repaired > 0)
            resent->latency = fmax(resent->latency, ql_copy_time(&replay->schedule, repaired,
                                                                 replay->bursts[i].round));
    }
    resent->residual.value = (double)left / (double)pattern->packets;
    return QLOSS_OK;
}

int ql_least_latency_on_runs(struct ql_work *work, const struct ql_measured_path *path,
                             const struct ql_schedule *schedule, double max_residual,
                             struct ql_resent *resent)
{
    struct replay replay;
    QL_TRY(load(work, path, schedule, &replay));
    QL_TRY(try_latency(&replay, 0, resent));
    if (!ql_meets_target(resent->residual.value, max_residual)) {
        const struct ql_latency_search search = {schedule, max_residual, try_latency, &replay};
        QL_TRY(ql_find_least_latency(work, &search, resent));
    }
    set_latency(&replay, resent->latency);
    return measure(&replay, resent);
}

int ql_remaining_after_resending(struct ql_work *work, const struct ql_measured_path *path,
                                 const struct ql_schedule *schedule, struct ql_run_sink *sink)
{
    struct replay replay;
    QL_TRY(load(work, path, schedule, &replay));
    uint64_t written = 0;
    for (size_t i = 0; i < replay.count && sink->status == QLOSS_OK; i++) {
        const struct burst *burst = &replay.bursts[i];
        const uint64_t end = burst->end - repair_burst(&replay, i);
        ql_add_packets(sink, false, burst->start - written);
        ql_add_packets(sink, true, end - burst->start);
        written = end;
    }
    ql_add_packets(sink, false, path->pattern->packets - written);
    ql_close_run(sink);
    return sink->status;
}
