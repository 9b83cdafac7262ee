/* The rules that keep older scripts and tables working. releases.h explains them. */
#include "params/releases.h"

#include <strings.h>

bool ql_goes_after(unsigned release, unsigned other)
{
    return release >= QL_FIRST_APPENDING_RELEASE && release > other;
}

/* A tool writes a new column after its older results. A user's column of the same name has no such
 * result before it. */
unsigned ql_release_of_input(const struct ql_schema *schema, size_t binding)
{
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

int ql_carry_if_invalid(struct ql_record_stream *stream, struct ql_name *name, const char *cell,
                        enum ql_dialect dialect)
{
    if (!ql_is_after_first_release(name->key))
        return QLOSS_OK;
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
        *name = (struct ql_name){.text = name->text, .info = ql_keys};
    }
    return QLOSS_OK;
}

bool ql_ignore_legacy_column(const struct ql_params *params, ql_key key, size_t class,
                             const char *why)
{
    const struct ql_binding *binding =
        &params->schema->bindings[ql_binding_of(params, key, class) - 1];
    if (binding->name.info->since < QL_FIRST_APPENDING_RELEASE || binding->operand ||
        !params->record->from_table)
        return false;
    ql_warn(params->work->messages, QL_OF_VALUES,
            "the column %s is only copied to the output, because it cannot be used as a parameter "
            "here (%s); rename it label_%s to silence this warning",
            binding->name.text, why, binding->name.text);
    return true;
}
