/* Reads lines of text in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Lines
 * may end in LF, CRLF or CR. They are returned as UTF-8, with Unicode spaces replaced by ASCII
 * spaces. */
#ifndef QL_BASE_LINES_H
#define QL_BASE_LINES_H

#include "base/buffer.h"
#include "base/words.h"

enum { QL_MAX_LINE = 64 << 20 };

/* What a file that is not text appears to be. */
enum ql_binary {
    QL_TEXT,
    QL_GZIP,
    QL_XZ,
    QL_BZIP2,
    QL_ZSTD,
    QL_LZ4,
    QL_CAPTURE,
    QL_WORKBOOK,
    QL_UNKNOWN
};

/* Identifies a file from its first four bytes. `start` must be NUL-terminated. */
enum ql_binary ql_binary_kind(const char *start);

/* Calls read(2), and retries on EINTR. Returns an error message, or NULL on success. */
const char *ql_read_some(int fd, char *to, size_t room, size_t *count);

/* How a tool reads a log that an interrupt can end. Where this is NULL, ql_read_some() is used. */
struct ql_log_source {
    const char *(*read)(int fd, char *to, size_t room, size_t *count);
    bool (*was_interrupted)(int fd);
};

/* Whether an interrupt ended the input, which may then stop at any byte. */
static inline bool ql_was_interrupted(const struct ql_log_source *source, int fd)
{
    return source && source->was_interrupted(fd);
}

/* Bytes that were read from a pipe to detect its format. They are returned before the rest. */
struct ql_peeked {
    const char *bytes;
    size_t length;
    const struct ql_log_source *source; /* reads the rest, or NULL */
};

/* As ql_read_some(), but uses up the peeked bytes first. */
const char *ql_read_after(struct ql_peeked *peeked, int fd, char *to, size_t room, size_t *count);

/* Set fd and name, and zero the rest. */
struct ql_lines {
    int fd;
    struct ql_peeked peeked;
    const char *name;
    /* If not NULL, this is called in place of read(2). It returns an error message, or NULL. */
    const char *(*read)(void *context, char *to, size_t room, size_t *count);
    void *context;
    bool strips_colours; /* removes a terminal's colour codes */

    size_t number; /* of the line last read */
    struct ql_buffer line;
    bool unended;       /* the last line read has no line end */
    uint64_t bytes;     /* roughly how much of the file has been consumed */
    size_t legacy_line; /* the first line that was not UTF-8, or 0 */
    enum ql_binary binary;

    struct ql_buffer raw, text;
    size_t at;
    enum { QL_UNREAD, QL_BYTES, QL_UTF16_LE, QL_UTF16_BE } encoding;
    bool ended, after_cr;

    /* Lines that can be read again, each ending in a NUL. */
    struct ql_buffer held;
    size_t held_at, holders;
    bool last_unended; /* the file's last line has no line end */
    bool again;        /* the next call returns `line` again */
};

/* Sets *line to the next line, which the caller may change, or to NULL at the end. */
int ql_next_line(struct ql_work *work, struct ql_lines *lines, char **line);

/* Makes the next call give the same line again. The caller must not have changed the line. */
void ql_unread_line(struct ql_lines *lines);

/* To look ahead, call ql_hold_lines(). Until ql_release_lines(), the reader can go back to any
 * position from there on. The two calls may nest. */
struct ql_line_position {
    size_t offset; /* in the held lines */
    size_t number; /* of the line before it */
};

struct ql_line_position ql_hold_lines(struct ql_lines *lines);
struct ql_line_position ql_line_position(const struct ql_lines *lines);
void ql_rewind_lines(struct ql_lines *lines, struct ql_line_position position);
void ql_release_lines(struct ql_lines *lines);

/* Frees the buffers, and leaves the descriptor open. */
void ql_lines_free(struct ql_lines *lines);

#endif
