/* Reads the bytes of a trace or a log from a file or a pipe, and decompresses gzip. trace/trace.c
 * and log/log.c open the stream. The capture reader or the line reader then reads from it. */
#ifndef QL_CAPTURE_STREAM_H
#define QL_CAPTURE_STREAM_H

#include "base/lines.h"
#include "capture/file.h"

struct ql_stream {
    const struct ql_trace_file *file;
    struct ql_peeked peeked;
    struct ql_gzip *gzip; /* NULL if the file is not compressed */
    char start[17];       /* the bytes read to detect the format; they are replayed */
    size_t held, given;
    bool capture; /* pcap or pcapng */
    bool cut;     /* the compressed data ends too soon */
};

/* Opens the stream. A file that is neither text nor a capture is refused, and the message gives a
 * command that converts it. Zero the stream first, and close it whether or not this succeeds. */
int ql_stream_open(struct ql_work *work, const struct ql_trace_file *file,
                   struct ql_stream *stream);
void ql_stream_close(struct ql_stream *stream);

/* As ql_read_some; `context` is the stream. */
const char *ql_stream_read(void *context, char *to, size_t room, size_t *count);

static inline struct ql_lines ql_stream_lines(struct ql_stream *stream,
                                              const struct ql_trace_file *file)
{
    return (struct ql_lines){.fd = file->fd,
                             .peeked.source = file->peeked.source,
                             .name = file->name,
                             .read = ql_stream_read,
                             .context = stream};
}

/* A command that turns the file into something that can be read: `before` FILE `after`. */
struct ql_converter {
    const char *before, *after;
    bool gives_text; /* the output is text, so the user's filter must be applied first */
};

/* Returns an error, and appends to its message a shell pipeline that converts and reads the
 * file. */
int ql_convert_by(struct ql_work *work, const struct ql_stream *stream, struct ql_converter by);

#endif
