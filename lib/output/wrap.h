/* Pads and wraps text to a width in terminal columns. The terminal view and the help use it. */
#ifndef QL_OUTPUT_WRAP_H
#define QL_OUTPUT_WRAP_H

#include "base/buffer.h"

/* The columns that a terminal gives to so many bytes of UTF-8. */
size_t ql_text_width(const char *text, size_t length);

/* Adds spaces until the last line is `width` columns wide. */
void ql_pad(struct ql_buffer *buffer, size_t width);

/* Where lines start, after the first, and how long they may be. */
struct ql_margins {
    size_t indent, width;
};

/* ql_append_word() never splits the text: it goes after a space, or on a new line.
 * ql_append_words() wraps the text at its spaces. */
void ql_append_word(struct ql_buffer *buffer, const char *text, size_t length,
                    struct ql_margins margins);
void ql_append_words(struct ql_buffer *buffer, const char *text, size_t length,
                     struct ql_margins margins);

#endif
