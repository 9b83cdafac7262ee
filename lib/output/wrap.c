/* Measures, pads and wraps text. See wrap.h. */
#include "output/wrap.h"

#include "base/words.h"

#include <string.h>

/* The main ranges of Unicode that do not take one column. wcwidth(3) would need the user's locale,
 * which the tools never load. */
static const struct {
    uint32_t first, last;
    size_t width;
} WIDTHS[] = {
    {0x0300, 0x036f, 0},   {0x0483, 0x0489, 0},   {0x0591, 0x05bd, 0},   {0x064b, 0x065f, 0},
    {0x0e31, 0x0e31, 0},   {0x0e34, 0x0e3a, 0},   {0x0e47, 0x0e4e, 0},   {0x1100, 0x115f, 2},
    {0x1160, 0x11ff, 0},   {0x1ab0, 0x1aff, 0},   {0x1dc0, 0x1dff, 0},   {0x200b, 0x200f, 0},
    {0x20d0, 0x20ff, 0},   {0x2705, 0x2705, 2},   {0x274c, 0x274c, 2},   {0x2e80, 0x303e, 2},
    {0x3099, 0x309a, 0},   {0x3041, 0xa4cf, 2},   {0xac00, 0xd7a3, 2},   {0xf900, 0xfaff, 2},
    {0xfe00, 0xfe0f, 0},   {0xfe20, 0xfe2f, 0},   {0xfe30, 0xfe6f, 2},   {0xff01, 0xff60, 2},
    {0xffe0, 0xffe6, 2},   {0x1f300, 0x1f64f, 2}, {0x1f680, 0x1f6ff, 2}, {0x1f7e0, 0x1f7eb, 2},
    {0x1f900, 0x1faff, 2}, {0x20000, 0x3fffd, 2},
};

static size_t character_width(const char *text, size_t size)
{
    uint32_t code = (unsigned char)*text & 0x7fU >> size;
    for (size_t i = 1; i < size; i++)
        code = code << 6 | ((unsigned char)text[i] & 0x3fU);
    for (size_t i = 0; i < QL_COUNT(WIDTHS); i++)
        if (code >= WIDTHS[i].first && code <= WIDTHS[i].last)
            return WIDTHS[i].width;
    return 1;
}

size_t ql_text_width(const char *text, size_t length)
{
    size_t width = 0;
    for (size_t i = 0, size = 1; i < length; i += size) {
        size = text[i] & 0x80 ? ql_max(ql_printable(text + i), 1) : 1;
        width += size > 1 ? character_width(text + i, size) : 1;
    }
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
