/* One point of a record's grid: its keys, and what is said when it fails. */
#include "params/params.h"
#include "params/advice.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_DESCRIPTION = 400 };

bool ql_typed_results(const struct ql_point *point)
{
    for (ql_column column = 1; column < COL_COUNT; column++)
        if (ql_carries(point, column) && !(ql_columns[column].flags & QL_LIKE_A_KEY))
            return false;
    return !point->record->from_table;
}

bool ql_is_operand(const struct ql_point *point, ql_key key)
{
    const size_t binding = ql_binding_of(point, key, 0);
    return binding && point->form->schema.bindings[binding - 1].operand;
}

ql_key ql_first_given(const struct ql_point *point, const ql_key *keys, size_t class)
{
    while (*keys && !ql_has_in(point, *keys, class))
        keys++;
    return *keys;
}

ql_key ql_first_operand(const struct ql_point *point, const ql_key *keys)
{
    while (*keys && !ql_is_operand(point, *keys))
        keys++;
    return *keys;
}

double ql_value_in(const struct ql_point *point, ql_key key, size_t class)
{
    const size_t binding = ql_binding_of(point, key, class);
    return binding ? point->values[binding - 1] : ql_keys[key].fallback;
}

const double *ql_vector(const struct ql_point *point, ql_key key, size_t class, size_t *length)
{
    const size_t binding = ql_binding_of(point, key, class);
    const struct ql_field *field = binding ? point->record->merged[binding - 1] : NULL;
    *length = field ? field->length : 0;
    return field ? field->vector : NULL;
}

const char *ql_text_in(const struct ql_point *point, ql_key key, size_t class)
{
    const size_t binding = ql_binding_of(point, key, class);
    return binding ? point->texts[binding - 1] : NULL;
}

bool ql_is_in(const struct ql_point *point, ql_key key, size_t class, const char *word)
{
    const char *given = ql_text_in(point, key, class);
    if (given)
        return *given == *word && strcmp(given, word) == 0;
    const struct ql_key_info *info = &ql_keys[key];
    if (!(info->flags & QL_DEFAULT) || *info->words != *word)
        return false;
    return ql_word_index(info->words, word, strlen(word)) == 0;
}

