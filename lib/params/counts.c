/* A fast path through the rows of a runs table, which differ only in two counts. It compares each
 * line with the last one, and builds no record. model/gather.c calls it through stream.h. */
#include "params/formats.h"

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

void ql_expect_counts(struct ql_record_stream *stream, ql_column first, ql_column second)
{
    stream->around.length = 0;
    const char *line = stream->table.row_text;
    if (stream->format != QL_TABLE || stream->table.separator == ' ' || strchr(line, '"'))
        return;
    const char *at = line;
    size_t i = 0;
    for (; at && i + 1 < stream->table.width && stream->columns[i].column != first; i++)
        at = strchr(at, stream->table.separator) ? strchr(at, stream->table.separator) + 1 : NULL;
    uint64_t counts[2];
    const char *after = at && i + 1 < stream->table.width && stream->columns[i + 1].column == second
                            ? scan_counts(at, stream->table.separator, counts)
                            : NULL;
    if (!after || (*after && *after != stream->table.separator))
        return;
    ql_append(&stream->around, line, (size_t)(at - line));
    ql_append_char(&stream->around, '\0');
    ql_append_text(&stream->around, after);
}

int ql_read_counts(struct ql_record_stream *stream, uint64_t counts[2], bool *read)
{
    *read = false;
    if (stream->around.length == 0)
        return ql_buffer_status(&stream->work, &stream->around);
    QL_TRY(ql_buffer_status(&stream->work, &stream->around));
    char *line = NULL;
    QL_TRY(ql_next_input_line(stream, &line));
    const char *before = stream->around.data;
    const size_t length = strlen(before);
    const char *after = line && strncmp(line, before, length) == 0
                            ? scan_counts(line + length, stream->table.separator, counts)
                            : NULL;
    *read = after && strcmp(after, before + length + 1) == 0;
    if (line && !*read)
        ql_unread_line(&stream->lines);
    return QLOSS_OK;
}
