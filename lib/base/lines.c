#include "base/lines.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { CHUNK = 1 << 16, MAGIC_SIZE = 4, END_OF_DOS_FILE = 0x1a };

static const struct {
    const char *start;
    enum ql_binary kind;
} MAGIC[] = {
    {"\x1f\x8b", QL_GZIP},
    {"\xfd\x37zX", QL_XZ},
    {"\x28\xb5\x2f\xfd", QL_ZSTD},
    {"\x04\x22\x4d\x18", QL_LZ4},
    {"\x34\xcd\xb2\xa1", QL_CAPTURE},
    {"\xa1\xb2\xcd\x34", QL_CAPTURE},
    {"\xd4\xc3\xb2\xa1", QL_CAPTURE},
    {"\xa1\xb2\xc3\xd4", QL_CAPTURE},
    {"\x4d\x3c\xb2\xa1", QL_CAPTURE},
    {"\xa1\xb2\x3c\x4d", QL_CAPTURE},
    {"\n\r\r\n", QL_CAPTURE},
    {"PK\x03\x04", QL_WORKBOOK},
    {"\xd0\xcf\x11\xe0", QL_WORKBOOK},
};

/* The code points of bytes 0x80 to 0x9f in Windows-1252. Higher bytes equal their code points. */
static const uint16_t WINDOWS_1252[] = {
    0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178,
};

static uint32_t byte_at(const char *text, size_t i)
{
    return (unsigned char)text[i];
}

static void append_utf8(struct ql_buffer *to, uint32_t code)
{
    size_t extra_bytes = 3; /* continuation bytes */
    if (code < 0x80)
        extra_bytes = 0;
    else if (code < 0x800)
        extra_bytes = 1;
    else if (code < 0x10000)
        extra_bytes = 2;
    ql_append_char(
        to, (char)(extra_bytes ? (0xff80U >> extra_bytes & 0xff) | code >> 6 * extra_bytes : code));
    for (size_t i = extra_bytes; i-- > 0;)
        ql_append_char(to, (char)(0x80 | (code >> 6 * i & 0x3f)));
}

static int refuse_binary(struct ql_work *work, struct ql_lines *lines, enum ql_binary kind)
{
    lines->binary = kind;
    const char *remedy = "the file is compressed; decompress it and pipe it in";
    if (kind == QL_WORKBOOK)
        remedy = "the file is a spreadsheet; save it as CSV";
    else if (kind == QL_CAPTURE)
        remedy = "the file is a packet capture";
    else if (kind == QL_UNKNOWN)
        remedy = "the file contains a NUL byte; save it as UTF-8 text";
    return QL_FAIL(work, QLOSS_EINVAL, "%s:%zu: not text: %s", lines->name, lines->number + 1,
                   remedy);
}

enum ql_binary ql_binary_kind(const char *start)
{
    for (size_t i = 0; i < QL_COUNT(MAGIC); i++)
        if (strncmp(start, MAGIC[i].start, strlen(MAGIC[i].start)) == 0)
            return MAGIC[i].kind;
    return ql_match(start, "BZh#") && start[3] != '0' ? QL_BZIP2 : QL_TEXT;
}

const char *ql_read_some(int fd, char *to, size_t room, size_t *count)
{
    ssize_t got = 0;
    while ((got = read(fd, to, room)) < 0)
        if (errno != EINTR)
            return strerror(errno);
    *count = (size_t)got;
    return NULL;
}

const char *ql_read_after(struct ql_peeked *peeked, int fd, char *to, size_t room, size_t *count)
{
    if (peeked->length == 0 && peeked->source)
        return peeked->source->read(fd, to, room, count);
    if (peeked->length == 0)
        return ql_read_some(fd, to, room, count);
    *count = ql_min(room, peeked->length);
    memcpy(to, peeked->bytes, *count);
    peeked->bytes += *count;
    peeked->length -= *count;
    return NULL;
}

static int detect_encoding(struct ql_work *work, struct ql_lines *lines)
{
    const char *start = ql_buffer_text(&lines->raw);
    if (ql_binary_kind(start) != QL_TEXT)
        return refuse_binary(work, lines, ql_binary_kind(start));
    lines->encoding = QL_BYTES;
    if (lines->raw.length < 2)
        return QLOSS_OK;
    const uint32_t first = byte_at(start, 0);
    const uint32_t second = byte_at(start, 1);
    if ((first == 0xff && second == 0xfe) || (first && !second))
        lines->encoding = QL_UTF16_LE;
    else if ((first == 0xfe && second == 0xff) || (!first && second))
        lines->encoding = QL_UTF16_BE;
    return QLOSS_OK;
}

