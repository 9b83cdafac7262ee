/* One point of a record's grid: its keys, and what is said when it fails. */
#include "filter/run.h"

#include "filter/traces.h"
#include "text/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_DESCRIPTION = 400 };

static size_t slot_of(const struct ql_point *point, enum ql_key key, size_t class)
{
    return point->worker->run->schema.slot_of[key][class];
}

bool ql_has_in(const struct ql_point *point, enum ql_key key, size_t class)
{
    return slot_of(point, key, class) > 0;
}

bool ql_has_class(const struct ql_point *point, size_t class)
{
    return point->worker->run->schema.classes >> class & 1;
}

bool ql_carries(const struct ql_point *point, enum ql_column column)
{
    return point->worker->run->schema.carried >> column & 1;
}

const char *ql_blank_input(const struct ql_point *point)
{
    return point->worker->run->schema.blank;
}

bool ql_typed_results(const struct ql_point *point)
{
    for (enum ql_column column = COL_NONE + 1; column < COL_COUNT; column++)
        if (ql_carries(point, column) && !(ql_columns[column].flags & QL_LIKE_A_KEY))
            return false;
    return !point->worker->record->from_table;
}

bool ql_takes(const struct ql_point *point, enum ql_key key)
{
    return ql_honours(point->worker->run->tool, key);
}

bool ql_is_operand(const struct ql_point *point, enum ql_key key)
{
    const size_t slot = slot_of(point, key, 0);
    return slot && point->worker->run->schema.slots[slot - 1].operand;
}

double ql_value_in(const struct ql_point *point, enum ql_key key, size_t class)
{
    const size_t slot = slot_of(point, key, class);
    return slot ? point->worker->values[slot - 1] : ql_keys[key].fallback;
}

const double *ql_vector(const struct ql_point *point, enum ql_key key, size_t class, size_t *length)
{
    const size_t slot = slot_of(point, key, class);
    const struct ql_field *field = slot ? point->worker->record->merged[slot - 1] : NULL;
    *length = field ? field->length : 0;
    return field ? field->vector : NULL;
}

const char *ql_text(const struct ql_point *point, enum ql_key key)
{
    const size_t slot = slot_of(point, key, 0);
    return slot ? point->worker->texts[slot - 1] : NULL;
}

