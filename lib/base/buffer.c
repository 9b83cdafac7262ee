#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256 };

char *ql_enlarge_buffer(struct ql_buffer *buffer, size_t more)
{
    const size_t needed = buffer->length + more + 1;
    if (needed > buffer->capacity && !buffer->failed) {
        const size_t capacity = ql_max(ql_max(needed, FIRST_CAPACITY), buffer->capacity / 2 * 3);
        char *data = realloc(buffer->data, capacity);
        buffer->failed = !data;
        if (data) {
            buffer->data = data;
            buffer->capacity = capacity;
        }
    }
    return buffer->failed ? NULL : buffer->data + buffer->length;
}

void ql_append(struct ql_buffer *buffer, const void *bytes, size_t length)
{
    char *end = ql_reserve(buffer, length);
    if (end) {
        memcpy(end, bytes, length);
        end[length] = '\0';
        buffer->length += length;
    }
}

void ql_append_text(struct ql_buffer *buffer, const char *text)
{
    ql_append(buffer, text, strlen(text));
}

void ql_append_char(struct ql_buffer *buffer, char c)
{
    ql_append(buffer, &c, 1);
}

void ql_appendf(struct ql_buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *end = length < 0 ? NULL : ql_reserve(buffer, (size_t)length);
    if (end) {
        va_start(arguments, format);
        vsnprintf(end, (size_t)length + 1, format, arguments);
        va_end(arguments);
        buffer->length += (size_t)length;
    }
}

void ql_buffer_free(struct ql_buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct ql_buffer){0};
}

int ql_buffer_status(struct ql_work *work, const struct ql_buffer *buffer)
{
    return buffer->failed ? QL_FAIL(work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM))
                          : QLOSS_OK;
}
