/* Parses key=value text, from files and from operands. A record ends when a later line repeats one
 * of its keys. stream.c calls this for files, and run/options.c for operands. */
#include "params/advice.h"
#include "params/formats.h"

#include <string.h>

static const struct {
    const char *open, *close;
} QUOTES[] = {
    {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}, {"\u201e", "\u201c"}};

static bool is_text(const struct ql_name *name)
{
    return !name->key || name->info->shape >= QL_WORD;
}

/* Copies a quoted value. In double quotes, a doubled quote is one. */
static const char *copy_quoted(const char *text, const char *close, struct ql_buffer *value)
{
    const size_t length = strlen(close);
    for (; *text; text++) {
        if (strncmp(text, close, length) == 0 && (*text != '"' || *++text != '"'))
            return *close == '"' ? text : text + length;
        ql_append_char(value, *text);
    }
    return NULL;
}

/* Returns the length of an unquoted value on this line. Text ends at a space. Numbers go on to the
 * next pair, so that "10 Mbit/s" and "1, 2" are read whole. *depth counts the brackets left open.
 */
static size_t bare_length(const char *text, bool textual, size_t *depth)
{
    size_t i = 0;
    for (; text[i]; i++) {
        const char c = text[i];
        if (c == '#' && (!textual || i == 0))
            break;
        if (*depth == 0 && (c == ';' || (textual && ql_is_space(c))))
            break;
        if ((ql_is_space(c) || c == ',') && !ql_is_space(text[i + 1]) &&
            ql_starts_pair(text + i + 1))
            break;
        *depth += (c == '[' && !textual) || (c == '{' && (i == 0 || !textual));
        *depth -= *depth > 0 && (c == '}' || (c == ']' && !textual));
    }
    return i;
}

/* Reads the value at the cursor into reader->value, through more lines while a bracket is open. */
static int read_value(struct ql_record_stream *stream, const struct ql_name *name,
                      enum ql_dialect *dialect)
{
    struct ql_buffer *value = &stream->value;
    const struct ql_place place = stream->place;
    const size_t gap = ql_spaces(stream->cursor);
    char *text = stream->cursor + gap;
    value->length = 0;
    ql_append(value, "", 0);
    *dialect = QL_TYPED;
    if (gap > 0 && ql_starts_pair(text))
        return ql_buffer_status(&stream->work, value);
    for (size_t q = 0; q < QL_COUNT(QUOTES); q++) {
        if (*text != *QUOTES[q].open || strncmp(text, QUOTES[q].open, strlen(QUOTES[q].open)) != 0)
            continue;
        const char *end = copy_quoted(text + strlen(QUOTES[q].open), QUOTES[q].close, value);
        if (!end)
            return QL_BAD_AT(&stream->work, place, name->text,
                             "the quote is not closed on its line");
        *dialect = QL_QUOTED;
        stream->cursor = text + (end - text);
        return ql_buffer_status(&stream->work, value);
    }
    for (size_t depth = 0;;) {
        const size_t length = bare_length(text, is_text(name), &depth);
        ql_append(value, text, length);
        stream->cursor = text + length;
        if (depth == 0 || is_text(name))
            break;
        if (value->length > QL_MAX_LINE)
            return QL_BAD_AT(&stream->work, place, name->text,
                             "the value is over the limit of 64 MiB");
        if (text[length] == '\0' || text[length] == '#')
            QL_TRY(ql_next_input_line(stream, &text));
        else
            text = NULL;
        if (!text)
            return QL_BAD_AT(&stream->work, place, name->text, "the bracket is not closed");
        ql_append_char(value, '\n');
    }
    /* A comma may separate one pair from the next. */
    const char *next = stream->cursor + ql_spaces(stream->cursor);
    if (value->length > 1 && value->data[value->length - 1] == ',' && ql_starts_pair(next))
        value->data[--value->length] = '\0';
    return ql_buffer_status(&stream->work, value);
}

/* Finds or adds the field of a name. A name that comes twice on a line makes a list, as the shell
 * does with K={1,2}. */
static int field_for(struct ql_record *record, const struct ql_name *name, const char *spelling,
                     struct ql_place place, struct ql_field **field)
{
    *field = ql_find_field(record, name);
    if (*field && strcmp((*field)->spelling, spelling) != 0)
        return QL_BAD_AT(&record->work, place, spelling,
                         "%s and %s are the same key, because keys ignore case; remove one%s",
                         spelling, (*field)->spelling, ql_advice_on_case(name->key, name->class));
    if (*field)
        return QLOSS_OK;
    QL_TRY(ql_add_field(record, name, place, field));
    if (name->text == spelling || strcmp(name->text, spelling) != 0)
        (*field)->spelling = ql_strndup(&record->work, spelling, strlen(spelling));
    if (name->text == spelling)
        (*field)->name.text = (*field)->spelling;
    return (*field)->spelling ? QLOSS_OK : QLOSS_ENOMEM;
}

