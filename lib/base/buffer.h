/* A growable byte buffer. An allocation failure is remembered, so the caller can append many times
 * and check once. */
#ifndef QL_BASE_BUFFER_H
#define QL_BASE_BUFFER_H

#include "base/work.h"

struct ql_buffer {
    char *data; /* ends in a NUL once anything was appended */
    size_t length, capacity;
    bool failed;
};

/* The slow path of ql_reserve(). */
char *ql_enlarge_buffer(struct ql_buffer *buffer, size_t more);

/* Makes room for `more` bytes and a NUL. Returns the end of the text, or NULL on failure. */
static inline char *ql_reserve(struct ql_buffer *buffer, size_t more)
{
    if (!buffer->failed && more < buffer->capacity - buffer->length)
        return buffer->data + buffer->length;
    return ql_enlarge_buffer(buffer, more);
}

void ql_append(struct ql_buffer *buffer, const void *bytes, size_t length);
void ql_append_text(struct ql_buffer *buffer, const char *text);
void ql_append_char(struct ql_buffer *buffer, char c);
void ql_appendf(struct ql_buffer *buffer, const char *format, ...) QL_PRINTF(2, 3);
void ql_buffer_free(struct ql_buffer *buffer);

/* The text, which is empty if nothing was appended. */
static inline const char *ql_buffer_text(const struct ql_buffer *buffer)
{
    return buffer->length ? buffer->data : "";
}

/* The contents, for a buffer that holds an array. */
static inline void *ql_buffer_data(const struct ql_buffer *buffer)
{
    return buffer->data;
}

/* Returns QLOSS_ENOMEM and sets the error message if an append failed. */
int ql_buffer_status(struct ql_work *work, const struct ql_buffer *buffer);

#endif
