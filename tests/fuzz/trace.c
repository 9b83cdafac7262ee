/* Any bytes give a trace with no negative gap, or a message. */
#include "trace/trace.h"
#include "feed.h"

#include <math.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ql_work work = {0};
    struct ql_trace trace;
    const struct ql_trace_file file = {.fd = feed(data, size),
                                       .name = "input",
                                       .command = "fuzz",
                                       .fields = "",
                                       .times = size % 2 ? QL_EITHER : (enum ql_times)(size % 3),
                                       .time_column = size % 7   ? NULL
                                                      : size % 5 ? "2"
                                                                 : "t",
                                       .size_column = size % 11 ? NULL : "3",
                                       .has_unit = size % 13 == 0,
                                       .shift = size % 13 ? 0 : -3};
    if (ql_trace_load(&work, &file, &trace) == QLOSS_OK) {
        struct ql_trace_view view = {0};
        if (ql_trace_chunk(&work, &trace, 0, &view) != QLOSS_OK || !isnormal(ql_trace_rate(&trace)))
            abort();
        for (size_t i = 0; i < view.count; i++)
            if (!(view.packets[i].gap >= 0))
                abort();
    } else if (!work.note[0]) {
        abort();
    }
    ql_trace_close(&trace);
    ql_release(&work, NULL);
    return 0;
}
