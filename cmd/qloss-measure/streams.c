/* Picks the flows of a log by their labels. See streams.h. */
#include "qloss-measure/streams.h"
#include "params/releases.h"

#include <stdlib.h>
#include <strings.h>

/* For each label, the key that picks flows by it and the column that shows it. */
static const struct {
    ql_key key;
    ql_column column;
} LABELS[QL_FLOW_LABELS] = {[QL_SSRC] = {KEY_SSRC, COL_SSRC},
                            [QL_FROM] = {KEY_FROM, COL_FROM},
                            [QL_TO] = {KEY_TO, COL_TO},
                            [QL_HOST] = {KEY_HOST, COL_HOST}};

/* Returns this label's value in the log's first flow. NULL is taken to mean that no flow in the log
 * has the label. */
static const char *example_of(const struct ql_flows *flows, size_t label)
{
    return flows->all[0]->name.label[label];
}

static bool is_in_set(unsigned labels, size_t label)
{
    return labels & (1U << label);
}

unsigned ql_labels_of(const struct ql_flows *flows)
{
    unsigned labels = 0;
    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        if (example_of(flows, label))
            labels |= 1U << label;
    return labels;
}

void ql_plan_label(unsigned labels, size_t label, struct ql_plan *plan)
{
    if (is_in_set(labels, label))
        QL_PLAN(plan, LABELS[label].column);
}

/* A flow's SSRC is always hexadecimal. The user's is decimal unless it has 0x. */
static bool matches_ssrc(const char *ssrc, const char *wanted)
{
    const int base = strpbrk(wanted, "xX") ? 16 : 10;
    char *end = NULL;
    const unsigned long long number = strtoull(wanted, &end, base);
    return *end == '\0' && number == strtoull(ssrc, NULL, 16);
}

/* A host matches by its name or by its address. `address` may be NULL. */
static bool matches_host(const char *host, const char *address, const char *wanted)
{
    return strcasecmp(host, wanted) == 0 || (address && strcasecmp(address, wanted) == 0);
}

/* An endpoint is 192.0.2.1:5004 or [2001:db8::1]:5004. The user may leave out the port, and then
 * the brackets too. */
static bool matches_endpoint(const char *endpoint, const char *wanted)
{
    if (strcasecmp(endpoint, wanted) == 0)
        return true;
    if (endpoint[0] == '[' && wanted[0] != '[')
        endpoint++;
    const size_t length = strlen(wanted);
    if (strncasecmp(endpoint, wanted, length) != 0)
        return false;
    const char *after_address = endpoint + length;
    return QL_MATCHES(after_address, ":#$", "]:#$"); /* only the port is left */
}

static bool matches_label(const struct ql_flow *flow, size_t label, const char *wanted)
{
    const char *value = flow->name.label[label];
    if (!value)
        return false;
    if (label == QL_SSRC)
        return matches_ssrc(value, wanted);
    if (label == QL_HOST)
        return matches_host(value, flow->address, wanted);
    return matches_endpoint(value, wanted);
}

static bool any_flow_matches(const struct ql_flows *flows, size_t label, const char *wanted)
{
    for (size_t i = 0; i < flows->count; i++)
        if (matches_label(flows->all[i], label, wanted))
            return true;
    return false;
}

/* wanted[label] is NULL where any value will do. */
static bool matches_all_labels(const struct ql_flow *flow, const char *const wanted[QL_FLOW_LABELS])
{
    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        if (wanted[label] && !matches_label(flow, label, wanted[label]))
            return false;
    return true;
}

/* The first log of a run decides the columns. A later log is refused if its rows need a label that
 * has no column. An SSRC is always needed, and another label only to tell several flows apart. */
static int check_column(const struct ql_params *params, const struct ql_flows *flows,
                        unsigned planned, size_t label)
{
    const bool needed = example_of(flows, label) && (label == QL_SSRC || flows->count > 1);
    if (needed && !is_in_set(planned, label))
        return QL_BAD(params, KEY_TRACE,
                      "this log needs an output column (ssrc, from, to or host) to name its "
                      "streams or hosts, but the first log set the columns and has no such column; "
                      "give this log first, or measure the logs separately");
    return QLOSS_OK;
}

/* Sets *wanted to the value of the label's key, or to NULL if that key picks no flows. */
static int read_wanted(const struct ql_params *params, const struct ql_flows *flows, size_t label,
                       const char **wanted)
{
    const ql_key key = LABELS[label].key;
    *wanted = ql_text(params, key);
    if (!*wanted || any_flow_matches(flows, label, *wanted))
        return QLOSS_OK;

    /* A user's table of parameters may have its own column of this name, with another meaning. */
    if (ql_ignore_legacy_column(params, key, 0, "its value matches no stream or host in the log")) {
        *wanted = NULL;
        return QLOSS_OK;
    }
    if (example_of(flows, label))
        return QL_BAD(params, key,
                      "no stream or host matches this value; the log has %zu of them, such as %s",
                      flows->count, example_of(flows, label));
    return QL_BAD(params, key, "this log has no %s to select from; remove this parameter",
                  label == QL_HOST ? "hosts" : "RTP streams");
}

int ql_pick_flows(const struct ql_params *params, const struct ql_flows *flows, unsigned planned,
                  struct picked_flows *picked)
{
    const char *wanted[QL_FLOW_LABELS];
    *picked = (struct picked_flows){.by_default = flows->count > 1};
    for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
        QL_TRY(check_column(params, flows, planned, label));
        QL_TRY(read_wanted(params, flows, label, &wanted[label]));
        if (wanted[label])
            picked->by_default = false;
        else if (flows->count == 1)
            picked->copied_cell[label] = ql_text(params, LABELS[label].key);
    }

    picked->flows = ql_alloc(params->work, flows->count, sizeof(const struct ql_flow *));
    if (!picked->flows)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < flows->count; i++)
        if (matches_all_labels(flows->all[i], wanted))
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
        const char *text = picked->copied_cell[label];
        if (!text)
            text = flow->name.label[label];
        out->text[LABELS[label].column] = text ? text : "none";
    }
}
