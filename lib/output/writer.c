/* The start and the end of a point's output. Each warning and error is told here which point it
 * belongs to. See writer.h. */
#include "output/writer.h"
#include "params/advice.h"

enum { LONGEST_DESCRIPTION = 400 };

int ql_alloc_writer(struct ql_work *owner, struct ql_writer *out)
{
    out->echo_end = ql_alloc(owner, out->layout->schema->count + COL_COUNT, sizeof *out->echo_end);
    return out->echo_end ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_writer_free(struct ql_writer *out)
{
    ql_buffer_free(&out->batch.rows);
    ql_buffer_free(&out->batch.messages.bytes);
    ql_buffer_free(&out->echo);
}

void ql_begin_point(struct ql_writer *out)
{
    out->work->failed = false;
    out->work->note[0] = '\0';
    out->work->note_has_place = false;
    out->echo_is_current = false;
    out->input_row = 0;
}

/* Appends "key=value ..." for the point's scalar keys. The list is cut short if it is long. */
static void describe_point(const struct ql_writer *out, struct ql_buffer *text)
{
    const struct ql_schema *schema = out->params->schema;
    const size_t start = text->length;
    for (size_t binding = 0; binding < schema->count && text->length - start < LONGEST_DESCRIPTION;
         binding++) {
        const struct ql_field *field = out->params->record->merged[binding];
        const bool is_searched = field->name.key != schema->bindings[binding].name.key;
        if (field->vector || field->name.column || is_searched)
            continue;
        ql_appendf(text, "%s%s=", text->length > start ? " " : "", field->name.text);
        ql_append_param(out, binding, text);
    }
}

static void move_warnings_to_batch(struct ql_writer *out)
{
    struct ql_messages *warnings = out->work->messages;
    if (warnings->bytes.length == 0 && !warnings->bytes.failed)
        return;
    const struct ql_record *record = out->params->record;
    const bool one_of_several = record->points > 1 || record->place.file;
    struct ql_buffer point = {0};
    struct ql_message message;
    for (size_t offset = 0; ql_next_message(warnings, &offset, &message);) {
        if (message.kind == QL_OF_POINT && one_of_several) {
            if (point.length == 0)
                describe_point(out, &point);
            message.point = ql_buffer_text(&point);
        }
        ql_add_message(&out->batch.messages, &message);
    }
    if (point.failed || warnings->bytes.failed)
        out->batch.messages.bytes.failed = true;
    ql_buffer_free(&point);
    ql_clear_messages(warnings);
}

void ql_flush_point(struct ql_writer *out)
{
    move_warnings_to_batch(out);
    out->flush(out->context);
}

void ql_add_error(struct ql_batch *batch, int status, const char *text)
{
    ql_add_message(&batch->messages,
                   &(struct ql_message){QL_ERROR, *text ? text : qloss_strerror(status), ""});
    if (batch->exit_status < QL_EXIT_BAD_INPUT)
        batch->exit_status = ql_exit_status(status);
}

static void report_failure(struct ql_writer *out, int status)
{
    const struct ql_work *work = out->work;
    const struct ql_record *record = out->params->record;
    const bool input_is_valid = status == QLOSS_ENOANSWER || status == QLOSS_ERANGE;
    struct ql_buffer text = {0};
    if (!work->note_has_place && record->place.file)
        ql_appendf(&text, "%s:%zu: ", record->place.file, record->place.line);
    if (input_is_valid) {
        ql_append_text(&text, "no answer at ");
        describe_point(out, &text);
        ql_append_text(&text, ": ");
    }
    ql_append_text(&text, *work->note ? work->note : qloss_strerror(status));
    ql_append_text(&text, ql_advice_on_referral(out->params->tool, work->referral));
    if (!input_is_valid && record->points > 1) {
        ql_append_text(&text, " (at ");
        describe_point(out, &text);
        ql_append_char(&text, ')');
    }
    if (text.failed)
        ql_add_error(&out->batch, QLOSS_ENOMEM, "");
    else
        ql_add_error(&out->batch, status, ql_buffer_text(&text));
    ql_buffer_free(&text);
}

void ql_end_point(struct ql_writer *out, int status)
{
    ql_release(out->work, NULL);
    move_warnings_to_batch(out);
    if (status != QLOSS_OK)
        report_failure(out, status);
    out->work->referral = QL_NO_REFERRAL;
}
