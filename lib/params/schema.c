/* Builds the schema from the first record, and merges the operands into every record. See schema.h.
 */
#include "params/schema.h"
#include "base/words.h"
#include "params/advice.h"
#include "params/overrides.h"
#include "params/releases.h"

#include <stdio.h>
#include <string.h>

static void add_binding(struct ql_schema *schema, struct ql_name name,
                        const struct ql_field *operand, const struct ql_field *input,
                        size_t position)
{
    const struct ql_field *giver = operand ? operand : input;
    schema->bindings[schema->count++] = (struct ql_binding){
        .name = name, .operand = operand, .input = position, .units = giver->units};
    if (name.key) {
        schema->binding_of[name.key][name.class] = (uint16_t)schema->count;
        schema->classes |= 1U << name.class;
    }
    if (name.column)
        schema->carried[name.column] = (uint16_t)schema->count;
}

/* Returns the key if it is given, or else the first of its rivals that is; otherwise 0. */
static ql_key find_conflict(const struct ql_schema *schema, ql_key key)
{
    if (schema->binding_of[key][0])
        return key;
    const char *rivals = ql_keys[key].rivals;
    const char *name = NULL;
    size_t length = 0;
    for (size_t i = 0; rivals && (name = ql_word_at(rivals, i, &length)); i++)
        if (schema->binding_of[ql_find_key(name, length)][0])
            return ql_find_key(name, length);
    return 0;
}

/* The key that solve= names takes over the binding of solve=, and so its place among the columns.
 */
static int place_solved(struct ql_schema *schema, struct ql_record *first,
                        struct ql_messages *warnings)
{
    const struct ql_record *giver =
        ql_field_of(schema->operands, QL_SEARCH_KEY) ? schema->operands : first;
    const ql_key key = schema->solved = ql_solved_by(schema->tool, giver);
    if (!key)
        return QLOSS_OK;
    const struct ql_place place = ql_field_of(giver, QL_SEARCH_KEY)->place;
    const struct ql_key_info *info = &ql_keys[key];
    char solvable[QL_ADVICE_SIZE];
    if (!ql_tool_has_key(schema->tool, key))
        return QL_BAD_AT(&first->work, place, "solve",
                         "qloss-%s has no parameter %s to solve for; give one of %s",
                         schema->tool->name, info->name, ql_solvable_keys(schema->tool, solvable));
    ql_key given = find_conflict(schema, key);
    while (given && given != key &&
           ql_is_newer_column(schema, first, schema->binding_of[given][0] - 1U)) {
        ql_copy_column(schema, schema->binding_of[given][0] - 1U,
                       "it conflicts with solve=", warnings);
        given = find_conflict(schema, key);
    }
    if (given)
        return QL_BAD_AT(&first->work, place, "solve",
                         "cannot solve for %s when %s= is also given; remove one of the two",
                         info->name, ql_keys[given].name);
    schema->binding_of[key][0] = schema->binding_of[QL_SEARCH_KEY][0];
    schema->bindings[schema->binding_of[key][0] - 1].name =
        (struct ql_name){.text = info->name, .key = key, .info = info};
    return QLOSS_OK;
}

/* An operand has the name of a column that is only copied, so the column needs another name. */
static void add_as_label(struct ql_schema *schema, const struct ql_field *field, size_t position,
                         struct ql_messages *warnings)
{
    const size_t size = sizeof "label_" + strlen(field->name.text);
    char *label = ql_alloc(&schema->work, size, 1);
    if (!label)
        return;
    snprintf(label, size, "label_%s", field->name.text);
    add_binding(schema, ql_plain_name(label), NULL, field, position);
    schema->bindings[schema->count - 1].kept_since = QL_FIRST_KEEPING_RELEASE;
    ql_warn(warnings, QL_OF_INPUT,
            "the command line gives %s=, so the column of that name is copied as %s",
            field->name.text, label);
}

/* Binds one field of the first record, unless the command line overrides it and it can be dropped.
 */
