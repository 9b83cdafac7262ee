/* Builds the conversion command that an error message suggests for an unreadable file. stream.c and
 * capture.c call this.
 *
 * The user will paste the command into a shell, so the file's name and the filter are quoted. */
#include "capture/stream.h"

#include <string.h>

enum { LONGEST_NAME = 200 }; /* a longer name could truncate the command in the message */

/* Quotes the text for the shell. An unprintable byte becomes the wildcard ?, which matches it. */
static void append_quoted(struct ql_buffer *to, const char *text)
{
    const char *c = text;
    while (ql_is_letter(*c) || ql_is_digit(*c) || (*c && strchr("_./,+-", *c)))
        c++;
    const char *quote = *c ? "'" : "";
    ql_append_text(to, quote);
    for (size_t size = 0; *text; text += ql_max(size, 1)) {
        size = ql_printable(text);
        if (size == 0 || *text == '\'')
            ql_append_text(to, size ? "'\\''" : "'?'");
        else
            ql_append(to, text, size);
    }
    ql_append_text(to, quote);
}

/* Appends `before` FILE `after`. After an earlier stage of the pipeline, the file is standard
 * input. */
static void append_stage(struct ql_buffer *to, const char *before, const char *name,
                         const char *after)
{
    if (to->length > 0 || strcmp(name, "stdin") == 0)
        name = "-";
    ql_appendf(to, "%s %s", before, name[0] == '-' && name[1] ? "./" : "");
    append_quoted(to, strlen(name) > LONGEST_NAME ? "FILE" : name);
    ql_appendf(to, "%s ", after);
}

int ql_convert_by(struct ql_work *work, const struct ql_stream *stream, struct ql_converter by)
{
    const struct ql_trace_file *file = stream->file;
    struct ql_buffer command = {0};
    if (stream->gzip)
        append_stage(&command, "gzip -dc", file->name, " |");
    if (file->filter && by.gives_text) {
        append_stage(&command, "tcpdump -r", file->name, " -w -");
        append_quoted(&command, file->filter);
        ql_append_text(&command, " | ");
    }
    append_stage(&command, by.before, file->name, by.after);
    ql_appendf(&command, "| %s trace=-", file->command);
    if (file->filter && !by.gives_text) {
        ql_append_text(&command, " filter=");
        append_quoted(&command, file->filter);
    }
    const int status = command.failed
                           ? ql_buffer_status(work, &command)
                           : QL_FAIL(work, QLOSS_EINVAL, "%.*s: %s; to convert the file, run: %s",
                                     LONGEST_NAME, file->name, work->note, command.data);
    ql_buffer_free(&command);
    return status;
}