/* Adds the pair at the cursor to the pending record. If that holds its key from an earlier line,
 * the pair is left for the next record and *ends is set. Failures are noted in the record. */
static int read_pair(struct ql_record_stream *stream, bool *ends)
{
    struct ql_record *record = stream->pending;
    const struct ql_place place = stream->place;
    char *spelling = stream->cursor;
    const size_t length = ql_name_length(spelling);
    const size_t equals = length + ql_spaces(spelling + length);
    const char after = spelling[length];
    struct ql_name name;
    spelling[length] = '\0';
    const char *value = spelling + equals + 1;
    QL_TRY(
        ql_resolve(&record->work, stream->tool, spelling, value + ql_spaces(value), place, &name));
    struct ql_field *field = ql_find_field(record, &name);
    *ends = field && (field->place.line != place.line || field->place.file != place.file);
    if (*ends) {
        spelling[length] = after;
        return QLOSS_OK;
    }
    QL_TRY(field_for(record, &name, spelling, place, &field));
    stream->cursor = spelling + equals + 1;
    enum ql_dialect dialect = QL_TYPED;
    const int status = read_value(stream, &field->name, &dialect);
    if (status != QLOSS_OK)
        return QL_FAIL(&record->work, status, "%s", stream->work.note);
    return ql_add_values(&record->work, stream->tool, field, stream->value.data, dialect);
}

/* Moves the cursor to the next pair of the line, or to NULL. */
static int find_pair(struct ql_record_stream *stream)
{
    char *text = stream->cursor + strspn(stream->cursor, " \t\n\v\f\r;,");
    stream->cursor = ql_is_remark(text) ? NULL : text;
    if (!stream->cursor || ql_starts_pair(text))
        return QLOSS_OK;
    ql_watch_for_view(stream, ql_buffer_text(&stream->lines.line));
    return QL_BAD_AT(&stream->work, stream->place, NULL,
                     "'%.40s' is not key=value; quote a value that contains spaces, put a matrix "
                     "in brackets, and start a comment with #",
                     text);
}

static int hand_over(struct ql_record_stream *stream, struct ql_record **record)
{
    *record = stream->pending;
    stream->pending = NULL;
    return QLOSS_OK;
}

int ql_read_pairs(struct ql_record_stream *stream, struct ql_record **record)
{
    for (;;) {
        if (!stream->cursor) {
            /* All records have the same keys, so a later one need not wait for the next line. */
            if (stream->pending && stream->parsed_record &&
                stream->pending->count == stream->last_key_count)
                return hand_over(stream, record);
            QL_TRY(ql_next_input_line(stream, &stream->cursor));
            if (!stream->cursor)
                return QLOSS_OK;
        }
        QL_TRY(find_pair(stream));
        if (!stream->cursor)
            continue;
        if (!stream->pending && !(stream->pending = ql_record_new(&stream->work, stream->place)))
            return QLOSS_ENOMEM;
        bool ends = false;
        const int status = read_pair(stream, &ends);
        if (status != QLOSS_OK)
            return QL_FAIL(&stream->work, status, "%s", stream->pending->work.note);
        if (ends)
            return hand_over(stream, record);
    }
}

/* The value of a text key is the whole operand after the equals sign. Any other operand may hold
 * several pairs. */
int ql_read_operand(const struct ql_tool *tool, struct ql_record *operands, const char *operand)
{
    struct ql_work *work = &operands->work;
    const struct ql_place nowhere = {0};
    const char *spelling = ql_strndup(work, operand, ql_name_length(operand));
    char *text = ql_strndup(work, operand, strlen(operand));
    if (work->failed)
        return QLOSS_ENOMEM;
    struct ql_name name;
    QL_TRY(ql_resolve(work, tool, spelling, strchr(text, '=') + 1, nowhere, &name));
    if (!name.key || name.info->shape == QL_TEXT_VALUE) {
        struct ql_field *field = NULL;
        QL_TRY(field_for(operands, &name, spelling, nowhere, &field));
        return ql_add_values(work, tool, field, strchr(text, '=') + 1, QL_TYPED);
    }
    for (char *space; (space = strstr(text, "\u00a0"));)
        memset(space, ' ', strlen("\u00a0"));
    struct ql_record_stream stream = {.tool = tool, .pending = operands, .cursor = text};
    stream.lines.ended = true;
    int status = QLOSS_OK;
    for (bool ends = false; status == QLOSS_OK && stream.cursor;) {
        status = read_pair(&stream, &ends);
        stream.place = nowhere;
        if (status == QLOSS_OK && (status = find_pair(&stream)) != QLOSS_OK)
            ql_note(work, "%s", stream.work.note);
    }
    ql_buffer_free(&stream.value);
    ql_lines_free(&stream.lines);
    return status;
}