/* Converts the complete UTF-16 characters of `raw` to UTF-8 in `text`. iconv is not used, because
 * it loads its UTF-16 module at run time, which a statically linked program cannot do. */
static void decode_utf16(struct ql_lines *lines)
{
    const char *raw = ql_buffer_text(&lines->raw);
    const size_t high = lines->encoding == QL_UTF16_LE;
    size_t i = 0;
    for (; i + 2 <= lines->raw.length; i += 2) {
        uint32_t code = byte_at(raw, i + high) << 8 | byte_at(raw, i + !high);
        if (code >> 10 == 0xd800 >> 10) {
            if (i + 4 > lines->raw.length)
                break;
            const uint32_t low = byte_at(raw, i + 2 + high) << 8 | byte_at(raw, i + 2 + !high);
            if (low >> 10 == 0xdc00 >> 10) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                i += 2;
            }
        }
        append_utf8(&lines->text, code >> 11 == 0xd800 >> 11 ? 0xfffd : code);
    }
    lines->raw.length -= i;
    memmove(lines->raw.data, raw + i, lines->raw.length);
}

static int refill(struct ql_work *work, struct ql_lines *lines)
{
    lines->text.length = lines->at = 0;
    do {
        char *end = ql_reserve(&lines->raw, CHUNK);
        if (!end)
            return ql_buffer_status(work, &lines->raw);
        size_t count = 0;
        const char *cause = lines->read
                                ? lines->read(lines->context, end, CHUNK, &count)
                                : ql_read_after(&lines->peeked, lines->fd, end, CHUNK, &count);
        if (cause)
            return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", lines->name, cause);
        lines->ended = count == 0;
        lines->raw.length += count;
        lines->raw.data[lines->raw.length] = '\0';
    } while (!lines->ended && lines->encoding == QL_UNREAD && lines->raw.length < MAGIC_SIZE);
    if (lines->encoding == QL_UNREAD)
        QL_TRY(detect_encoding(work, lines));
    if (lines->encoding == QL_BYTES) {
        const struct ql_buffer empty = lines->text;
        lines->text = lines->raw;
        lines->raw = empty;
        return QLOSS_OK;
    }
    decode_utf16(lines);
    if (lines->ended && lines->raw.length && !ql_was_interrupted(lines->peeked.source, lines->fd))
        return QL_FAIL(work, QLOSS_EINVAL, "%s: the UTF-16 text ends in the middle of a character",
                       lines->name);
    return ql_buffer_status(work, &lines->text);
}

/* The number of bytes that follow this lead byte in UTF-8, or 0 if it is not a lead byte. */
static size_t continuation_bytes(uint32_t lead)
{
    if (lead < 0xc2 || lead > 0xf4)
        return 0;
    if (lead < 0xe0)
        return 1;
    return lead < 0xf0 ? 2 : 3;
}

/* Decodes the character at text[*i], and advances *i past it. A byte that is not valid UTF-8 is
 * read as Windows-1252. */
static uint32_t next_character(struct ql_lines *lines, const char *text, size_t *i)
{
    const uint32_t lead = byte_at(text, (*i)++);
    if (lead < 0x80)
        return lead;
    const size_t extra_bytes = continuation_bytes(lead);
    uint32_t code = lead & 0x3fU >> extra_bytes;
    size_t taken = 0;
    while (taken < extra_bytes && byte_at(text, *i + taken) >> 6 == 2)
        code = code << 6 | (byte_at(text, *i + taken++) & 0x3f);
    if (extra_bytes > 0 && taken == extra_bytes && code >= 0x80) {
        *i += extra_bytes;
        return code;
    }
    if (!lines->legacy_line && lead != 0xa0)
        lines->legacy_line = lines->number;
    return lead < 0xa0 ? WINDOWS_1252[lead - 0x80] : lead;
}

static int normalise_line(struct ql_work *work, struct ql_lines *lines)
{
    struct ql_buffer clean = {0};
    ql_append(&clean, "", 0);
    for (size_t i = 0; i < lines->line.length;) {
        if (lines->strips_colours && strncmp(lines->line.data + i, "\033[", 2) == 0) {
            i += 2 + strspn(lines->line.data + i + 2, "0123456789;?");
            i += i < lines->line.length;
            continue;
        }
        const uint32_t code = next_character(lines, lines->line.data, &i);
        const bool space =
            code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x3000;
        if (code != 0xfeff && code != 0x200b && code != END_OF_DOS_FILE)
            append_utf8(&clean, space ? ' ' : code);
    }
    ql_buffer_free(&lines->line);
    lines->line = clean;
    return ql_buffer_status(work, &clean);
}

