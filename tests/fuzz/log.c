/* Any bytes give flows whose counts add up, or a message. */
#include "qloss-measure/log/log.h"
#include "feed.h"
#include "qloss-measure/flow/history.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ql_work work = {0};
    struct ql_flows flows = {0};
    const struct ql_trace_file file = {
        .fd = feed(data, size), .name = "input", .command = "fuzz", .fields = ""};
    const bool read =
        ql_log_load(&work, &(struct ql_log_options){.file = &file}, &flows) == QLOSS_OK;
    if (!read && !work.note[0])
        abort();
    for (size_t i = 0; read && i < flows.count; i++) {
        const struct ql_sequence *s = &flows.all[i]->sequence;
        struct ql_pattern pattern;
        struct ql_run_sink sink = ql_pattern_sink(&work, &pattern);
        if (ql_follow_sequence(&work, s, &(struct ql_history){.runs = &sink, .playout = 0.01}) ==
                QLOSS_OK &&
            (pattern.lost > pattern.packets || pattern.packets < s->next - s->first))
            abort();
        ql_store_free(&pattern.runs);
    }
    ql_flows_free(&flows);
    ql_release(&work, NULL);
    return 0;
}
