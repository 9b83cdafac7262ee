/* Detects a file's format from its first bytes, and decompresses gzip. trace/trace.c and log/log.c
 * open every input through this file. */
#include "capture/stream.h"

#include <limits.h>
#include <string.h>

#ifdef QL_ZLIB
#include <zlib.h>

/* This file calls inflate() directly, because gzread() silently drops any data after the last gzip
 * member. */
struct ql_gzip {
    z_stream z;
    bool between; /* one gzip member has ended, and the next has not begun */
    unsigned char packed[1 << 16];
};

/* The bytes that were read to detect the format become the first input of inflate(). */
static int start_inflate(struct ql_work *work, struct ql_stream *stream)
{
    const int gzip_window = 16 + MAX_WBITS;
    struct ql_gzip *gzip = ql_alloc(work, 1, sizeof *gzip);
    if (!gzip || inflateInit2(&gzip->z, gzip_window) != Z_OK)
        return QL_FAIL(work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
    gzip->z.next_in = memcpy(gzip->packed, stream->start, stream->held);
    gzip->z.avail_in = (unsigned)stream->held;
    stream->gzip = gzip;
    return QLOSS_OK;
}

static const char *read_inflated(struct ql_stream *stream, char *to, size_t room, size_t *count)
{
    struct ql_gzip *gzip = stream->gzip;
    z_stream *z = &gzip->z;
    z->next_out = (unsigned char *)to;
    z->avail_out = (unsigned)ql_min(room, INT_MAX);
    for (*count = 0; *count == 0; *count = (size_t)((char *)z->next_out - to)) {
        if (z->avail_in == 0) {
            size_t got = 0;
            const char *cause = ql_read_after(&stream->peeked, stream->file->fd,
                                              (char *)gzip->packed, sizeof gzip->packed, &got);
            stream->cut = !cause && got == 0 && !gzip->between &&
                          !ql_was_interrupted(stream->peeked.source, stream->file->fd);
            if (cause || got == 0)
                return stream->cut && !stream->capture ? "the compressed file is truncated" : cause;
            z->next_in = gzip->packed;
            z->avail_in = (unsigned)got;
        }
        if (gzip->between && *z->next_in == 0) { /* padding, as on a tape */
            z->next_in++;
            z->avail_in--;
            continue;
        }
        if (gzip->between && *z->next_in != 0x1f)
            return "the gzip data is followed by data that is not gzip; use gzip -dcf to extract "
                   "both parts";
        const int status = inflate(z, Z_NO_FLUSH);
        gzip->between = status == Z_STREAM_END;
        const bool ok = gzip->between ? inflateReset(z) == Z_OK : status == Z_OK;
        if (!ok)
            return status == Z_MEM_ERROR
                       ? qloss_strerror(QLOSS_ENOMEM)
                       : "the gzip data is damaged; copy or compress the file again";
    }
    return NULL;
}
#endif

void ql_stream_close(struct ql_stream *stream)
{
#ifdef QL_ZLIB
    if (stream->gzip)
        inflateEnd(&stream->gzip->z);
#endif
    stream->gzip = NULL;
}

const char *ql_stream_read(void *context, char *to, size_t room, size_t *count)
{
    struct ql_stream *stream = context;
    if (stream->given < stream->held) {
        *count = ql_min(room, stream->held - stream->given);
        memcpy(to, stream->start + stream->given, *count);
        stream->given += *count;
        return NULL;
    }
#ifdef QL_ZLIB
    if (stream->gzip)
        return read_inflated(stream, to, room, count);
#endif
    return ql_read_after(&stream->peeked, stream->file->fd, to, room, count);
}

static int read_magic(struct ql_work *work, struct ql_stream *stream)
{
    memset(stream->start, 0, sizeof stream->start);
    size_t held = stream->held = 0;
    for (size_t count = 1; count > 0 && held + 1 < sizeof stream->start; held += count) {
        const char *cause =
            ql_stream_read(stream, stream->start + held, sizeof stream->start - 1 - held, &count);
        if (cause && stream->cut && held > 0)
            break; /* the error is reported by a later read */
        if (cause)
            return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", stream->file->name, cause);
    }
    stream->held = held;
    return QLOSS_OK;
}

/* Recognises snoop, Microsoft Network Monitor and two Sniffer formats by their magic numbers. */
static bool is_foreign_capture(const struct ql_stream *stream)
{
    static const char starts[][6] = {"snoop", "GMBU", "RTSS", "TRSNI", "XCP"};
    for (size_t i = 0; i < QL_COUNT(starts); i++)
        if (memcmp(stream->start, starts[i], strlen(starts[i])) == 0 &&
            (i == 3 || memchr(stream->start, 0, stream->held)))
            return true;
    return false;
}

/* Endace's ERF has no magic number, so this checks for a plausible record of an Ethernet or
 * metadata type. A record has a timestamp of 8 bytes, a type and flags. Then come its length, a
 * count of losses and the length on the wire, of 2 bytes each. */
static bool is_erf_ethernet(const struct ql_stream *stream)
{
    const char *record = stream->start;
    const int type = record[8] & 0x7f;
    return stream->held + 1 == sizeof stream->start &&
           (type == 2 || type == 11 || type == 16 || type == 20 || type == 27) &&
           (record[10] || record[11]) && record[12] == 0 && (record[14] || record[15]);
}

int ql_stream_open(struct ql_work *work, const struct ql_trace_file *file, struct ql_stream *stream)
{
    static const char *const decompressors[QL_UNKNOWN] = {[QL_GZIP] = "gzip -dc",
                                                          [QL_XZ] = "xz -dc",
                                                          [QL_BZIP2] = "bzip2 -dc",
                                                          [QL_ZSTD] = "zstd -dc",
                                                          [QL_LZ4] = "lz4 -dc"};
    stream->file = file;
    stream->peeked = file->peeked;
    QL_TRY(read_magic(work, stream));
#ifdef QL_ZLIB
    if (ql_binary_kind(stream->start) == QL_GZIP) {
        QL_TRY(start_inflate(work, stream));
        QL_TRY(read_magic(work, stream));
    }
#endif
    const enum ql_binary kind = ql_binary_kind(stream->start);
    stream->capture = kind == QL_CAPTURE;
    if (decompressors[kind]) {
        ql_note(work, "the file is compressed%s",
                kind == QL_GZIP && !stream->gzip ? ", and this qloss was built without zlib"
                                                 : " twice, or with a program other than gzip");
        return ql_convert_by(work, stream, (struct ql_converter){decompressors[kind], "", false});
    }
    if (!stream->capture && (is_foreign_capture(stream) || is_erf_ethernet(stream))) {
        ql_note(work, "the capture is not in pcap or pcapng format");
        return ql_convert_by(work, stream,
                             (struct ql_converter){is_foreign_capture(stream)
                                                       ? "editcap -F pcapng"
                                                       : "editcap -F nsecpcap -T ether",
                                                   " -", false});
    }
    if (file->filter && !stream->capture)
        return QL_FAIL(
            work, QLOSS_EINVAL,
            "%s: filter= works only on a packet capture, but this file is text; remove filter=",
            file->name);
    return QLOSS_OK;
}
