/* The quick way through rows that differ only in two counts. */
#include "record/reader.h"

#include <string.h>

enum { MOST_DIGITS = 15 };

/* What follows the count, or NULL if there is none. */
static const char *scan_count(const char *text, uint64_t *count)
{
    size_t digits = 0;
    for (*count = 0; ql_is_digit(text[digits]) && digits < MOST_DIGITS; digits++)
        *count = 10 * *count + (uint64_t)(text[digits] - '0');
    return digits > 0 && !ql_is_digit(text[digits]) ? text + digits : NULL;
}

static const char *scan_counts(const char *text, char separator, uint64_t counts[2])
{
    text = scan_count(text, &counts[0]);
    return text && *text == separator ? scan_count(text + 1, &counts[1]) : NULL;
}

void ql_expect_counts(struct ql_reader *reader, ql_column first, ql_column second)
{
    const char *at = reader->format == QL_TABLE && reader->separator != ' ' ? reader->line : NULL;
    size_t i = 0;
    for (; at && i + 1 < reader->width && reader->columns[i].column != first; i++)
        at = strchr(at, reader->separator) ? strchr(at, reader->separator) + 1 : NULL;
    uint64_t counts[2];
    const char *after = at && i + 1 < reader->width && reader->columns[i + 1].column == second
                            ? scan_counts(at, reader->separator, counts)
                            : NULL;
    reader->around.length = 0;
    if (!after || (*after && *after != reader->separator))
        return;
    ql_append(&reader->around, reader->line, (size_t)(at - reader->line));
    ql_append_char(&reader->around, '\0');
    ql_append_text(&reader->around, after);
}

int ql_read_counts(struct ql_reader *reader, uint64_t counts[2], bool *read)
{
    *read = false;
    if (reader->around.length == 0)
        return ql_buffer_status(&reader->work, &reader->around);
    QL_TRY(ql_buffer_status(&reader->work, &reader->around));
    QL_TRY(ql_reader_line(reader, &reader->line));
    const char *before = reader->around.data;
    const size_t length = strlen(before);
    const char *after = reader->line && strncmp(reader->line, before, length) == 0
                            ? scan_counts(reader->line + length, reader->separator, counts)
                            : NULL;
    *read = after && strcmp(after, before + length + 1) == 0;
    reader->unread = !*read;
    return QLOSS_OK;
}
