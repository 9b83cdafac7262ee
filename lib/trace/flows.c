#include "trace/flows.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SUSPECT_REPEATS = 10 };

size_t ql_flow_hash(const struct ql_flow_name *name)
{
    return (uint32_t)(name->ssrc * 2654435761U + name->ends[33] * 40503U * 65536U) >> 16;
}

static int compare(const struct ql_flow_name *a, const struct ql_flow_name *b)
{
    return a->ssrc != b->ssrc ? (a->ssrc < b->ssrc ? -1 : 1)
                              : memcmp(a->ends, b->ends, sizeof a->ends);
}

static int in_order(const void *a, const void *b)
{
    return compare(&(*(struct ql_flow *const *)a)->name, &(*(struct ql_flow *const *)b)->name);
}

struct ql_flow *ql_find_flow(const struct ql_flows *flows, const struct ql_flow_name *name)
{
    struct ql_flow *flow = flows->buckets[ql_flow_hash(name) % QL_FLOW_BUCKETS];
    while (flow && compare(&flow->name, name) != 0)
        flow = flow->next;
    return flow;
}

int ql_flow_for(struct ql_work *work, struct ql_flows *flows, const struct ql_flow_name *name,
                struct ql_flow **flow)
{
    if ((*flow = ql_find_flow(flows, name)))
        return QLOSS_OK;
    if (flows->count == QL_MAX_FLOWS)
        return QL_FAIL(work, QLOSS_ELIMIT, "past the limit of %d streams; pick some with filter",
                       QL_MAX_FLOWS);
    struct ql_flow **all =
        ql_grow(work, flows->all, flows->count, &flows->room, sizeof(struct ql_flow *));
    struct ql_flow **bucket = &flows->buckets[ql_flow_hash(name) % QL_FLOW_BUCKETS];
    if (!all || !(*flow = ql_alloc(work, 1, sizeof **flow)))
        return QLOSS_ENOMEM;
    flows->all = all;
    (*flow)->name = *name;
    (*flow)->next = *bucket;
    (*flow)->sequence.sink = ql_pattern_sink(work, &(*flow)->pattern);
    *bucket = all[flows->count++] = *flow;
    return QLOSS_OK;
}

static void warn_of(struct ql_flows *flows, size_t i)
{
    const struct ql_flow *flow = flows->all[i];
    const struct ql_sequence *s = &flow->sequence;
    char who[32] = "";
    if (flows->named)
        snprintf(who, sizeof who, "ssrc 0x%08" PRIX32 ": ", flow->name.ssrc);
    if (s->restarts)
        ql_appendf(&flows->warnings,
                   "%s%" PRIu64 " jump%s in the numbers taken as a restart, and not as losses\n",
                   who, s->restarts, s->restarts > 1 ? "s" : "");
    if (s->strays)
        ql_appendf(&flows->warnings, "%s%" PRIu64 " stray number%s left out\n", who, s->strays,
                   s->strays > 1 ? "s" : "");
    if (s->most_repeats >= SUSPECT_REPEATS)
        ql_appendf(&flows->warnings,
                   "%s%" PRIu64
                   " duplicates in a row; if a second run starts there, measure it apart\n",
                   who, s->most_repeats);
    if (i > 0 && flows->all[i - 1]->name.ssrc == flow->name.ssrc)
        ql_appendf(
            &flows->warnings,
            "%sit goes between several addresses, each of which is a stream; filter picks one\n",
            who);
}

int ql_finish_flows(struct ql_work *work, struct ql_flows *flows)
{
    if (flows->count > 1)
        qsort(flows->all, flows->count, sizeof(struct ql_flow *), in_order);
    for (size_t i = 0; i < flows->count; i++) {
        struct ql_sequence *s = &flows->all[i]->sequence;
        ql_sequence_end(s);
        ql_close_run(&s->sink);
        QL_TRY(s->sink.status);
        warn_of(flows, i);
    }
    return ql_buffer_status(work, &flows->warnings);
}

void ql_flows_free(struct ql_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        ql_store_free(&flows->all[i]->pattern.runs);
    ql_buffer_free(&flows->warnings);
}
