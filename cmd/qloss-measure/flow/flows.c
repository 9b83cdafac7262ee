/* Keeps the list of a log's flows, and finds a flow by its labels. The log and RTP readers add the
 * flows, and ql_finish_flows() sorts them when the log ends. */
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/flow/anomalies.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *ql_ssrc_text(uint32_t ssrc, char text[QL_SSRC_SIZE])
{
    snprintf(text, QL_SSRC_SIZE, "0x%08" PRIX32, ssrc);
    return text;
}

static int compare_flows(const void *first, const void *second)
{
    const struct ql_flow *a = *(struct ql_flow *const *)first;
    const struct ql_flow *b = *(struct ql_flow *const *)second;
    const char *ssrc_a = a->name.label[QL_SSRC];
    const char *ssrc_b = b->name.label[QL_SSRC];
    const int by_ssrc = ssrc_a && ssrc_b ? strcmp(ssrc_a, ssrc_b) : 0;
    return by_ssrc ? by_ssrc : (a->order > b->order) - (a->order < b->order);
}

static int add_flow(struct ql_flows *flows, struct ql_flow_name name, struct ql_flow **flow)
{
    struct ql_work *work = flows->file.work;
    if (flows->count == QL_MAX_FLOWS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "the log is over the limit of %d streams or hosts; select fewer with "
                       "filter= (for a capture) or grep (for text)",
                       QL_MAX_FLOWS);
    for (size_t i = 0; i < QL_FLOW_LABELS; i++)
        if (name.label[i])
            name.label[i] = ql_strndup(work, name.label[i], strlen(name.label[i]));
    struct ql_flow **all =
        ql_grow(work, flows->all, flows->count, &flows->room, sizeof(struct ql_flow *));
    if (!all || !(*flow = ql_alloc(work, 1, sizeof **flow)))
        return QLOSS_ENOMEM;
    **flow =
        (struct ql_flow){.name = name, .order = flows->count, .jitter = NAN, .max_jitter = NAN};
    ql_sequence_start(&(*flow)->sequence, &flows->file);
    (*flow)->sequence.given_mask = (UINT64_C(1) << flows->seq_bits) - 1;
    flows->all = all;
    all[flows->count++] = *flow;
    return ql_index_put(work, &flows->by_name, flows->key.data, flows->key.length, (*flow)->order);
}

static int make_key(struct ql_flows *flows, struct ql_flow_name name)
{
    flows->key.length = 0;
    for (size_t i = 0; i < QL_FLOW_LABELS; i++) {
        const char *label = name.label[i] ? name.label[i] : "";
        ql_append(&flows->key, label, strlen(label) + 1);
    }
    return ql_buffer_status(flows->file.work, &flows->key);
}

int ql_name_host(struct ql_flows *flows, struct ql_flow *flow, const char *host, size_t length)
{
    struct ql_work *work = flows->file.work;
    if (!(flow->name.label[QL_HOST] = ql_strndup(work, host, length)))
        return QLOSS_ENOMEM;
    QL_TRY(make_key(flows, flow->name));
    return ql_index_put(work, &flows->by_name, flows->key.data, flows->key.length, flow->order);
}

int ql_flow_for(struct ql_flows *flows, struct ql_flow_name name, struct ql_flow **flow)
{
    QL_TRY(make_key(flows, name));
    const size_t position = ql_index_get(&flows->by_name, flows->key.data, flows->key.length);
    if (position == QL_NOT_INDEXED)
        QL_TRY(add_flow(flows, name, flow));
    else
        *flow = flows->all[position];
    return flows->file.status;
}

int ql_finish_flows(struct ql_flows *flows)
{
    size_t kept = 0;
    bool stamped_arrivals = false;
    const char *first_empty = NULL;
    for (size_t i = 0; i < flows->count; i++) {
        struct ql_sequence *s = &flows->all[i]->sequence;
        ql_sequence_end(s, 0);
        flows->stamped = flows->stamped || s->stamped;
        stamped_arrivals = stamped_arrivals || !isnan(s->first_time);
        if (s->next > s->first) {
            flows->all[kept++] = flows->all[i];
            continue;
        }
        if (!first_empty)
            first_empty = flows->all[i]->name.label[QL_HOST];
        ql_sequence_free(s);
    }
    flows->newer_stamps = flows->newer_stamps || !stamped_arrivals;
    if (kept < flows->count)
        ql_warn(&flows->warnings, QL_OF_INPUT,
                "%zu hosts or streams are left out of the output, because the log lists no packets "
                "for them; the first is %.80s",
                flows->count - kept, first_empty ? first_empty : "unnamed");
    flows->count = kept;
    if (flows->count > 1)
        qsort(flows->all, flows->count, sizeof(struct ql_flow *), compare_flows);
    QL_TRY(ql_check_seq_bits(flows));
    ql_warn_of_anomalies(flows);
    QL_TRY(flows->file.status);
    return ql_buffer_status(flows->file.work, &flows->warnings.bytes);
}

bool ql_has_arrivals(const struct ql_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        if (flows->all[i]->sequence.arrivals > 0)
            return true;
    return false;
}

void ql_flows_free(struct ql_flows *flows)
{
    for (size_t i = 0; i < flows->count; i++)
        ql_sequence_free(&flows->all[i]->sequence);
    if (flows->file.count > 0)
        close(flows->file.fd);
    ql_buffer_free(&flows->key);
    ql_buffer_free(&flows->warnings.bytes);
}
