/* Word lists, pattern matching, edit distance and hashing. */
#include "base/words.h"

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
    for (; text && *s && *s != '*'; s++) {
        if (*s == '#' || *s == '_') {
            const size_t run = *s == '#' ? strspn(text, "0123456789") : ql_spaces(text);
            if (run == 0)
                return NULL;
            text += run;
        } else if (*s == '$') {
            if (*text != '\0')
                return NULL;
        } else {
            s += *s == '\\';
            if (*text++ != *s)
                return NULL;
        }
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

size_t ql_edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 31 };
    const size_t m = strlen(a);
    const size_t n = strlen(b);
    if (m > LONGEST || n > LONGEST)
        return LONGEST;
    size_t d[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= m; i++) {
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = ql_min(ql_min(d[i - 1][j], d[i][j - 1]) + 1,
                             d[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0));
            if (i > 1 && j > 1 && strncasecmp(a + i - 1, b + j - 2, 1) == 0 &&
                strncasecmp(a + i - 2, b + j - 1, 1) == 0)
                d[i][j] = ql_min(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

const char *ql_word_at(const char *words, size_t index, size_t *length)
{
    for (*length = strcspn(words, "|"); index > 0; index--) {
        if (!words[*length])
            return NULL;
        words += *length + 1;
        *length = strcspn(words, "|");
    }
    return words;
}

size_t ql_printable(const char *text)
{
    const unsigned lead = (unsigned char)*text;
    if (lead < 0x80)
        return (lead >= ' ' && lead != 0x7f) || lead == '\t';
    if (lead < 0xc2)
        return 0;
    size_t size = 4;
    if (lead < 0xe0)
        size = 2;
    else if (lead < 0xf0)
        size = 3;
    for (size_t i = 1; i < size; i++)
        if ((unsigned char)text[i] >> 6 != 2)
            return 0;
    return lead == 0xc2 && (unsigned char)text[1] < 0xa0 ? 0 : size;
}

bool ql_match_any(const char *text, const char *const *shapes)
{
    while (*shapes && !ql_match(text, *shapes))
        shapes++;
    return *shapes;
}

/* Multiplies in eight bytes at a time, and folds the well-mixed high bits into the low ones. */
uint64_t ql_hash(const void *bytes, size_t count)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    const unsigned char *next = bytes;
    uint64_t hash = count;
    for (uint64_t word = 0; count >= sizeof word; count -= sizeof word, next += sizeof word) {
        memcpy(&word, next, sizeof word);
        hash = (hash ^ word) * golden_ratio;
        hash ^= hash >> 32;
    }
    uint64_t rest = 0;
    while (count-- > 0)
        rest = rest << 8 | next[count];
    hash = (hash ^ rest) * golden_ratio;
    hash = (hash ^ hash >> 32) * golden_ratio;
    return hash ^ hash >> 32;
}

char *ql_trim(char *text)
{
    text += ql_spaces(text);
    size_t length = strlen(text);
    while (length > 0 && ql_is_space(text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}

/* A spreadsheet writes errors such as #DIV/0!, #NAME? and #N/A in place of a number. */
static bool is_spreadsheet_error(const char *text)
{
    const size_t end = 1 + strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return (end > 3 && (text[end] == '!' || text[end] == '?')) ||
           (end == 4 && strncmp(text, "#N/A", end) == 0) ||
           (end == 3 && strncmp(text, "#NV", end) == 0);
}

bool ql_is_remark(const char *line)
{
    line += ql_spaces(line);
    return *line == '\0' || (*line == '#' && !is_spreadsheet_error(line)) ||
           strncmp(line, "```", 3) == 0;
}
