#include "trace/stream.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#ifdef QL_ZLIB
#include <zlib.h>

/* zlib hands on what is not compressed as it is. */
static bool start_unpacking(struct ql_stream *stream)
{
    const int fd = dup(stream->file->fd);
    if (!(stream->gzip = gzdopen(fd, "rb")))
        close(fd);
    return stream->gzip && gzbuffer(stream->gzip, 1 << 16) == 0;
}

static const char *read_bytes(struct ql_stream *stream, char *to, size_t room, size_t *count)
{
    int status = Z_OK;
    const int got = gzread(stream->gzip, to, (unsigned)ql_min(room, INT_MAX));
    *count = got > 0 ? (size_t)got : 0;
    if (got > 0)
        return NULL;
    gzerror(stream->gzip, &status);
    stream->cut = status == Z_BUF_ERROR;
    if (stream->cut)
        return stream->capture ? NULL : "the compressed file is cut short";
    return status == Z_OK      ? NULL
           : status == Z_ERRNO ? strerror(errno)
                               : "the compressed data is damaged";
}

void ql_stream_close(struct ql_stream *stream)
{
    if (stream->gzip)
        gzclose(stream->gzip);
}
#else
static bool start_unpacking(struct ql_stream *stream)
{
    return stream;
}

static const char *read_bytes(struct ql_stream *stream, char *to, size_t room, size_t *count)
{
    return ql_read_some(stream->file->fd, to, room, count);
}

void ql_stream_close(struct ql_stream *stream)
{
    (void)stream;
}
#endif

const char *ql_stream_read(void *context, char *to, size_t room, size_t *count)
{
    struct ql_stream *stream = context;
    if (stream->given == stream->held)
        return read_bytes(stream, to, room, count);
    *count = ql_min(room, stream->held - stream->given);
    memcpy(to, stream->start + stream->given, *count);
    stream->given += *count;
    return NULL;
}

int ql_convert_by(struct ql_work *work, const struct ql_trace_file *file, const char *before,
                  const char *after)
{
    const char *name = strcmp(file->name, "stdin") == 0 ? "-" : file->name;
    const char *quote = strpbrk(name, " \t\"$&()*;<>?[\\`|") ? "'" : "";
    return QL_FAIL(work, QLOSS_EINVAL, "%s: %s; run: %s %s%s%s%s | %s trace=-", file->name,
                   work->note, before, quote, name, quote, after, file->command);
}

/* snoop, Microsoft's Network Monitor, and Sniffer in two forms. */
static bool is_foreign_capture(const struct ql_stream *stream)
{
    static const char starts[][6] = {"snoop", "GMBU", "RTSS", "TRSNI", "XCP"};
    for (size_t i = 0; i < QL_COUNT(starts); i++)
        if (memcmp(stream->start, starts[i], strlen(starts[i])) == 0 &&
            (i == 3 || memchr(stream->start, 0, stream->held)))
            return true;
    return false;
}

int ql_stream_open(struct ql_work *work, const struct ql_trace_file *file, struct ql_stream *stream)
{
    static const char *const unpack[QL_UNKNOWN] = {[QL_GZIP] = "gzip -dc",
                                                   [QL_XZ] = "xz -dc",
                                                   [QL_BZIP2] = "bzip2 -dc",
                                                   [QL_ZSTD] = "zstd -dc",
                                                   [QL_LZ4] = "lz4 -dc"};
    stream->file = file;
    if (!start_unpacking(stream))
        return QL_FAIL(work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
    for (size_t count = 1; count > 0 && stream->held + 1 < sizeof stream->start;
         stream->held += count) {
        const char *cause = read_bytes(stream, stream->start + stream->held,
                                       sizeof stream->start - 1 - stream->held, &count);
        if (cause)
            return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", file->name, cause);
    }
    const enum ql_binary kind = ql_binary_kind(stream->start);
    stream->capture = kind == QL_CAPTURE;
    if (unpack[kind]) {
        ql_note(work, "compressed%s",
                kind == QL_GZIP && !stream->gzip ? ", and this qloss was built without zlib"
                                                 : ", and not once with gzip");
        return ql_convert_by(work, file, unpack[kind], "");
    }
    if (is_foreign_capture(stream)) {
        ql_note(work, "a capture in neither pcap nor pcapng");
        return ql_convert_by(work, file, "editcap -F pcapng", " -");
    }
    if (file->filter && !stream->capture)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "%s: filter picks the packets of a capture, and this is text; remove it",
                       file->name);
    return QLOSS_OK;
}