void ql_blame(struct ql_point *point, enum ql_key key, size_t class, const char *format, ...)
{
    char message[QL_NOTE_SIZE];
    char name[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(name, sizeof name, "%s%s", ql_keys[key].name, ql_class_suffix(class));
    const struct ql_record *record = point->worker->record;
    const size_t slot = slot_of(point, key, class);
    ql_note_at(&point->work, slot ? record->merged[slot - 1]->place : record->place, name, "%s",
               message);
    point->worker->blamed = true;
}

int ql_refuse(struct ql_point *point, const enum ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (ql_has_in(point, *keys, class))
            return QL_BAD_IN(point, *keys, class, "%s", why);
    return QLOSS_OK;
}

int ql_require(struct ql_point *point, const enum ql_key *keys, size_t class, const char *why)
{
    for (; *keys; keys++)
        if (!ql_has_in(point, *keys, class))
            return QL_BAD_IN(point, *keys, class, "missing; %s", why);
    return QLOSS_OK;
}

void ql_load_slot(struct ql_worker *worker, size_t slot, uint64_t index)
{
    const struct ql_field *field = worker->record->merged[slot];
    const struct ql_span *span = field->count ? ql_span_of(field, index) : NULL;
    worker->values[slot] = span ? ql_span_value(span, index) : 0;
    worker->texts[slot] =
        span && field->name.key == worker->run->schema.slots[slot].name.key ? span->text : NULL;
}

void ql_load_point(struct ql_worker *worker, const struct ql_record *record, uint64_t index,
                   struct ql_point *point)
{
    const struct ql_run *run = worker->run;
    worker->record = record;
    worker->echoed = worker->blamed = false;
    for (size_t axis = run->schema.count; axis-- > 0;) {
        const size_t slot = run->schema.axes[axis];
        const uint64_t count = record->merged[slot]->count;
        ql_load_slot(worker, slot, count > 1 ? index % count : 0);
        index = count > 1 ? index / count : index;
    }
    point->work.failed = false;
    point->work.progress = &worker->progress;
    point->work.note[0] = '\0';
    point->task = QL_ANSWER;
    point->first = false;
    point->work.caveat = NULL;
    point->enough = 0;
    point->block = run->schema.P ? &record->block : NULL;
    point->row = 0;
    point->traces = run->traces;
    point->worker = worker;

    const bool block = point->block || ql_has(point, KEY_N) || ql_has(point, KEY_DATA) ||
                       ql_has(point, KEY_MEAN_BLOCK) || (run->tool->flags & QL_READS_BLOCKS);
    const bool whole_messages = ql_count(point, KEY_ADMIT) > 0 && ql_honours(run->tool, KEY_ADMIT);
    point->table = run->options.table ? run->options.table
                   : block && (run->tool->tables & QL_BLOCK_TABLE) && !whole_messages
                       ? QL_BLOCK_TABLE
                       : QL_LOSS_TABLE;
}

/* Appends "key=value ..." for the point's scalar keys, cut short if they are many. */
static void describe(const struct ql_worker *worker, struct ql_buffer *text)
{
    const struct ql_schema *schema = &worker->run->schema;
    const size_t start = text->length;
    for (size_t slot = 0; slot < schema->count && text->length - start < LONGEST_DESCRIPTION;
         slot++) {
        const struct ql_field *field = worker->record->merged[slot];
        if (field->vector || field->name.column || field->name.key != schema->slots[slot].name.key)
            continue;
        ql_appendf(text, "%s%s=", text->length > start ? " " : "", field->name.text);
        ql_append_key(worker, slot, text);
    }
}

static void append_place(const struct ql_worker *worker, struct ql_buffer *text)
{
    const struct ql_place place = worker->record->place;
    if (place.file)
        ql_appendf(text, "%s:%zu: ", place.file, place.line);
}

void ql_warn(struct ql_point *point, const char *format, ...)
{
    char message[QL_NOTE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    struct ql_buffer *text = &point->worker->batch.messages;
    ql_appendf(text, "warning: %s", message);
    if (point->worker->record->points > 1 || point->worker->record->place.file) {
        ql_append_text(text, " (at ");
        describe(point->worker, text);
        ql_append_char(text, ')');
    }
    ql_append_char(text, '\n');
}

void ql_finish_point(struct ql_point *point, int status)
{
    struct ql_worker *worker = point->worker;
    struct ql_buffer *text = &worker->batch.messages;
    ql_release(&point->work, NULL);
    if (point->trace)
        ql_trace_done(point);
    if (status == QLOSS_OK && point->work.caveat && point->task == QL_ANSWER)
        ql_warn(point, "%s", point->work.caveat);
    if (status == QLOSS_OK)
        return;
    const bool valid = status == QLOSS_ENOANSWER || status == QLOSS_ERANGE;
    if (!worker->blamed)
        append_place(worker, text);
    if (valid) {
        ql_append_text(text, "no answer at ");
        describe(worker, text);
        ql_append_text(text, ": ");
    }
    ql_append_text(text, *point->work.note ? point->work.note : qloss_strerror(status));
    if (!valid && worker->record->points > 1) {
        ql_append_text(text, " (at ");
        describe(worker, text);
        ql_append_char(text, ')');
    }
    ql_append_char(text, '\n');
    if (worker->batch.status < QL_EXIT_BAD_INPUT)
        worker->batch.status = valid ? QL_EXIT_NO_ANSWER : QL_EXIT_BAD_INPUT;
}
