#include "filter/schema.h"

#include <string.h>
#include <strings.h>

static const struct ql_field *find_key(const struct ql_record *record, enum ql_key key)
{
    return ql_find_field(record, &(struct ql_name){.key = key});
}

static enum ql_key solved_by(const struct ql_schema *schema, const struct ql_record *record)
{
    static const enum ql_key solvable[] = {KEY_K, KEY_MU, KEY_LINK, KEY_RHO, KEY_SOURCES};
    const struct ql_field *field = find_key(record, KEY_SOLVE);
    if (!field || !field->count || !ql_honours(schema->tool, KEY_SOLVE))
        return KEY_NONE;
    return solvable[(size_t)field->spans->from];
}

static bool operand_sets(const struct ql_schema *schema, enum ql_key key)
{
    return find_key(schema->operands, key) || solved_by(schema, schema->operands) == key;
}

/* Whether anything but rho says how much traffic there is. */
static bool has_traffic(const struct ql_schema *schema, const struct ql_record *first)
{
    const struct ql_record *const both[] = {first, schema->operands};
    for (size_t r = 0; r < QL_COUNT(both); r++) {
        for (size_t i = 0; i < both[r]->count; i++) {
            const struct ql_name *name = &both[r]->fields[i].name;
            if (name->class != QL_BG && (name->key == KEY_LAMBDA || name->key == KEY_RATES ||
                                         name->key == KEY_PEAK || name->key == KEY_TRACE))
                return true;
        }
    }
    return false;
}

/* Whether an operand sets the same thing as this key of the input, in another way. */
static bool replaced(const struct ql_schema *schema, const struct ql_record *first, enum ql_key key)
{
    if (key && key == solved_by(schema, schema->operands))
        return true;
    const bool code = operand_sets(schema, KEY_DATA) || operand_sets(schema, KEY_PARITY);
    const bool new_block = !(schema->tool->flags & QL_READS_BLOCKS) ||
                           !ql_find_field(first, &(struct ql_name){.text = "P"});
    switch (key) {
    case KEY_K:
        return operand_sets(schema, KEY_MAX_DELAY);
    case KEY_MAX_DELAY:
        return operand_sets(schema, KEY_K);
    case KEY_MU:
    case KEY_LINK:
        return operand_sets(schema, key == KEY_MU ? KEY_LINK : KEY_MU) ||
               (operand_sets(schema, KEY_RHO) && has_traffic(schema, first));
    case KEY_RHO:
        return (operand_sets(schema, KEY_MU) || operand_sets(schema, KEY_LINK)) &&
               has_traffic(schema, first);
    case KEY_N:
        return new_block && (operand_sets(schema, KEY_MEAN_BLOCK) ||
                             operand_sets(schema, KEY_DATA) || (code && find_key(first, KEY_DATA)));
    case KEY_DATA:
    case KEY_PARITY:
        return new_block && (operand_sets(schema, KEY_MEAN_BLOCK) || operand_sets(schema, KEY_N));
    case KEY_MEAN_BLOCK:
    case KEY_JMAX:
        return new_block && (code || operand_sets(schema, KEY_N));
    default:
        return false;
    }
}

static void add_slot(struct ql_schema *schema, struct ql_name name, const struct ql_field *operand,
                     size_t input)
{
    schema->slots[schema->count++] = (struct ql_slot){name, operand, input};
    if (name.key) {
        schema->slot_of[name.key][name.class] = (uint16_t)schema->count;
        schema->classes |= 1U << name.class;
    }
    schema->left_out = name.column == COL_LEFT_OUT ? schema->count : schema->left_out;
    schema->carried |= (uint64_t)1 << name.column;
    if (schema->tool->flags & QL_READS_BLOCKS) {
        schema->j = name.column == COL_J ? schema->count : schema->j;
        schema->P = name.column == COL_P ? schema->count : schema->P;
        schema->tail = name.column == COL_TAIL ? schema->count : schema->tail;
    }
}

