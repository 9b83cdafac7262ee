/* Finds the format of a log, and hands it the lines. */
#include "log/log.h"

#include <string.h>

enum { LOOK_AHEAD = 64 };

/* The first that any of a log's first lines shows is its format. */
static const struct ql_log_format *const FORMATS[] = {
    &ql_fping_format, &ql_ping_format, &ql_foreign_format, &ql_windows_format, &ql_numbers_format,
};

/* Takes out a terminal's colour codes, which a log may have kept. */
static char *uncoloured(char *line)
{
    for (char *code = line; (code = strstr(code, "\033["));) {
        const char *end = code + 2 + strspn(code + 2, "0123456789;?");
        end += *end != '\0';
        memmove(code, end, strlen(end) + 1);
    }
    return line;
}

/* Leaves the first lines in `held`, each ending in a NUL. */
static int find_format(struct ql_work *work, struct ql_lines *lines, struct ql_buffer *held,
                       size_t *format)
{
    *format = QL_COUNT(FORMATS) - 1;
    for (char *line = NULL; lines->number < LOOK_AHEAD;) {
        QL_TRY(ql_next_line(work, lines, &line));
        if (!line)
            break;
        uncoloured(line);
        ql_append(held, line, strlen(line) + 1);
        for (size_t i = 0; i < *format; i++)
            *format = FORMATS[i]->shows(line) ? i : *format;
    }
    return ql_buffer_status(work, held);
}

static int read_lines(struct ql_log *log, struct ql_lines *lines, struct ql_buffer *held)
{
    size_t index = 0;
    QL_TRY(find_format(log->work, lines, held, &index));
    const struct ql_log_format *format = FORMATS[index];
    log->flows->round_trips = format->round_trips;
    if (!(log->state = ql_alloc(log->work, 1, format->state_size)))
        return QLOSS_ENOMEM;
    for (size_t at = 0;;) {
        char *line = at < held->length ? held->data + at : NULL;
        if (line)
            at += strlen(line) + 1;
        else
            QL_TRY(ql_next_line(log->work, lines, &line));
        if (!line)
            break;
        log->line++;
        QL_TRY(format->take(log, uncoloured(line)));
    }
    QL_TRY(format->end ? format->end(log) : QLOSS_OK);
    if (log->unknown > 0)
        ql_appendf(&log->flows->warnings,
                   "lines that are not understood, and so not counted: %zu, from line %zu on; "
                   "check that they are no probes\n",
                   log->unknown, log->first_unknown);
    return QLOSS_OK;
}

int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows)
{
    struct ql_stream stream = {0};
    struct ql_capture capture = {0};
    struct ql_buffer held = {0};
    struct ql_lines lines = ql_stream_lines(&stream, file);
    struct ql_log log = {.work = work, .stream = &stream, .flows = flows};
    flows->file.work = work;
    int status = ql_stream_open(work, file, &stream);
    if (status == QLOSS_OK)
        status = stream.capture ? ql_capture_open(work, &stream, &flows->warnings, &capture)
                                : read_lines(&log, &lines, &held);
    if (status == QLOSS_OK && stream.capture)
        status = ql_read_rtp(work, &capture, flows);
    ql_capture_close(&capture);
    ql_cells_free(&log.cells);
    ql_buffer_free(&held);
    ql_lines_free(&lines);
    ql_stream_close(&stream);
    QL_TRY(status);
    QL_TRY(ql_finish_flows(flows));
    return flows->count == 0 ? QL_FAIL(work, QLOSS_EINVAL,
                                       "%s: the log is empty: it tells of no packet", file->name)
                             : QLOSS_OK;
}