static void bind_input(struct ql_schema *schema, const struct ql_record *first, size_t position,
                       struct ql_messages *warnings)
{
    const struct ql_field *field = &first->fields[position];
    const struct ql_name name = schema->input[position];
    const struct ql_field *operand = ql_find_field(schema->operands, &name);
    const ql_key solved = ql_solved_by(schema->tool, schema->operands);
    const bool may_give_way = !operand && name.key && !name.class;
    if (may_give_way && name.key == solved)
        return;
    if (may_give_way && ql_is_overridden(schema, first, name.key)) {
        if (!ql_keeps_overridden(schema, first, field))
            return;
        add_binding(schema, name, NULL, field, position);
        ql_copy_column(schema, schema->count - 1, "the command line overrides it", warnings);
        if (name.info->since < QL_FIRST_KEEPING_RELEASE)
            schema->bindings[schema->count - 1].kept_since = QL_FIRST_KEEPING_RELEASE;
        return;
    }
    const ql_key namesake = name.key || name.column ? 0 : ql_find_key(name.text, strlen(name.text));
    if (ql_is_after_first_release(namesake) &&
        (namesake == solved || ql_field_of(schema->operands, namesake)))
        add_as_label(schema, field, position, warnings);
    else
        add_binding(schema, name, operand, field, position);
}

/* Builds the schema from the first record and the operands. */
static int define(struct ql_schema *schema, struct ql_record *first, struct ql_messages *warnings)
{
    const struct ql_record *operands = schema->operands;
    const size_t most = first->count + operands->count;
    schema->input = ql_alloc(&schema->work, first->count, sizeof *schema->input);
    schema->bindings = ql_alloc(&schema->work, most, sizeof *schema->bindings);
    schema->axes = ql_alloc(&schema->work, most, sizeof *schema->axes);
    for (size_t i = 0; !schema->work.failed && i < first->count; i++) {
        struct ql_name name = first->fields[i].name;
        name.text = ql_strndup(&schema->work, name.text, strlen(name.text));
        schema->input[schema->input_count++] = name;
        if (name.text)
            bind_input(schema, first, i, warnings);
    }
    if (schema->work.failed)
        return QL_FAIL(&first->work, QLOSS_ENOMEM, "%s", schema->work.note);
    size_t axes = 0;
    for (size_t binding = 0; binding < schema->count; binding++)
        if (!schema->bindings[binding].operand)
            schema->axes[axes++] = binding;
    for (size_t i = 0; i < operands->count; i++) {
        const struct ql_field *field = &operands->fields[i];
        size_t binding = 0;
        while (binding < schema->count && schema->bindings[binding].operand != field)
            binding++;
        if (binding == schema->count)
            add_binding(schema, field->name, field, field, 0);
        schema->axes[axes++] = binding;
    }
    schema->ready = true;
    return place_solved(schema, first, warnings);
}

/* Puts the record's fields in the order of the first record's. */
static int align(const struct ql_schema *schema, struct ql_record *record)
{
    for (size_t i = 0; i < schema->input_count; i++) {
        const struct ql_name *name = &schema->input[i];
        const bool in_place =
            i < record->count && strcmp(record->fields[i].name.text, name->text) == 0;
        struct ql_field *field = in_place ? &record->fields[i] : ql_find_field(record, name);
        if (!field)
            return QL_BAD_AT(&record->work, record->place, name->text,
                             "missing from this parameter set, but present in the first; all "
                             "parameter sets need the same keys (a repeated key starts a new set)");
        const struct ql_field moved = record->fields[i];
        record->fields[i] = *field;
        *field = moved;
    }
    if (record->count == schema->input_count)
        return QLOSS_OK;
    const struct ql_field *extra = &record->fields[schema->input_count];
    return QL_BAD_AT(&record->work, extra->place, extra->name.text,
                     "missing from the first parameter set; all parameter sets need the same keys");
}

int ql_merge(struct ql_schema *schema, struct ql_record *record, struct ql_messages *warnings)
{
    QL_TRY(schema->ready ? align(schema, record) : define(schema, record, warnings));
    record->merged = ql_alloc(&record->work, schema->count, sizeof(const struct ql_field *));
    if (!record->merged)
        return QLOSS_ENOMEM;
    record->points = record->count == 0 || record->fields->count > 0;
    for (size_t i = 0; i < schema->count; i++) {
        const struct ql_binding *binding = &schema->bindings[i];
        if (!binding->operand && !binding->name.key)
            QL_TRY(ql_restore_cell(record, &record->fields[binding->input]));
        const struct ql_field *field =
            binding->operand ? binding->operand : &record->fields[binding->input];
        record->merged[i] = field;
        record->points *= field->count;
        if (record->points > QL_MAX_POINTS)
            return QL_BAD_AT(
                &record->work, field->place, field->name.text,
                "the sweeps combine to more than the limit of %d parameter sets; use fewer values",
                QL_MAX_POINTS);
        if (field->name.key == QL_SEARCH_KEY && schema->solved &&
            (field->count > 1 || strcmp(field->spans->text, ql_keys[schema->solved].name) != 0))
            return QL_BAD_AT(&record->work, field->place, "solve",
                             "all parameter sets must solve for the same key");
    }
    return QLOSS_OK;
}