void ql_blame(struct ql_point *point, ql_key key, size_t class, const char *format, ...)
{
    char message[QL_NOTE_SIZE];
    char name[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(name, sizeof name, "%s%s", ql_keys[key].name, ql_class_suffix(class));
    const struct ql_record *record = point->record;
    const size_t binding = ql_binding_of(point, key, class);
    ql_note_at(&point->work, binding ? record->merged[binding - 1]->place : record->place, name,
               "%s", message);
    point->blamed = true;
}

bool ql_ignore_legacy_column(struct ql_point *point, ql_key key, size_t class, const char *why)
{
    const struct ql_binding *binding =
        &point->form->schema.bindings[ql_binding_of(point, key, class) - 1];
    const bool excused =
        binding->name.info->since >= QL_APPENDING && !binding->operand && point->record->from_table;
    if (excused && point->task == QL_ANSWER)
        ql_appendf(&point->batch.messages,
                   "warning: the column %s is only carried through, since as a key: %s; rename it "
                   "label_%s\n",
                   binding->name.text, why, binding->name.text);
    return excused;
}

int ql_refuse(struct ql_point *point, const ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (ql_has_in(point, *keys, class) && !ql_ignore_legacy_column(point, *keys, class, why))
            return QL_BAD_IN(point, *keys, class, "%s", why);
    return QLOSS_OK;
}

int ql_require(struct ql_point *point, const ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (!ql_has_in(point, *keys, class))
            return QL_BAD_IN(point, *keys, class, "missing; %s", why);
    return QLOSS_OK;
}

void ql_load_binding(struct ql_point *point, size_t binding, uint64_t index)
{
    const struct ql_field *field = point->record->merged[binding];
    const struct ql_span *span = field->count ? ql_span_of(field, index) : NULL;
    point->values[binding] = span ? ql_span_value(span, index) : 0;
    point->texts[binding] =
        span && field->name.key == point->form->schema.bindings[binding].name.key ? span->text
                                                                                  : NULL;
}

int ql_equip_point(struct ql_work *work, struct ql_point *point)
{
    const size_t room = point->form->schema.count + COL_COUNT;
    point->values = ql_doubles(work, room);
    point->bits = ql_doubles(work, room);
    point->texts = ql_alloc(work, room, sizeof *point->texts);
    point->echo_end = ql_alloc(work, room, sizeof *point->echo_end);
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_free_point(struct ql_point *point)
{
    ql_buffer_free(&point->batch.rows);
    ql_buffer_free(&point->batch.messages);
    ql_buffer_free(&point->echo);
}

void ql_load_point(struct ql_point *point, const struct ql_record *record, uint64_t index)
{
    const struct ql_form *form = point->form;
    point->record = record;
    point->index = index;
    for (size_t axis = form->schema.count; axis-- > 0;) {
        const size_t binding = form->schema.axes[axis];
        const uint64_t count = record->merged[binding]->count;
        ql_load_binding(point, binding, count > 1 ? index % count : 0);
        index = count > 1 ? index / count : index;
    }
    point->work.failed = point->echoed = point->blamed = point->first = point->in_bits = false;
    point->work.note[0] = '\0';
    point->work.caveat = NULL;
    point->task = QL_ANSWER;
    point->enough = point->least_loss = 0;
    point->row = 0;
    point->table = form->style.table   ? form->style.table
                   : form->tool->table ? form->tool->table(point)
                                       : form->tool->tables;
}

/* Appends "key=value ..." for the point's scalar keys, cut short if they are many. */
static void describe(const struct ql_point *point, struct ql_buffer *text)
{
    const struct ql_schema *schema = &point->form->schema;
    const size_t start = text->length;
    for (size_t binding = 0; binding < schema->count && text->length - start < LONGEST_DESCRIPTION;
         binding++) {
        const struct ql_field *field = point->record->merged[binding];
        if (field->vector || field->name.column ||
            field->name.key != schema->bindings[binding].name.key)
            continue;
        ql_appendf(text, "%s%s=", text->length > start ? " " : "", field->name.text);
        ql_append_key(point, binding, text);
    }
}

static void append_place(const struct ql_point *point, struct ql_buffer *text)
{
    const struct ql_place place = point->record->place;
    if (place.file)
        ql_appendf(text, "%s:%zu: ", place.file, place.line);
}

void ql_warn_point(struct ql_point *point, const char *format, ...)
{
    char message[QL_NOTE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    struct ql_buffer *text = &point->batch.messages;
    ql_appendf(text, "warning: %s", message);
    if (point->record->points > 1 || point->record->place.file) {
        ql_append_text(text, QL_FIRST_AT);
        describe(point, text);
        ql_append_char(text, ')');
    }
    ql_append_char(text, '\n');
}

void ql_warn_now(struct ql_point *point, const char *message)
{
    ql_appendf(&point->batch.messages, "warning: %s\n", message);
    if (point->drain && point->task == QL_ANSWER)
        point->drain(point);
}

void ql_finish_point(struct ql_point *point, int status)
{
    struct ql_buffer *text = &point->batch.messages;
    ql_release(&point->work, NULL);

    if (status == QLOSS_OK && point->work.caveat && point->task == QL_ANSWER)
        ql_warn_point(point, "%s", point->work.caveat);
    if (status == QLOSS_OK)
        return;
    const bool valid = status == QLOSS_ENOANSWER || status == QLOSS_ERANGE;
    if (!point->blamed)
        append_place(point, text);
    if (valid) {
        ql_append_text(text, "no answer at ");
        describe(point, text);
        ql_append_text(text, ": ");
    }
    ql_append_text(text, *point->work.note ? point->work.note : qloss_strerror(status));
    ql_append_text(text, ql_advice_on_referral(point->form->tool, point->work.referral));
    point->work.referral = QL_NO_REFERRAL;
    if (!valid && point->record->points > 1) {
        ql_append_text(text, " (at ");
        describe(point, text);
        ql_append_char(text, ')');
    }
    ql_append_char(text, '\n');
    if (point->batch.status < QL_EXIT_BAD_INPUT)
        point->batch.status = ql_exit_status(status);
}
