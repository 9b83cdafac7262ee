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

/* The length in bytes of the UTF-8 character that starts the text. Returns 0 for an incomplete
 * character. Also returns 0 for a control character other than a tab, since a terminal might act on
 * it. */
size_t ql_printable(const char *text);

/* Cuts the white space from both ends. */
char *ql_trim(char *text);

/* The position of a word among words that are separated by |, ignoring case; or -1. */
int ql_word_index(const char *words, const char *word, size_t length);

/* The index-th of those words, which does not end in a NUL; or NULL. */
const char *ql_word_at(const char *words, size_t index, size_t *length);

/* The edit distance, ignoring case. A swap of adjacent characters counts as one edit. If either
 * string has over 31 bytes, the result is 31. */
size_t ql_edit_distance(const char *a, const char *b);

/* Matches the start of the text against the pattern `shape`. Returns the rest of the text, or NULL.
 * In a pattern, # matches digits, _ matches white space, * matches the shortest possible text, and
 * $ matches the end. A backslash escapes the next character. */
const char *ql_match(const char *text, const char *shape);

/* Whether the start of the text matches any pattern in the NULL-terminated list. */
bool ql_match_any(const char *text, const char *const *shapes);
#define QL_MATCHES(text, ...) ql_match_any(text, (const char *const[]){__VA_ARGS__, NULL})

uint64_t ql_hash(const void *bytes, size_t count);

/* Whether the line is blank, a comment or a Markdown code fence. */
bool ql_is_remark(const char *line);

#endif
