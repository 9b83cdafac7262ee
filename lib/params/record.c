/* Creates and frees records, and finds and adds their fields. The parsers and the schema call it.
 */
#include "params/record.h"
#include "base/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

void ql_note_at(struct ql_work *work, struct ql_place place, const char *name, const char *format,
                ...)
{
    char message[QL_NOTE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (name)
        ql_note(work, "%.60s: %s", name, message);
    else
        ql_note(work, "%s", message);
    if (place.file)
        ql_note(work, "%s:%zu: %s", place.file, place.line, work->note);
    work->note_has_place = true;
}

struct ql_record *ql_record_new(struct ql_work *work, struct ql_place place)
{
    /* A record lives in its own memory, so that it can be freed apart from the others. */
    struct ql_work own = {0};
    struct ql_record *record = ql_alloc(&own, 1, sizeof *record);
    if (!record) {
        ql_note(work, "%s", own.note);
        return NULL;
    }
    record->work.newest = own.newest;
    record->place = place;
    record->users = 1;
    return record;
}

void ql_record_free(struct ql_record *record)
{
    if (!record || --record->users > 0)
        return;
    for (size_t j = 1; j < record->row_count; j++)
        ql_record_free(record->rows[j]);
    if (record->release)
        record->release(record->gathered);
    struct ql_work own = {.newest = record->work.newest};
    ql_release(&own, NULL);
}

struct ql_field *ql_find_field(const struct ql_record *record, const struct ql_name *name)
{
    for (size_t i = 0; i < record->count; i++) {
        const struct ql_name *other = &record->fields[i].name;
        if (other->key == name->key &&
            (name->key ? other->class == name->class : strcasecmp(other->text, name->text) == 0))
            return &record->fields[i];
    }
    return NULL;
}

int ql_add_field(struct ql_record *record, const struct ql_name *name, struct ql_place place,
                 struct ql_field **field)
{
    if (record->count == QL_MAX_FIELDS)
        return QL_BAD_AT(&record->work, place, name->text,
                         "over the limit of %d keys in one parameter set", QL_MAX_FIELDS);
    struct ql_field *fields =
        ql_grow(&record->work, record->fields, record->count, &record->room, sizeof *fields);
    if (!fields)
        return QLOSS_ENOMEM;
    record->fields = fields;
    *field = &record->fields[record->count++];
    **field = (struct ql_field){.name = *name, .spelling = name->text, .place = place};
    return QLOSS_OK;
}

ql_key ql_solved_by(const struct ql_tool *tool, const struct ql_record *record)
{
    const struct ql_field *field = ql_field_of(record, QL_SEARCH_KEY);
    if (!field || !field->count || !ql_tool_has_key(tool, QL_SEARCH_KEY))
        return 0;
    return ql_find_key(field->spans->text, strlen(field->spans->text));
}

size_t ql_name_length(const char *text)
{
    size_t length = 0;
    while (
        ql_is_letter(text[length]) || text[length] == '_' || (text[length] & 0x80) ||
        (length > 0 && (ql_is_digit(text[length]) || text[length] == '.' || text[length] == '-')))
        length++;
    return length;
}

bool ql_starts_pair(const char *text)
{
    const size_t length = ql_name_length(text);
    return length > 0 && text[length + ql_spaces(text + length)] == '=';
}
