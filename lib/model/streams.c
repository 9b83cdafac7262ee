#include "model/traces.h"

#include "params/keys.h"

#include <stdlib.h>
#include <strings.h>

static const struct {
    ql_key key;
    ql_column column;
} LABELS[QL_FLOW_LABELS] = {[QL_SSRC] = {KEY_SSRC, COL_SSRC},
                            [QL_FROM] = {KEY_FROM, COL_FROM},
                            [QL_TO] = {KEY_TO, COL_TO},
                            [QL_HOST] = {KEY_HOST, COL_HOST}};

void ql_plan_label(const struct ql_point *point, const struct ql_flows *flows, size_t label,
                   struct ql_plan *plan)
{
    if (flows ? flows->all[0]->name.label[label] != NULL
              : ql_is_planned(&point->form->plan, LABELS[label].column))
        QL_PLAN(plan, LABELS[label].column);
}

/* An SSRC may be written in any way. An end is also picked by its address, and a host by its. */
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

/* Sets *wanted to the value that picks flows, or to NULL. A table may be older than the key, and
 * mean something else by its name. */
static int read_label(struct ql_point *point, const struct ql_flows *flows, size_t label,
                      const char **wanted)
{
    const ql_key key = LABELS[label].key;
    const char *example = flows->all[0]->name.label[label];
    bool found = !(*wanted = ql_text(point, key));
    for (size_t i = 0; !found && i < flows->count; i++)
        found = has_label(flows->all[i], label, *wanted);
    if (example && !ql_is_planned(&point->form->plan, LABELS[label].column) &&
        (label == QL_SSRC || flows->count > 1))
        return QL_BAD(
            point, KEY_TRACE,
            "this log has streams or hosts, and the first had none; measure the two separately");
    if (found)
        return QLOSS_OK;
    if (ql_ignore_legacy_column(point, key, 0, "it picks nothing in the log")) {
        *wanted = NULL;
        return QLOSS_OK;
    }
    return example ? QL_BAD(point, key, "no stream has it; the log has %zu, such as %s",
                            flows->count, example)
                   : QL_BAD(point, key, "this log has no %s; remove it",
                            label == QL_HOST ? "hosts" : "RTP streams");
}

int ql_each_stream(struct ql_point *point, const struct ql_flows *flows,
                   int (*answer)(struct ql_point *point, const struct ql_flow *flow,
                                 bool among_others))
{
    const char *wanted[QL_FLOW_LABELS];
    bool picks = false;
    size_t answered = 0;
    for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
        QL_TRY(read_label(point, flows, label, &wanted[label]));
        picks = picks || wanted[label];
    }
    for (size_t i = 0; i < flows->count; i++) {
        bool picked = true;
        for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
            const char *given = ql_text(point, LABELS[label].key);
            const char *own = flows->all[i]->name.label[label];
            picked = picked && (!wanted[label] || has_label(flows->all[i], label, wanted[label]));
            point->long_result[LABELS[label].column].text =
                given && !wanted[label] && flows->count == 1 ? given
                : own                                        ? own
                                                             : "none";
        }
        const struct ql_chunk *mark = point->work.newest;
        QL_TRY(picked ? answer(point, flows->all[i], !picks && flows->count > 1) : QLOSS_OK);
        ql_release(&point->work, mark);
        answered += picked;
    }
    return answered
               ? QLOSS_OK
               : QL_BAD(point, KEY_TRACE, "no stream has all of ssrc, from and to; remove one");
}
