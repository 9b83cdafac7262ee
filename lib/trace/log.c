#include "trace/log.h"
#include "trace/numbers.h"
#include "trace/ping.h"
#include "trace/rtp.h"

static int read_lines(struct ql_work *work, struct ql_lines *lines, struct ql_numbers *numbers,
                      struct ql_flows *flows)
{
    struct ql_ping ping = {.flows = flows, .lines = lines};
    bool pings = false;
    for (;;) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, lines, &line));
        if (!line)
            return pings ? QLOSS_OK : ql_end_numbers(work, numbers);
        pings = pings || (numbers->rows == 0 && ql_is_ping(line));
        QL_TRY(pings ? ql_take_ping_line(work, &ping, line) : ql_take_numbers(work, numbers, line));
    }
}

static int read_stream(struct ql_work *work, struct ql_stream *stream, struct ql_flows *flows)
{
    struct ql_capture capture = {0};
    struct ql_lines lines = ql_stream_lines(stream, stream->file);
    struct ql_numbers numbers = {.flows = flows, .lines = &lines};
    int status = stream->capture ? ql_capture_open(work, stream, &flows->warnings, &capture)
                                 : read_lines(work, &lines, &numbers, flows);
    if (status == QLOSS_OK && stream->capture)
        status = ql_read_rtp(work, &capture, flows);
    ql_capture_close(&capture);
    ql_cells_free(&numbers.cells);
    ql_lines_free(&lines);
    return status;
}

int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows)
{
    struct ql_stream stream = {0};
    int status = ql_stream_open(work, file, &stream);
    if (status == QLOSS_OK)
        status = read_stream(work, &stream, flows);
    ql_stream_close(&stream);
    QL_TRY(status);
    QL_TRY(ql_finish_flows(work, flows));
    bool empty = flows->count == 0;
    for (size_t i = 0; i < flows->count; i++)
        empty = empty || flows->all[i]->pattern.packets == 0;
    return empty ? QL_FAIL(work, QLOSS_EINVAL, "%s: the log is empty: it tells of no packet",
                           file->name)
                 : QLOSS_OK;
}
