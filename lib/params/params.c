/* Takes one point from a record, and gives its values by key. See params.h. */
#include "params/params.h"
#include "base/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool ql_typed_results(const struct ql_params *params)
{
    for (ql_column column = 1; column < COL_COUNT; column++)
        if (ql_carries(params, column) && !(ql_columns[column].flags & QL_LIKE_A_KEY))
            return false;
    return !params->record->from_table;
}

bool ql_is_operand(const struct ql_params *params, ql_key key)
{
    const size_t binding = ql_binding_of(params, key, 0);
    return binding && params->schema->bindings[binding - 1].operand;
}

ql_key ql_first_given(const struct ql_params *params, const ql_key *keys, size_t class)
{
    while (*keys && !ql_has_in(params, *keys, class))
        keys++;
    return *keys;
}

ql_key ql_first_operand(const struct ql_params *params, const ql_key *keys)
{
    while (*keys && !ql_is_operand(params, *keys))
        keys++;
    return *keys;
}

double ql_value_in(const struct ql_params *params, ql_key key, size_t class)
{
    const size_t binding = ql_binding_of(params, key, class);
    return binding ? params->values[binding - 1].number : ql_keys[key].fallback;
}

const double *ql_vector(const struct ql_params *params, ql_key key, size_t class, size_t *length)
{
    const size_t binding = ql_binding_of(params, key, class);
    const struct ql_field *field = binding ? params->record->merged[binding - 1] : NULL;
    *length = field ? field->length : 0;
    return field ? field->vector : NULL;
}

const char *ql_text_in(const struct ql_params *params, ql_key key, size_t class)
{
    const size_t binding = ql_binding_of(params, key, class);
    return binding ? params->values[binding - 1].text : NULL;
}

bool ql_is_in(const struct ql_params *params, ql_key key, size_t class, const char *word)
{
    const char *given = ql_text_in(params, key, class);
    if (given)
        return *given == *word && strcmp(given, word) == 0;
    const struct ql_key_info *info = &ql_keys[key];
    if (!(info->flags & QL_DEFAULT) || *info->words != *word)
        return false;
    return ql_word_index(info->words, word, strlen(word)) == 0;
}

void ql_blame(const struct ql_params *params, ql_key key, size_t class, const char *format, ...)
{
    char message[QL_NOTE_SIZE];
    char name[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(name, sizeof name, "%s%s", ql_keys[key].name, ql_class_suffix(class));
    const struct ql_record *record = params->record;
    const size_t binding = ql_binding_of(params, key, class);
    ql_note_at(params->work, binding ? record->merged[binding - 1]->place : record->place, name,
               "%s", message);
}

int ql_refuse(const struct ql_params *params, const ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (ql_has_in(params, *keys, class))
            return QL_BAD_IN(params, *keys, class, "%s", why);
    return QLOSS_OK;
}

int ql_require(const struct ql_params *params, const ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (!ql_has_in(params, *keys, class))
            return QL_BAD_IN(params, *keys, class, "missing; %s", why);
    return QLOSS_OK;
}

bool ql_is_in_bytes(const struct ql_params *params, ql_key key, size_t class)
{
    const size_t binding = ql_binding_of(params, key, class);
    return binding && params->values[binding - 1].given_in == QL_GIVEN_IN_BYTES;
}

uint64_t ql_sweep_size(const struct ql_params *params, ql_key key)
{
    const size_t binding = ql_binding_of(params, key, 0);
    return binding ? params->record->merged[binding - 1]->count : 1;
}

bool ql_is_swept(const struct ql_params *params, ql_key key)
{
    return ql_sweep_size(params, key) > 1;
}

int ql_alloc_params(struct ql_work *owner, struct ql_params *params)
{
    params->values = ql_alloc(owner, params->schema->count, sizeof *params->values);
    params->model = ql_alloc(owner, 1, params->tool->model_size);
    params->result = ql_alloc(owner, 1, params->tool->result_size);
    return owner->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_load_binding(struct ql_params *params, size_t binding, uint64_t index)
{
    const struct ql_field *field = params->record->merged[binding];
    struct ql_value *value = &params->values[binding];
    *value = (struct ql_value){0};
    if (field->count == 0)
        return;
    const struct ql_span *span = ql_span_of(field, index);
    value->number = ql_span_value(span, index);
    value->given_in = span->given_in;

    /* The field of the key to search for is solve=, whose text is not that key's value. */
    if (field->name.key == params->schema->bindings[binding].name.key)
        value->text = span->text;
}

void ql_load_point(struct ql_params *params, const struct ql_record *record, uint64_t index)
{
    const struct ql_schema *schema = params->schema;
    params->record = record;
    params->index = index;
    params->is_first = false;
    for (size_t axis = schema->count; axis-- > 0;) {
        const size_t binding = schema->axes[axis];
        const uint64_t count = record->merged[binding]->count;
        if (count > 1) {
            ql_load_binding(params, binding, index % count);
            index /= count;
        } else {
            ql_load_binding(params, binding, 0);
        }
    }
    if (schema->table)
        params->table = schema->table;
    else if (params->tool->default_table)
        params->table = params->tool->default_table(params);
    else
        params->table = params->tool->tables;
}

bool ql_peek_point(const struct ql_params *params, size_t ahead, struct ql_params *later)
{
    *later = *params;
    if (params->index + ahead >= params->record->points ||
        ql_alloc_params(params->work, later) != QLOSS_OK)
        return false;
    ql_load_point(later, params->record, params->index + ahead);
    return true;
}
