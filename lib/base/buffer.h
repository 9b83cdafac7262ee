/* Text that grows. A failure to grow sticks, so that one check can follow many appends. */
#ifndef QL_BASE_BUFFER_H
#define QL_BASE_BUFFER_H

#include "base/work.h"

struct ql_buffer {
    char *data; /* ends in a NUL once anything was appended */
    size_t length, capacity;
    bool failed;
};

/* Room for `more` bytes and a NUL at the end of the text, or NULL. */
char *ql_reserve(struct ql_buffer *buffer, size_t more);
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

/* For a buffer that holds an array. */
static inline void *ql_buffer_data(const struct ql_buffer *buffer)
{
    return buffer->data;
}

/* QLOSS_ENOMEM, with a note, if an append failed. */
int ql_buffer_status(struct ql_work *work, const struct ql_buffer *buffer);

#endif
