/* Looks for words and shapes in text. */
#include "text/lines.h"

#include <string.h>
#include <strings.h>

int ql_word_index(const char *words, const char *word, size_t length)
{
    for (int index = 0;; index++) {
        const size_t known = strcspn(words, "|");
        if (known == length && strncasecmp(words, word, length) == 0)
            return index;
        if (!words[known])
            return -1;
        words += known + 1;
    }
}

/* Matches up to the next star or the end of the shape, and moves *shape there. */
static const char *match_piece(const char *text, const char **shape)
{
    const char *s = *shape;
    for (; *s && *s != '*'; s++) {
        const size_t run = *s == '#' ? strspn(text, "0123456789") : *s == '_' ? ql_spaces(text) : 0;
        if (*s == '$' ? *text != '\0' : *s == '#' || *s == '_' ? run == 0 : false)
            return NULL;
        if (*s == '$' || run > 0) {
            text += run;
            continue;
        }
        s += *s == '\\';
        if (*text++ != *s)
            return NULL;
    }
    *shape = s;
    return text;
}

const char *ql_match(const char *text, const char *shape)
{
    const size_t longest_skip = 512; /* keeps the time linear on any input */
    text = match_piece(text, &shape);
    while (text && *shape == '*') {
        shape++;
        const char *end = NULL;
        for (size_t skip = 0; !(end = match_piece(text, &shape)) && *text && skip < longest_skip;
             skip++)
            text++;
        text = end;
    }
    return text;
}
