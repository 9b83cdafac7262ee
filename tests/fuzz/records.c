/* Any bytes, as input and as an operand, give records with values in range, or a message. */
#include "feed.h"
#include "model/gather.h"

#include <math.h>
#include <stdlib.h>

static void check_record(const struct ql_record *record)
{
    for (size_t i = 0; i < record->count; i++) {
        const struct ql_field *field = &record->fields[i];
        const struct ql_key_info *info = &ql_keys[field->name.key];
        if (field->count == 0 || !field->name.key || info->shape != QL_SCALAR)
            continue;
        const uint64_t last = field->count - 1;
        const double value = ql_span_value(ql_span_of(field, last), last);
        const double slack =
            1e-6 * fabs(ql_span_value(ql_span_of(field, last), ql_span_of(field, last)->first));
        if (!(value >= info->least - slack && value <= info->most * (1 + 1e-6)))
            abort();
    }
}

static void read_all(const struct ql_tool *tool, const struct ql_record *operands, int fd)
{
    struct ql_input input = {.name = "input", .fd = fd};
    struct ql_schema schema = {.tool = tool, .operands = operands};
    struct ql_record_stream stream = {
        .tool = tool, .inputs = &input, .count = 1, .keep_open = true, .schema = &schema};
    struct ql_record *record = NULL;
    int status = QLOSS_OK;
    while ((status = ql_next_record(&stream, &record)) == QLOSS_OK && record) {
        check_record(record);
        ql_record_free(record);
    }
    if (status != QLOSS_OK && !stream.work.note[0])
        abort();
    ql_record_stream_free(&stream);
    ql_release(&schema.work, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ql_use keys[KEY_COUNT] = {0};
    for (ql_key key = KEY_NONE + 1; key < KEY_COUNT; key++)
        keys[key - 1].key = key;
    const struct ql_tool tool = {.name = "fuzz",
                                 .keys = keys,
                                 .gather = ql_gather_blocks,
                                 .flags = QL_TAKES_CLASSES | QL_TAKES_BG | QL_READS_TOOL_ROWS};
    struct ql_work work = {0};
    struct ql_record *operands = ql_record_new(&work, (struct ql_place){0});
    read_all(&tool, operands, feed(data, size));
    const char *text = ql_strndup(&work, (const char *)data, size);
    if (ql_starts_pair(text) && ql_read_operand(&tool, operands, text) == QLOSS_OK) {
        check_record(operands);
        read_all(&tool, operands, feed(data, size / 2));
    }
    ql_record_free(operands);
    ql_release(&work, NULL);
    return 0;
}
