/* The rules that keep older scripts and tables working. releases.h explains them. */
#include "params/releases.h"
#include "params/overrides.h"

#include <strings.h>

bool ql_goes_after(unsigned release, unsigned other)
{
    return release >= QL_FIRST_APPENDING_RELEASE && release > other;
}

/* A tool writes a new column after its older results. A user's column of the same name has no such
 * result before it. */
unsigned ql_release_of_input(const struct ql_schema *schema, size_t binding)
{
    if (schema->bindings[binding].kept_since)
        return schema->bindings[binding].kept_since;
    const char *text = schema->bindings[binding].name.text;
    const struct ql_column_info *info = &ql_columns[ql_find_column(text)];
    if (!info->name && strncmp(text, "fit_", strlen("fit_")) == 0)
        info = &ql_columns[ql_find_column(text + strlen("fit_"))];
    const bool is_new_name = info->since >= QL_FIRST_APPENDING_RELEASE;
    if (!is_new_name && !info->new_after)
        return 0;
    for (size_t i = 0; i < schema->bindings[binding].input; i++) {
        const struct ql_name *before = &schema->input[i];
        if (is_new_name && before->column &&
            ql_columns[before->column].since < QL_FIRST_APPENDING_RELEASE)
            return info->since;
        if (!is_new_name && ql_word_index(info->new_after, before->text, strlen(before->text)) >= 0)
            return QL_FIRST_APPENDING_RELEASE;
    }
    return 0;
}

bool ql_takes_place_of_input(unsigned release)
{
    return release > 0;
}

bool ql_is_after_first_release(ql_key key)
{
    return ql_keys[key].since > 0;
}

bool ql_must_be_number(const char *name)
{
    const ql_key key = ql_find_key(name, strcspn(name, "."));
    if (key)
        return ql_keys[key].shape < QL_WORD && !ql_is_after_first_release(key);
    const ql_column column = ql_find_column(name);
    return column && !ql_columns[column].since;
}

void ql_keep_legacy_spelling(const char *heading, struct ql_name *name)
{
    const bool is_new = name->info->since >= QL_FIRST_APPENDING_RELEASE ||
                        ql_columns[name->column].since >= QL_FIRST_APPENDING_RELEASE;
    if (is_new && strcasecmp(name->text, heading) == 0)
        name->text = heading;
}

bool ql_is_foreign_column(const struct ql_tool *tool, ql_key key)
{
    return ql_keys[key].since >= QL_FIRST_KEEPING_RELEASE && (ql_keys[key].flags & QL_METHOD) &&
           !ql_tool_has_key(tool, key);
}

static int carry_if_invalid(struct ql_record_stream *stream, struct ql_name *name, const char *cell,
                            enum ql_dialect dialect)
{
    struct ql_work trial = {0};
    struct ql_field field = {.name = *name};
    char *copy = ql_strndup(&trial, cell, strlen(cell));
    const int status =
        copy ? ql_add_values(&trial, stream->tool, &field, copy, dialect) : QLOSS_ENOMEM;
    ql_release(&trial, NULL);
    if (status == QLOSS_ENOMEM)
        return QL_FAIL(&stream->work, status, "%s", trial.note);
    if (status != QLOSS_OK) {
        ql_warn(&stream->warnings, QL_OF_INPUT,
                "%s:%zu: '%.40s' is not a valid value for %s, so that column is only copied to the "
                "output",
                stream->place.file, stream->place.line, cell, name->text);
        *name = ql_plain_name(name->text);
    }
    return QLOSS_OK;
}

int ql_settle_column(struct ql_record_stream *stream, struct ql_name *name, const char *cell,
                     enum ql_dialect dialect)
{
    const struct ql_schema *schema = stream->schema;
    if (!ql_is_after_first_release(name->key))
        return QLOSS_OK;
    if (!stream->parsed_record)
        return carry_if_invalid(stream, name, cell, dialect);
    for (size_t i = 0; name->key && i < schema->input_count; i++)
        if (!schema->input[i].key && strcasecmp(schema->input[i].text, name->text) == 0)
            *name = ql_plain_name(name->text);
    return QLOSS_OK;
}

bool ql_is_newer_column(const struct ql_schema *schema, const struct ql_record *record,
                        size_t binding)
{
    const struct ql_binding *bound = &schema->bindings[binding];
    return bound->name.key && !bound->operand && record->fields[bound->input].cell;
}

/* A key that an earlier tool used is dropped, since it would describe another model. That tool
 * probably only copied the column if the key is one tool's own, or if an older key of the same row
 * says the same thing. */
bool ql_keeps_overridden(const struct ql_schema *schema, const struct ql_record *first,
                         const struct ql_field *field)
{
    const struct ql_key_info *info = field->name.info;
    if (!field->cell)
        return false;
    if (!ql_is_tool_output(first) || (info->flags & QL_METHOD))
        return true;
    for (size_t i = 0; i < first->count; i++) {
        const struct ql_name *other = &first->fields[i].name;
        if (other->key && !other->class && other->info->group == info->group &&
            other->info->since < info->since && !(other->info->flags & QL_ALSO_RESULT) &&
            ql_is_overridden(schema, first, other->key))
            return true;
    }
    return false;
}

static void warn_of_copy(struct ql_messages *warnings, const char *name, const char *why)
{
    ql_warn(warnings, QL_OF_INPUT,
            "the column %s is only copied to the output, because it cannot be used as a parameter "
            "here (%s); rename it label_%s to silence this warning",
            name, why, name);
}

void ql_rename_binding(struct ql_schema *schema, size_t binding, struct ql_name name)
{
    struct ql_name *old = &schema->bindings[binding].name;
    schema->binding_of[old->key][old->class] = 0;
    if (name.key)
        schema->binding_of[name.key][name.class] = (uint16_t)(binding + 1);
    *old = name;
    schema->classes = 0;
    for (size_t i = 0; i < schema->count; i++)
        if (schema->bindings[i].name.key)
            schema->classes |= 1U << schema->bindings[i].name.class;
}

void ql_copy_column(struct ql_schema *schema, size_t binding, const char *why,
                    struct ql_messages *warnings)
{
    const struct ql_name plain = ql_plain_name(schema->bindings[binding].name.text);
    ql_rename_binding(schema, binding, plain);
    schema->bindings[binding].units = (struct ql_typed_units){0};
    schema->input[schema->bindings[binding].input] = plain;
    warn_of_copy(warnings, plain.text, why);
}

int ql_restore_cell(struct ql_record *record, struct ql_field *field)
{
    if (!field->cell)
        return QLOSS_OK;
    struct ql_span *span = ql_alloc(&record->work, 1, sizeof *span);
    if (!span)
        return QLOSS_ENOMEM;
    *span = (struct ql_span){.count = 1, .text = field->cell};
    *field = (struct ql_field){.name = ql_plain_name(field->name.text),
                               .spelling = field->spelling,
                               .place = field->place,
                               .spans = span,
                               .span_count = 1,
                               .span_room = 1,
                               .count = 1};
    return QLOSS_OK;
}

bool ql_ignore_legacy_column(const struct ql_params *params, ql_key key, size_t class,
                             const char *why)
{
    const size_t binding = ql_binding_of(params, key, class) - 1;
    if (ql_keys[key].since < QL_FIRST_APPENDING_RELEASE ||
        !ql_is_newer_column(params->schema, params->record, binding))
        return false;
    warn_of_copy(params->work->messages, params->schema->bindings[binding].name.text, why);
    return true;
}
