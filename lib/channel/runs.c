/* Collects runs into a stored pattern, and counts its packets and losses. Code that must read a
 * pattern more than once calls ql_pattern_sink(). */
#include "channel/runs.h"

static int store_run(void *context, struct ql_loss_run run)
{
    struct ql_pattern *pattern = context;
    pattern->packets += run.kept + run.lost;
    pattern->lost += run.lost;
    if (pattern->packets > QL_MAX_PATTERN)
        return QL_FAIL(
            pattern->work, QLOSS_ELIMIT,
            "the loss sequence is over the limit of 1e15 packets; split it into shorter parts");
    return ql_store_add(pattern->work, &pattern->runs, &run, sizeof run);
}

struct ql_run_sink ql_pattern_sink(struct ql_work *work, struct ql_pattern *pattern)
{
    *pattern = (struct ql_pattern){.runs.size = sizeof(struct ql_loss_run), .work = work};
    return (struct ql_run_sink){.put = store_run, .context = pattern};
}
