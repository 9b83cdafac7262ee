/* Picks the flows of a log by their labels. See streams.h. */
#include "streams.h"
#include "params/releases.h"

#include <stdlib.h>
#include <strings.h>

static const struct {
    ql_key key;
    ql_column column;
} LABELS[QL_FLOW_LABELS] = {[QL_SSRC] = {KEY_SSRC, COL_SSRC},
                            [QL_FROM] = {KEY_FROM, COL_FROM},
                            [QL_TO] = {KEY_TO, COL_TO},
                            [QL_HOST] = {KEY_HOST, COL_HOST}};

unsigned ql_labels_of(const struct ql_flows *flows)
{
    unsigned labels = 0;
    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        if (flows->all[0]->name.label[label])
            labels |= 1U << label;
    return labels;
}

void ql_plan_label(unsigned labels, size_t label, struct ql_plan *plan)
{
    if (labels >> label & 1)
        QL_PLAN(plan, LABELS[label].column);
}

/* An SSRC may be decimal or hexadecimal. An endpoint or a host also matches its address alone. */
static bool has_label(const struct ql_flow *flow, size_t label, const char *wanted)
{
    const char *own = flow->name.label[label];
    char *end = NULL;
    if (own && label == QL_SSRC)
        return strtoull(wanted, &end, strpbrk(wanted, "xX") ? 16 : 10) == strtoull(own, NULL, 16) &&
               !*end;
    if (!own || strcasecmp(own, wanted) == 0)
        return own;
    if (label == QL_HOST)
        return flow->address && strcasecmp(flow->address, wanted) == 0;
    own += *own == '[' && *wanted != '[';
    return strncasecmp(own, wanted, strlen(wanted)) == 0 &&
           QL_MATCHES(own + strlen(wanted), ":#$", "]:#$");
}

/* Sets *wanted to the value that picks flows by this label, or to NULL. */
static int read_label(const struct ql_params *params, const struct ql_flows *flows,
                      unsigned planned, size_t label, const char **wanted)
{
    const ql_key key = LABELS[label].key;
    const char *example = flows->all[0]->name.label[label];
    if (example && !(planned >> label & 1) && (label == QL_SSRC || flows->count > 1))
        return QL_BAD(params, KEY_TRACE,
                      "this log needs an output column (ssrc, from, to or host) to name its "
                      "streams or hosts, but the first log set the columns and has no such column; "
                      "give this log first, or measure the logs separately");
    *wanted = ql_text(params, key);
    if (!*wanted)
        return QLOSS_OK;
    for (size_t i = 0; i < flows->count; i++)
        if (has_label(flows->all[i], label, *wanted))
            return QLOSS_OK;
    if (ql_ignore_legacy_column(params, key, 0, "its value matches no stream or host in the log")) {
        *wanted = NULL;
        return QLOSS_OK;
    }
    if (example)
        return QL_BAD(params, key,
                      "no stream or host matches this value; the log has %zu of them, such as %s",
                      flows->count, example);
    return QL_BAD(params, key, "this log has no %s to select from; remove this parameter",
                  label == QL_HOST ? "hosts" : "RTP streams");
}

static bool has_labels(const struct ql_flow *flow, const char *const wanted[QL_FLOW_LABELS])
{
    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        if (wanted[label] && !has_label(flow, label, wanted[label]))
            return false;
    return true;
}

int ql_pick_flows(const struct ql_params *params, const struct ql_flows *flows, unsigned planned,
                  struct picked_flows *picked)
{
    const char *wanted[QL_FLOW_LABELS];
    *picked = (struct picked_flows){.by_default = flows->count > 1};
    for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
        QL_TRY(read_label(params, flows, planned, label, &wanted[label]));
        if (wanted[label])
            picked->by_default = false;
        else if (flows->count == 1)
            picked->kept_label[label] = ql_text(params, LABELS[label].key);
    }
    if (!(picked->flows = ql_alloc(params->work, flows->count, sizeof(const struct ql_flow *))))
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < flows->count; i++)
        if (has_labels(flows->all[i], wanted))
            picked->flows[picked->count++] = flows->all[i];
    if (picked->count == 0)
        return QL_BAD(params, KEY_TRACE,
                      "no single stream matches all the values given for ssrc=, from=, to= and "
                      "host=; remove one of them");
    return QLOSS_OK;
}

void ql_set_labels(struct ql_writer *out, const struct picked_flows *picked,
                   const struct ql_flow *flow)
{
    for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
        const char *text = picked->kept_label[label];
        if (!text)
            text = flow->name.label[label];
        out->text[LABELS[label].column] = text ? text : "none";
    }
}