/* Appends buffered text to the current line, and returns true if the line is complete. Clears
 * *plain if the text has a control character or a byte that is not ASCII. */
static bool append_line_part(struct ql_lines *lines, bool *plain)
{
    const char *text = lines->text.data;
    const size_t start = lines->at + (lines->after_cr && text[lines->at] == '\n');
    size_t i = start;
    for (;; i++) {
        while (byte_at(text, i) - ' ' < 0x80 - ' ' || text[i] == '\t')
            i++;
        if (i == lines->text.length || text[i] == '\n' || text[i] == '\r')
            break;
        *plain = false;
    }
    ql_append(&lines->line, text + start, i - start);
    const bool complete = i < lines->text.length;
    lines->after_cr = text[i] == '\r';
    lines->bytes += (i + complete - lines->at) * (lines->encoding == QL_BYTES ? 1 : 2);
    lines->at = i + complete;
    return complete;
}

static int read_line(struct ql_work *work, struct ql_lines *lines, char **line)
{
    bool plain = true;
    bool complete = false;
    *line = NULL;
    lines->line.length = 0;
    while (!complete && !(lines->ended && lines->at == lines->text.length)) {
        if (lines->at == lines->text.length)
            QL_TRY(refill(work, lines));
        else
            complete = append_line_part(lines, &plain);
        QL_TRY(ql_buffer_status(work, &lines->line));
        if (lines->line.length > QL_MAX_LINE)
            return QL_FAIL(work, QLOSS_ELIMIT, "%s:%zu: the line is over the limit of 64 MiB",
                           lines->name, lines->number + 1);
    }
    if (!complete &&
        (lines->line.length == 0 || ql_was_interrupted(lines->peeked.source, lines->fd)))
        return QLOSS_OK;
    if (!plain && strlen(lines->line.data) < lines->line.length)
        return refuse_binary(work, lines, QL_UNKNOWN);
    lines->number++;
    lines->unended = lines->last_unended = !complete;
    if (!plain)
        QL_TRY(normalise_line(work, lines));
    *line = lines->line.data;
    return QLOSS_OK;
}

static int reread_line(struct ql_work *work, struct ql_lines *lines, char **line)
{
    lines->line.length = 0;
    ql_append_text(&lines->line, lines->held.data + lines->held_at);
    QL_TRY(ql_buffer_status(work, &lines->line));
    lines->held_at += lines->line.length + 1;
    lines->number++;
    lines->unended = lines->last_unended && lines->held_at == lines->held.length;
    *line = lines->line.data;
    return QLOSS_OK;
}

int ql_next_line(struct ql_work *work, struct ql_lines *lines, char **line)
{
    if (lines->again) {
        lines->again = false;
        lines->number++;
        *line = lines->line.data;
        return QLOSS_OK;
    }
    if (lines->held_at < lines->held.length)
        return reread_line(work, lines, line);
    if (lines->holders == 0) {
        lines->held.length = lines->held_at = 0;
        return read_line(work, lines, line);
    }
    QL_TRY(read_line(work, lines, line));
    if (*line)
        ql_append(&lines->held, *line, lines->line.length + 1);
    lines->held_at = lines->held.length;
    return ql_buffer_status(work, &lines->held);
}

void ql_unread_line(struct ql_lines *lines)
{
    lines->again = true;
    lines->number--;
}

struct ql_line_position ql_line_position(const struct ql_lines *lines)
{
    return (struct ql_line_position){lines->held_at, lines->number};
}

struct ql_line_position ql_hold_lines(struct ql_lines *lines)
{
    lines->holders++;
    return ql_line_position(lines);
}

void ql_rewind_lines(struct ql_lines *lines, struct ql_line_position position)
{
    lines->held_at = position.offset;
    lines->number = position.number;
}

void ql_release_lines(struct ql_lines *lines)
{
    lines->holders--;
}

void ql_lines_free(struct ql_lines *lines)
{
    ql_buffer_free(&lines->held);
    ql_buffer_free(&lines->line);
    ql_buffer_free(&lines->raw);
    ql_buffer_free(&lines->text);
}
