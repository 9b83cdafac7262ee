#include "run/wrap.h"

#include <string.h>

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
