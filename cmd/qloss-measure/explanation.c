/* Writes the lines of -v about a flow's losses. See explanation.h. */
#include "qloss-measure/explanation.h"

#include <inttypes.h>
#include <stdio.h>

enum { PREFIX_SIZE = QL_NOTE_SIZE };

static const char *const DESCRIPTIONS[QL_BY_PLAYOUT] = {
    [QL_BY_TIMEOUT] = "reported by a timeout line",
    [QL_BY_ERROR] = "reported by an error message",
    [QL_BY_STATUS] = "with a status that means failure",
    [QL_BY_FLAG] = "marked by a loss flag",
    [QL_BY_RTT_CELL] = "with no round-trip time",
    [QL_BY_TIME_CELL] = "with no arrival time",
    [QL_BY_NO_REPLY] = "with a line for the request and none for a reply",
    [QL_BY_GAP] = "missing from the sequence numbers",
    [QL_BY_SUMMARY] = "counted only in a summary's total"};

/* The file's name, and then the flow's labels if the log has several flows. */
static void write_prefix(const struct measure_task *task, char prefix[PREFIX_SIZE])
{
    const char *const *label = task->flow->name.label;
    const char *file = task->log->file_name;
    const char *name = label[QL_SSRC] ? label[QL_SSRC] : label[QL_HOST];
    if (task->log->count == 1)
        snprintf(prefix, PREFIX_SIZE, "%s", file);
    else if (label[QL_FROM] || label[QL_TO])
        snprintf(prefix, PREFIX_SIZE, "%s: %s from %s to %s", file, name ? name : "stream",
                 label[QL_FROM] ? label[QL_FROM] : "none", label[QL_TO] ? label[QL_TO] : "none");
    else
        snprintf(prefix, PREFIX_SIZE, "%s: %s", file, name ? name : "none");
}

void ql_explain_losses(struct ql_messages *messages, const struct measure_task *task,
                       const struct ql_history *history)
{
    const struct ql_sequence *s = &task->flow->sequence;
    char prefix[PREFIX_SIZE];
    write_prefix(task, prefix);
    for (size_t kind = 0; kind < QL_COUNT(DESCRIPTIONS); kind++)
        if (history->lost[kind] > 0)
            ql_warn(messages, QL_EXPLANATION, "%s: lost: %" PRIu64 " %s", prefix,
                    history->lost[kind], DESCRIPTIONS[kind]);
    if (history->lost[QL_BY_PLAYOUT] > 0)
        ql_warn(messages, QL_EXPLANATION, "%s: lost: %" PRIu64 " too late for a playout of %g ms",
                prefix, history->lost[QL_BY_PLAYOUT], 1000 * task->playout);
    if (s->restarts > 0)
        ql_warn(messages, QL_EXPLANATION,
                "%s: restarts: %" PRIu64 "; the numbers that a restart skips are not losses",
                prefix, s->restarts);
    if (s->strays > 0)
        ql_warn(messages, QL_EXPLANATION,
                "%s: strays: %" PRIu64 " ignored, with numbers that do not fit those around them",
                prefix, s->strays);
}