/* The key that solve= names takes over its slot. */
static int place_solved(struct ql_schema *schema, struct ql_record *first)
{
    const struct ql_record *giver =
        find_key(schema->operands, KEY_SOLVE) ? schema->operands : first;
    const enum ql_key key = schema->solved = solved_by(schema, giver);
    if (!key)
        return QLOSS_OK;
    const struct ql_place place = find_key(giver, KEY_SOLVE)->place;
    const char *name = ql_keys[key].name;
    if (!ql_honours(schema->tool, key))
        return QL_BAD_AT(&first->work, place, "solve", "qloss-%s has no key %s to solve for",
                         schema->tool->name, name);
    const enum ql_key other = key == KEY_K      ? KEY_MAX_DELAY
                              : key == KEY_MU   ? KEY_LINK
                              : key == KEY_LINK ? KEY_MU
                                                : KEY_RHO;
    const bool by_rho = (key == KEY_MU || key == KEY_LINK) && schema->slot_of[KEY_RHO][0];
    if (schema->slot_of[key][0] || schema->slot_of[other][0] || by_rho)
        return QL_BAD_AT(&first->work, place, "solve",
                         "%s is to be found, but %s= is given too; remove one of the two", name,
                         ql_keys[schema->slot_of[key][0] ? key
                                 : by_rho                ? KEY_RHO
                                                         : other]
                             .name);
    schema->slot_of[key][0] = schema->slot_of[KEY_SOLVE][0];
    schema->slots[schema->slot_of[key][0] - 1].name = (struct ql_name){.text = name, .key = key};
    return QLOSS_OK;
}

static int define(struct ql_schema *schema, struct ql_record *first)
{
    const struct ql_record *operands = schema->operands;
    const size_t most = first->count + operands->count;
    schema->input = ql_alloc(&schema->work, first->count, sizeof *schema->input);
    schema->slots = ql_alloc(&schema->work, most, sizeof *schema->slots);
    schema->axes = ql_alloc(&schema->work, most, sizeof *schema->axes);
    size_t axes = 0;
    for (size_t i = 0; !schema->work.failed && i < first->count; i++) {
        struct ql_name name = first->fields[i].name;
        const struct ql_field *operand = ql_find_field(operands, &name);
        name.text = ql_strndup(&schema->work, name.text, strlen(name.text));
        schema->input[schema->input_count++] = name;
        if (!operand && replaced(schema, first, name.key))
            continue;
        if (!operand)
            schema->axes[axes++] = schema->count;
        add_slot(schema, name, operand, i);
    }
    if (schema->work.failed)
        return QL_FAIL(&first->work, QLOSS_ENOMEM, "%s", schema->work.note);
    for (size_t i = 0; i < operands->count; i++) {
        const struct ql_field *field = &operands->fields[i];
        size_t slot = 0;
        while (slot < schema->count && schema->slots[slot].operand != field)
            slot++;
        if (slot == schema->count)
            add_slot(schema, field->name, field, 0);
        schema->axes[axes++] = slot;
    }
    schema->ready = true;
    return place_solved(schema, first);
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
                             "missing from this record, though the first has it; all records need "
                             "the same keys, and a repeated key starts the next record");
        const struct ql_field moved = record->fields[i];
        record->fields[i] = *field;
        *field = moved;
    }
    if (record->count == schema->input_count)
        return QLOSS_OK;
    const struct ql_field *extra = &record->fields[schema->input_count];
    return QL_BAD_AT(&record->work, extra->place, extra->name.text,
                     "the first record lacks this key; all records need the same keys");
}

int ql_merge(struct ql_schema *schema, struct ql_record *record)
{
    QL_TRY(schema->ready ? align(schema, record) : define(schema, record));
    record->merged = ql_alloc(&record->work, schema->count, sizeof(const struct ql_field *));
    if (!record->merged)
        return QLOSS_ENOMEM;
    record->points = record->count == 0 || record->fields->count > 0;
    for (size_t i = 0; i < schema->count; i++) {
        const struct ql_slot *slot = &schema->slots[i];
        const struct ql_field *field = slot->operand ? slot->operand : &record->fields[slot->input];
        record->merged[i] = field;
        record->points *= field->count;
        if (record->points > QL_MAX_POINTS)
            return QL_BAD_AT(&record->work, field->place, field->name.text,
                             "the grid is past the limit of %d points a run", QL_MAX_POINTS);
        if (field->name.key == KEY_SOLVE && schema->solved &&
            (field->count > 1 || strcmp(field->spans->text, ql_keys[schema->solved].name) != 0))
            return QL_BAD_AT(&record->work, field->place, "solve",
                             "all points of a run must solve for the same key");
    }
    return QLOSS_OK;
}
