#include "params/stream.h"
#include "base/store.h"
#include "params/advice.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int ql_open_input(struct ql_work *work, const struct ql_tool *tool, struct ql_input *input)
{
    if (input->fd < 0)
        input->fd = open(input->name, O_RDONLY);
    struct stat status;
    if (input->fd >= 0) {
        input->device |= fstat(input->fd, &status) == 0 && S_ISCHR(status.st_mode);
        return QLOSS_OK;
    }
    const char *advice = errno == ENOENT ? ql_advise(tool, input->name, "") : NULL;
    if (advice)
        return QL_FAIL(work, QLOSS_EINVAL, "%s: %s", input->name, advice);
    const bool key = errno == ENOENT && ql_is_known_name(input->name);
    return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot open: %s%s", input->name, strerror(errno),
                   key ? "; an operand is key=value, with no spaces" : "");
}

int ql_spool_inputs(struct ql_work *work, const struct ql_tool *tool, struct ql_input *inputs,
                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        QL_TRY(ql_open_input(work, tool, &inputs[i]));
        struct stat status;
        if (fstat(inputs[i].fd, &status) == 0 && S_ISREG(status.st_mode) &&
            lseek(inputs[i].fd, 0, SEEK_CUR) == 0)
            continue;
        int copy = -1;
        QL_TRY(ql_spool_open(work, &copy));
        QL_TRY(ql_spool_write(work, copy, inputs[i].peeked.bytes, inputs[i].peeked.length));
        inputs[i].peeked.length = 0;
        char chunk[1 << 14];
        for (ssize_t length; (length = read(inputs[i].fd, chunk, sizeof chunk)) != 0;) {
            if (length < 0)
                return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", inputs[i].name,
                               strerror(errno));
            QL_TRY(ql_spool_write(work, copy, chunk, (size_t)length));
        }
        inputs[i].fd = copy;
    }
    return QLOSS_OK;
}

static int begin_file(struct ql_reader *reader)
{
    struct ql_input *input = &reader->inputs[reader->opened++];
    QL_TRY(ql_open_input(&reader->work, reader->tool, input));
    if (reader->keep_open)
        lseek(input->fd, 0, SEEK_SET);
    reader->lines =
        (struct ql_lines){.fd = input->fd, .peeked = input->peeked, .name = input->name};
    reader->place = (struct ql_place){input->name, 0};
    reader->filled = false;
    bool blank = false;
    QL_TRY(ql_detect_format(reader, &blank));
    if (!blank || input->device)
        return QLOSS_OK;
    reader->blank = input->name;
    if (reader->filled || input->standard)
        return QLOSS_OK;
    return QL_FAIL(&reader->work, QLOSS_EINVAL,
                   "%s: the file is empty; did the command that wrote it fail?", input->name);
}

static void end_file(struct ql_reader *reader)
{
    if (!reader->keep_open && reader->lines.fd > STDIN_FILENO)
        close(reader->lines.fd);
    reader->bytes += reader->lines.bytes;
    ql_table_free(&reader->table);
    ql_lines_free(&reader->lines);
    reader->lines = (struct ql_lines){0};
    reader->format = QL_NO_FILE;
}

static int header_alone(struct ql_reader *reader, struct ql_record **record)
{
    reader->header_only = false;
    *record = ql_record_new(&reader->work, reader->place);
    for (size_t i = 0; *record && i < reader->table.width; i++) {
        struct ql_field *field = NULL;
        if (reader->columns[i].text &&
            ql_add_field(*record, &reader->columns[i], reader->place, &field) != QLOSS_OK) {
            ql_record_free(*record);
            *record = NULL;
        }
    }
    return *record ? QLOSS_OK
                   : QL_FAIL(&reader->work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
}

/* A key=value record may go on into the next file, as it would after cat. */
static int next_record(struct ql_reader *reader, struct ql_record **record)
{
    *record = NULL;
    while (!*record) {
        const bool ended = reader->format == QL_NO_FILE && reader->opened == reader->count;
        if (reader->pending && (ended || reader->format == QL_TABLE)) {
            *record = reader->pending;
            reader->pending = NULL;
        } else if (ended) {
            return reader->header_only && !reader->any ? header_alone(reader, record) : QLOSS_OK;
        } else if (reader->format == QL_NO_FILE) {
            QL_TRY(begin_file(reader));
        } else {
            QL_TRY(reader->format == QL_PAIRS ? ql_read_pairs(reader, record)
                                              : ql_read_row(reader, record));
            if (reader->lines.legacy_line && !reader->legacy) {
                reader->legacy = true;
                ql_appendf(&reader->warnings,
                           "warning: %s:%zu: not UTF-8; read as Windows-1252, which matters only "
                           "to labels\n",
                           reader->lines.name, reader->lines.legacy_line);
            }
            QL_TRY(ql_buffer_status(&reader->work, &reader->warnings));
            if (!*record)
                end_file(reader);
        }
    }
    reader->any = true;
    reader->keys = (*record)->count;
    return QLOSS_OK;
}

int ql_read_record(struct ql_reader *reader, struct ql_record **record)
{
    const int status = next_record(reader, record);
    if (status == QLOSS_EINVAL && reader->saw_view)
        ql_note(&reader->work,
                "%s; this input looks like the terminal view of a qloss tool, which is only for "
                "people: give that tool -r, and not -u",
                reader->work.note);
    return status;
}

void ql_reader_free(struct ql_reader *reader)
{
    end_file(reader);
    ql_record_free(reader->pending);
    ql_buffer_free(&reader->table_warnings.bytes);
    ql_buffer_free(&reader->around);
    ql_buffer_free(&reader->value);
    ql_buffer_free(&reader->warnings);
    ql_release(&reader->work, NULL);
}
