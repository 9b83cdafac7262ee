#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256 };

char *ql_reserve(struct ql_buffer *buffer, size_t more)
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

size_t ql_text_width(const char *text, size_t length)
{
    size_t width = 0;
    for (size_t i = 0; i < length; i++)
        width += (text[i] & 0xc0) != 0x80;
    return width;
}

static size_t last_line_width(const struct ql_buffer *buffer)
{
    const char *text = ql_buffer_text(buffer);
    size_t start = buffer->length;
    while (start > 0 && text[start - 1] != '\n')
        start--;
    return ql_text_width(text + start, buffer->length - start);
}

void ql_pad(struct ql_buffer *buffer, size_t width)
{
    ql_appendf(buffer, "%*s", (int)(width - ql_min(width, last_line_width(buffer))), "");
}

void ql_append_word(struct ql_buffer *buffer, const char *text, size_t length,
                    struct ql_margins margins)
{
    const size_t used = last_line_width(buffer);
    if (used > margins.indent)
        ql_append_char(buffer, used + 1 + ql_text_width(text, length) > margins.width ? '\n' : ' ');
    ql_pad(buffer, margins.indent);
    ql_append(buffer, text, length);
}

void ql_append_words(struct ql_buffer *buffer, const char *text, size_t length,
                     struct ql_margins margins)
{
    for (size_t at = 0; at < length;) {
        const size_t word = ql_min(strcspn(text + at, " "), length - at);
        if (word > 0)
            ql_append_word(buffer, text + at, word, margins);
        at += word + 1;
    }
}
