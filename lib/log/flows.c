#include "log/flows.h"

#include "base/words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SUSPECT_REPEATS = 10 };

static int compare_labels(const struct ql_flow_name *a, const struct ql_flow_name *b, size_t count)
{
    int order = 0;
    for (size_t i = 0; order == 0 && i < count; i++)
        order = strcmp(a->label[i] ? a->label[i] : "", b->label[i] ? b->label[i] : "");
    return order;
}

static int in_order(const void *first, const void *second)
{
    const struct ql_flow *a = *(struct ql_flow *const *)first;
    const struct ql_flow *b = *(struct ql_flow *const *)second;
    const int by_ssrc = compare_labels(&a->name, &b->name, QL_SSRC + 1);
    return by_ssrc ? by_ssrc : (a->order > b->order) - (a->order < b->order);
}

int ql_flow_for(struct ql_flows *flows, struct ql_flow_name name, struct ql_flow **flow)
{
    struct ql_work *work = flows->file.work;
    uint64_t hash = 0;
    for (size_t i = 0; i < QL_FLOW_LABELS; i++)
        hash = name.label[i] ? 3 * hash + ql_hash(name.label[i], strlen(name.label[i])) : hash;
    struct ql_flow **bucket = &flows->buckets[hash % QL_FLOW_BUCKETS];
    for (*flow = *bucket; *flow; *flow = (*flow)->next)
        if (compare_labels(&(*flow)->name, &name, QL_FLOW_LABELS) == 0)
            return flows->file.status;
    if (flows->count == QL_MAX_FLOWS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "past the limit of %d streams or hosts; pick some with filter or grep",
                       QL_MAX_FLOWS);
    for (size_t i = 0; i < QL_FLOW_LABELS; i++)
        name.label[i] =
            name.label[i] ? ql_strndup(work, name.label[i], strlen(name.label[i])) : NULL;
    struct ql_flow **all =
        ql_grow(work, flows->all, flows->count, &flows->room, sizeof(struct ql_flow *));
    if (!all || !(*flow = ql_alloc(work, 1, sizeof **flow)))
        return QLOSS_ENOMEM;
    **flow = (struct ql_flow){.name = name, .order = flows->count, .next = *bucket};
    ql_sequence_start(&(*flow)->sequence, &flows->file);
    flows->all = all;
    *bucket = all[flows->count++] = *flow;
    return flows->file.status;
}

/* One warning for each kind of oddity, however many flows have it. */
static void warn_of_oddities(struct ql_flows *flows)
{
    static const char *const oddities[] = {
        "jumps in the numbers taken as a restart, and not as losses", "stray numbers left out",
        "duplicates in a row, which may be a second run that should be measured apart"};
    for (size_t kind = 0; kind < QL_COUNT(oddities); kind++) {
        uint64_t total = 0;
        const char *who = NULL;
        for (size_t i = 0; i < flows->count; i++) {
            const struct ql_sequence *s = &flows->all[i]->sequence;
            const char *const *label = flows->all[i]->name.label;
            const uint64_t counts[] = {s->restarts, s->strays,
                                       s->most_repeats >= SUSPECT_REPEATS ? s->most_repeats : 0};
            who = total > 0 ? who : label[QL_SSRC] ? label[QL_SSRC] : label[QL_HOST];
            total += counts[kind];
        }
        if (total > 0)
            ql_appendf(&flows->warnings,
                       "%s: %" PRIu64 "%s%.80s; check the log's sequence numbers\n", oddities[kind],
                       total, who ? ", first in " : "", who ? who : "");
    }
}

int ql_finish_flows(struct ql_flows *flows)
{
    size_t kept = 0;
    for (size_t i = 0; i < flows->count; i++) {
        struct ql_sequence *s = &flows->all[i]->sequence;
        ql_sequence_end(s, 0);
        flows->stamped = flows->stamped || s->stamped;
        if (s->next > s->first)
            flows->all[kept++] = flows->all[i];
        else
            ql_appendf(&flows->warnings, "no packet to %.80s is listed, so it has no row\n",
                       flows->all[i]->name.label[QL_HOST] ? flows->all[i]->name.label[QL_HOST]
                                                          : "one stream");
    }
    flows->count = kept;
    if (flows->count > 1)
        qsort(flows->all, flows->count, sizeof(struct ql_flow *), in_order);
    warn_of_oddities(flows);
    QL_TRY(flows->file.status);
    return ql_buffer_status(flows->file.work, &flows->warnings);
}

void ql_flows_free(struct ql_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        ql_sequence_free(&flows->all[i]->sequence);
    if (flows->file.count > 0)
        close(flows->file.fd);
    ql_buffer_free(&flows->warnings);
}
