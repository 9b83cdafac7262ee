/* Stores and reads back the messages of a list. See messages.h. */
#include "base/messages.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void ql_add_message(struct ql_messages *list, const struct ql_message *message)
{
    const bool is_of_values = message->kind == QL_OF_VALUES || message->kind == QL_OF_POINT;
    if (!list || (list->open_trials > 0 && is_of_values))
        return;
    ql_append_char(&list->bytes, (char)message->kind);
    ql_append(&list->bytes, message->text, strlen(message->text) + 1);
    ql_append(&list->bytes, message->point, strlen(message->point) + 1);
}

void ql_warn(struct ql_messages *list, enum ql_message_kind kind, const char *format, ...)
{
    if (!list)
        return;
    char text[2 * QL_NOTE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ql_add_message(list, &(struct ql_message){kind, text, ""});
}

bool ql_next_message(const struct ql_messages *list, size_t *offset, struct ql_message *message)
{
    /* After a failed append, the last message may be incomplete. */
    if (list->bytes.failed || *offset >= list->bytes.length)
        return false;
    const char *start = list->bytes.data + *offset;
    message->kind = (enum ql_message_kind)start[0];
    message->text = start + 1;
    message->point = message->text + strlen(message->text) + 1;
    *offset += (size_t)(message->point - start) + strlen(message->point) + 1;
    return true;
}

void ql_warn_of_file(struct ql_messages *list, const char *name, const struct ql_messages *from)
{
    struct ql_message message;
    for (size_t offset = 0; ql_next_message(from, &offset, &message);)
        ql_warn(list, message.kind, "%s: %s", name, message.text);
}
