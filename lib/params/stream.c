/* Opens each input in turn, and passes it to the parser of its format. See stream.h.
 *
 * A record passes through three steps. parse_next_record() reads it from the files. ql_next_row()
 * merges the operands into it. ql_next_record() lets the tool join further rows to it. */
#include "params/formats.h"
#include "params/slips.h"

#include <unistd.h>

/* Opens the next input and detects its format. An empty file is an error, but empty standard input,
 * /dev/null and a file of comments are not. */
static int begin_file(struct ql_record_stream *stream)
{
    struct ql_input *input = &stream->inputs[stream->inputs_opened++];
    QL_TRY(ql_open_input(&stream->work, stream->tool, input));
    if (stream->keep_open)
        lseek(input->fd, 0, SEEK_SET);
    stream->lines =
        (struct ql_lines){.fd = input->fd, .peeked = input->peeked, .name = input->name};
    stream->place = (struct ql_place){input->name, 0};
    stream->has_nonblank_line = false;
    if (input->may_be_trace)
        ql_warn(&stream->warnings, QL_OF_INPUT,
                "%s: the rows are read as labels, and rho= as the load of random traffic; to "
                "replay the rows as packets, give the file as trace=FILE",
                input->name);
    bool blank = false;
    QL_TRY(ql_detect_format(stream, &blank));
    if (!blank || input->device)
        return QLOSS_OK;
    stream->blank_input = input->name;
    if (stream->has_nonblank_line || input->standard)
        return QLOSS_OK;
    return QL_FAIL(&stream->work, QLOSS_EINVAL,
                   "%s: the file is empty; did the command that wrote it fail?", input->name);
}

static void end_file(struct ql_record_stream *stream)
{
    if (!stream->keep_open && stream->lines.fd > STDIN_FILENO)
        close(stream->lines.fd);
    stream->bytes += stream->lines.bytes;
    ql_table_free(&stream->table);
    ql_lines_free(&stream->lines);
    stream->lines = (struct ql_lines){0};
    stream->format = QL_NO_FILE;
}

/* A table with no rows gives a record with names and no values, so that a header is printed. */
static int record_from_header(struct ql_record_stream *stream, struct ql_record **record)
{
    stream->header_only = false;
    *record = ql_record_new(&stream->work, stream->place);
    for (size_t i = 0; *record && i < stream->table.width; i++) {
        struct ql_field *field = NULL;
        if (stream->columns[i].text &&
            ql_add_field(*record, &stream->columns[i], stream->place, &field) != QLOSS_OK) {
            ql_record_free(*record);
            *record = NULL;
        }
    }
    return *record ? QLOSS_OK
                   : QL_FAIL(&stream->work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
}

/* Reads a record from the open file, or closes the file at its end. */
static int parse_in_file(struct ql_record_stream *stream, struct ql_record **record)
{
    if (stream->format == QL_PAIRS)
        QL_TRY(ql_read_pairs(stream, record));
    else
        QL_TRY(ql_read_row(stream, record));
    if (stream->lines.legacy_line && !stream->warned_of_encoding) {
        stream->warned_of_encoding = true;
        ql_warn(&stream->warnings, QL_OF_INPUT,
                "%s:%zu: not UTF-8; read as Windows-1252, which affects only text labels",
                stream->lines.name, stream->lines.legacy_line);
    }
    QL_TRY(ql_buffer_status(&stream->work, &stream->warnings.bytes));
    if (!*record)
        end_file(stream);
    return QLOSS_OK;
}

/* A key=value record may go on into the next file, as it would after cat. So the last such record
 * of a file stays pending until the input ends, or a table starts. */
static int parse_next_record(struct ql_record_stream *stream, struct ql_record **record)
{
    *record = NULL;
    while (!*record) {
        const bool is_between_files = stream->format == QL_NO_FILE;
        const bool input_ended = is_between_files && stream->inputs_opened == stream->count;
        if (stream->pending && (input_ended || stream->format == QL_TABLE)) {
            *record = stream->pending;
            stream->pending = NULL;
        } else if (input_ended) {
            const bool only_a_header = stream->header_only && !stream->parsed_record;
            return only_a_header ? record_from_header(stream, record) : QLOSS_OK;
        } else if (is_between_files) {
            QL_TRY(begin_file(stream));
        } else {
            QL_TRY(parse_in_file(stream, record));
        }
    }
    stream->parsed_record = true;
    stream->last_key_count = (*record)->count;
    return QLOSS_OK;
}

static int parse_with_view_hint(struct ql_record_stream *stream, struct ql_record **record)
{
    const int status = parse_next_record(stream, record);
    if (status == QLOSS_EINVAL && stream->saw_view)
        ql_note(&stream->work,
                "the input looks like the terminal view of a qloss tool, which cannot be read "
                "back; run that tool with -r instead of -u (%s)",
                stream->work.note);
    return status;
}

/* On a failure, copies the record's error to the stream, and frees the record. */
static int discard_on_failure(struct ql_record_stream *stream, struct ql_record **record,
                              int status)
{
    if (status != QLOSS_OK) {
        ql_note(&stream->work, "%s", (*record)->work.note);
        ql_record_free(*record);
        *record = NULL;
    }
    return status;
}

/* If the input is empty, the operands alone make one record. */
int ql_next_row(struct ql_record_stream *stream, struct ql_record **record)
{
    struct ql_work *work = &stream->work;
    QL_TRY(parse_with_view_hint(stream, record));
    if (!*record && !stream->returned_record) {
        if (stream->schema->operands->count == 0)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "there is no input; give key=value text or a table, as -h shows");
        if (!(*record = ql_record_new(work, (struct ql_place){0})))
            return QLOSS_ENOMEM;
    }
    if (!stream->returned_record)
        stream->schema->blank = stream->blank_input;
    stream->returned_record = true;
    if (!*record)
        return QLOSS_OK;
    QL_TRY(
        discard_on_failure(stream, record, ql_merge(stream->schema, *record, &stream->warnings)));
    ql_warn_of_slips(stream, *record);
    return QLOSS_OK;
}

int ql_next_record(struct ql_record_stream *stream, struct ql_record **record)
{
    *record = stream->ahead;
    stream->ahead = NULL;
    if (!*record)
        QL_TRY(ql_next_row(stream, record));
    if (!*record || !stream->schema->tool->gather)
        return QLOSS_OK;
    return discard_on_failure(stream, record, stream->schema->tool->gather(stream, *record));
}

void ql_record_stream_free(struct ql_record_stream *stream)
{
    ql_record_free(stream->ahead);
    end_file(stream);
    ql_record_free(stream->pending);
    ql_buffer_free(&stream->table_warnings.bytes);
    ql_buffer_free(&stream->around);
    ql_buffer_free(&stream->value);
    ql_buffer_free(&stream->warnings.bytes);
    ql_release(&stream->work, NULL);
}
