/* Reads traces for the cache of files. See traces.h. */
#include "model/traces.h"
#include "params/keys.h"

struct cached_trace {
    struct ql_trace trace;
    struct ql_trace_notes notes;
};

static int read_trace(const struct ql_params *params, struct ql_work *memory,
                      const struct ql_trace_file *file, void *contents)
{
    struct cached_trace *cached = contents;
    struct ql_messages *messages = params->work->messages;
    cached->notes = (struct ql_trace_notes){.trace = &cached->trace, .memory = memory};
    const int status = ql_trace_load(memory, file, &cached->trace);
    ql_report_reading(params, file, &cached->trace.warnings, status);
    QL_TRY(status);
    if (cached->trace.mostly_tcp)
        ql_warn(messages, QL_OF_INPUT,
                "%s: most of the bytes are TCP, which slows down after a loss, but a trace does "
                "not; with another buffer size or link rate, the loss can be wrong by a factor of "
                "100; model the traffic with qloss-sim tcp=",
                file->name);
    return QLOSS_OK;
}

static void close_trace(void *contents)
{
    struct cached_trace *cached = contents;
    ql_trace_close(&cached->trace);
}

int ql_get_trace(const struct ql_params *params, size_t class, const struct ql_trace **trace)
{
    static const ql_key no_keys[] = {KEY_NONE};
    static const struct ql_file_reader reader = {
        .contents_size = sizeof(struct cached_trace),
        .own_keys = no_keys,
        .tshark_fields = " -T fields -e frame.time_epoch -e frame.len",
        .read = read_trace,
        .close = close_trace,
    };
    const void *contents = NULL;
    QL_TRY(ql_get_file(params, class, &reader, &contents));
    const struct cached_trace *cached = contents;
    *trace = &cached->trace;
    return QLOSS_OK;
}

int ql_refuse_stray(const struct ql_params *params, size_t class, const struct ql_trace *trace)
{
    return trace->stray ? QL_BAD_IN(params, KEY_TRACE, class,
                                    "the timestamp on line %zu is so far from the others that it "
                                    "would distort the mean rate; remove that line, or give "
                                    "times=stamps if the timestamp is correct",
                                    trace->stray)
                        : QLOSS_OK;
}

struct ql_trace_notes *ql_lock_trace_notes(const struct ql_trace_handle *handle)
{
    struct cached_trace *cached = ql_lock_file(handle);
    return &cached->notes;
}

void ql_unlock_trace_notes(const struct ql_trace_handle *handle)
{
    ql_unlock_file(handle);
}
