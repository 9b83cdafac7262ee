/* Characters and words within one line of text. */
#ifndef QL_BASE_WORDS_H
#define QL_BASE_WORDS_H

#include "base/work.h"

static inline bool ql_is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool ql_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool ql_is_letter(char c)
{
    return (c | ' ') >= 'a' && (c | ' ') <= 'z';
}

static inline size_t ql_spaces(const char *text)
{
    size_t count = 0;
    while (ql_is_space(text[count]))
        count++;
    return count;
}

/* The bytes of the UTF-8 character that starts the text. 0 for a control other than a tab, which a
 * terminal might obey, and for bytes that are no whole character. */
size_t ql_printable(const char *text);

/* Cuts the white space from both ends. */
char *ql_trim(char *text);

/* The position of a word among words that are separated by |, ignoring case; or -1. */
int ql_word_index(const char *words, const char *word, size_t length);

/* The index-th of those words, which does not end in a NUL; or NULL. */
const char *ql_word_at(const char *words, size_t index, size_t *length);

/* Edits, counting a swap of neighbours as one and ignoring case. Large for long names. */
size_t ql_edit_distance(const char *a, const char *b);

/* What follows, if the text starts in this shape; else NULL. In a shape, # is digits, _ is white
 * space, * is the least of anything, $ is the end, and \ takes the next character as it is. */
const char *ql_match(const char *text, const char *shape);

/* Whether it starts in any of the shapes. */
bool ql_match_any(const char *text, const char *const *shapes);
#define QL_MATCHES(text, ...) ql_match_any(text, (const char *const[]){__VA_ARGS__, NULL})

uint64_t ql_hash(const void *bytes, size_t count);

/* A blank line, a comment or a Markdown code fence. */
bool ql_is_remark(const char *line);

#endif
