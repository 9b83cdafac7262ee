/* Reads the start of an input with the reader of parameters, and judges the input by the names that
 * it finds. run/options.c calls it through a hook of the tool. See sniff.h. */
#include "model/sniff.h"

#include "base/number.h"
#include "params/formats.h"
#include "params/keys.h"
#include "table/column_name.h"
#include "trace/dump.h"

#include <stdio.h>
#include <unistd.h>

enum {
    MOST_BYTES = 1 << 20, /* of key=value text that are searched for a deciding name */
    MOST_LINES = 64       /* that are searched for a line of ping */
};

struct sniffer {
    const struct ql_tool *tool;
    const struct ql_record *operands;
    const struct ql_sniff_rules *rules;
    int fd;
    struct ql_buffer bytes; /* all that was read */
    struct ql_record_stream stream;

    /* What the names in the input show. */
    size_t names, keys;
    size_t copied; /* the keys and results of other tools, which this tool copies to its output */
    bool gives_trace, gives_traffic, has_packet_column, has_flag_column;
    bool has_result[COL_COUNT];
};

static const char *read_and_keep(void *context, char *to, size_t room, size_t *count)
{
    struct sniffer *s = context;
    const char *cause =
        ql_read_after(&(struct ql_peeked){.source = s->rules->source}, s->fd, to, room, count);
    if (!cause)
        ql_append(&s->bytes, to, *count);
    return cause;
}

/* A fault in the input is left for its reader to report. A lack of memory must be reported here,
 * or the input would be misjudged. */
static bool succeeded(struct sniffer *s, int status)
{
    s->bytes.failed = s->bytes.failed || status == QLOSS_ENOMEM;
    return status == QLOSS_OK;
}

/* Whether an operand such as time_column= says how to read the flow's table. */
static bool describes_columns(const struct ql_record *operands)
{
    if (ql_find_field(operands, &(struct ql_name){.key = KEY_TRACE, .class = QL_BG}))
        return false;
    for (size_t i = 0; i < operands->count; i++) {
        const struct ql_name *name = &operands->fields[i].name;
        if (name->key && name->info->group == FOR_READING && name->class == 0 &&
            name->key != KEY_CLOCK && name->key != KEY_TIMES)
            return true;
    }
    return false;
}

static bool is_traffic_key(const struct sniffer *s, ql_key key, size_t class)
{
    return ql_is_among(key, s->rules->traffic_keys) && class < QL_BG;
}

/* rho= is left out, because it can also set the capacity for a trace. */
static bool operands_give_traffic(const struct sniffer *s)
{
    for (size_t i = 0; i < s->operands->count; i++) {
        const struct ql_field *field = &s->operands->fields[i];
        const ql_key key = field->name.key;
        if (key == KEY_MODEL && field->count > 0 && strcmp(field->spans->text, "trace") == 0)
            continue;
        if (key != KEY_RHO && is_traffic_key(s, key, field->name.class))
            return true;
    }
    return false;
}

static bool operands_give_load(const struct sniffer *s)
{
    return ql_field_of(s->operands, KEY_RHO) && is_traffic_key(s, KEY_RHO, 0);
}

static void note_name(struct sniffer *s, const char *name)
{
    const size_t stem = strcspn(name, ".");
    const size_t class = ql_suffix_class(name + stem, strlen(name + stem));
    const ql_key key = class == QL_NO_CLASS ? KEY_NONE : ql_find_key(name, stem);
    s->names++;
    s->keys += ql_tool_has_key(s->tool, key) || ql_match(name, "label");
    s->gives_trace = s->gives_trace || key == KEY_TRACE;
    s->gives_traffic = s->gives_traffic || is_traffic_key(s, key, class);
    s->has_packet_column = s->has_packet_column || s->rules->is_packet_column(name);
    if (s->rules->is_flag_column && s->rules->is_flag_column(name))
        s->has_flag_column = true;
    s->copied += ql_is_known_name(name) && !ql_tool_has_key(s->tool, key);
    s->has_result[ql_find_column(name)] = true;
}

/* Another tool's results, such as a runs table or a block table, are never a log. */
static bool names_show_parameters(const struct sniffer *s)
{
    const bool *has = s->has_result;
    return s->gives_trace || has[COL_KEPT] || has[COL_PACKETS_SEEN] || has[COL_LOG10_LOSS] ||
           (has[COL_J] && has[COL_P]) || (s->gives_traffic && !describes_columns(s->operands));
}

static bool text_is_parameters(const struct sniffer *s)
{
    return names_show_parameters(s) || (s->keys + s->copied > 0 && operands_give_load(s));
}

/* Such parameters omit the traffic, or misspell it. Their own reader has the better message. */
static bool lacks_only_traffic(const struct sniffer *s)
{
    return *s->rules->traffic_keys && s->keys > 0 && 2 * s->keys >= s->names;
}

/* A line that has no pair counts as one unknown name. */
static void note_pairs(struct sniffer *s, const char *line)
{
    static const char separators[] = " \t;";
    line += strspn(line, separators);
    if (!ql_starts_pair(line)) {
        s->names++;
        return;
    }
    while (*line && *line != '#') {
        char name[64];
        snprintf(name, sizeof name, "%.*s", (int)ql_min(strcspn(line, "= \t"), sizeof name), line);
        if (ql_starts_pair(line))
            note_name(s, name);
        line += strcspn(line, separators);
        line += strspn(line, separators);
    }
}

static void note_text(struct sniffer *s)
{
    struct ql_lines *lines = &s->stream.lines;
    char *line = NULL;
    while (!text_is_parameters(s) && lines->bytes < MOST_BYTES &&
           ql_next_line(&s->stream.work, lines, &line) == QLOSS_OK && line)
        if (!ql_is_remark(line))
            note_pairs(s, line);
}

/* Words with spaces between them may be a title, such as "Packet trace". They are a header only if
 * the first row has a cell for each, and has no number where a file's name belongs. */
static bool is_title(struct sniffer *s)
{
    struct ql_table *table = &s->stream.table;
    bool found = false;
    if (table->separator != ' ' || table->width == 1 ||
        !succeeded(s, ql_next_row_of(&s->stream.work, table, &found)) || !found)
        return false;
    const char *file = ql_cell(&table->row, ql_given_column(&table->names, "trace"));
    double number = 0;
    return table->row.count != table->width ||
           (ql_parse_double(file, '.', &number) && access(file, F_OK) != 0);
}

/* Typical lines of ping and its relatives. */
static bool is_from_network_test(const char *line)
{
    const bool ping = QL_MATCHES(line, "*PING *(*)", "*PING6(", "*PING *: # data bytes",
                                 "*icmp\\_seq=#", "*icmp\\_seq #", "*=# ttl=#", "len=#* seq=#",
                                 "*# packets transmitted", "*connect: Network is");
    const bool windows = QL_MATCHES(line, "Pinging * with # bytes", "Reply from ", "*=#*TTL=#",
                                    "*Request timed out", "*General failure", "*transmit failed",
                                    "*Destination * unreachable", "*Ping request could not find");
    const bool fping =
        QL_MATCHES(line, "* :_[#], ", "* :_xmt/rcv", "* :_#.#$", "* :_#.# #", "* :_#.# -", "* :_- ",
                   "* is alive", "* is unreachable$", "*ICMP * for ICMP Echo sent to ");
    const bool mtr = QL_MATCHES(line, "x # #$", "h 0 ", "HOST: *Loss%");
    const bool router = ql_match(line, "Sending #, #-byte ICMP") ||
                        (strchr(line, '!') && !line[strspn(line, "!.UQM?&")]);
    const bool irtt = ql_match(line, "*\"irtt\":");
    return ping || windows || fping || mtr || router || irtt || ql_is_iperf(line);
}

/* A table of parameters need not have a key, since its columns may all be labels. A ping log can
 * have the shape of such a table, and must not be copied to the output. */
static bool shows_network_test(struct sniffer *s, struct ql_line_position start)
{
    struct ql_lines *lines = &s->stream.lines;
    char *line = NULL;
    ql_rewind_lines(lines, start);
    while (lines->number < MOST_LINES && ql_next_line(&s->stream.work, lines, &line) == QLOSS_OK &&
           line)
        if (!ql_is_remark(line) && is_from_network_test(line))
            return true;
    return false;
}

/* The terminal view of a tool goes to the reader of parameters, which explains the mistake. A log
 * can also have aligned columns with units, but not under names that are all keys or results. */
static bool is_view(const struct ql_record_stream *stream)
{
    const struct ql_cells *names = &stream->table.names;
    size_t known = 0;
    while (known < names->count && ql_is_known_name(ql_cell(names, known)))
        known++;
    return stream->saw_view_list ||
           (stream->saw_view && (stream->saw_shared_line || (known > 0 && known == names->count)));
}

/* `readable` says whether the reader of parameters accepted the header. */
static enum ql_content classify_table(struct sniffer *s, struct ql_input *input,
                                      struct ql_line_position start, bool readable)
{
    const struct ql_table *table = &s->stream.table;
    const bool has_title = is_title(s);
    for (size_t i = 0; !has_title && i < table->names.count; i++)
        note_name(s, ql_cell(&table->names, i));
    if (names_show_parameters(s))
        return QL_PARAMETERS;
    const bool keys_show_header = s->keys > 0 && (s->keys == s->names || table->separator != ' ');
    if (describes_columns(s->operands) || (!keys_show_header && shows_network_test(s, start)))
        return QL_PACKETS;
    if (operands_give_traffic(s) || is_view(&s->stream))
        return QL_PARAMETERS;
    if (has_title)
        return QL_PACKETS;
    if (readable && operands_give_load(s)) {
        input->may_be_trace = s->has_packet_column && s->keys == 0;
        return QL_PARAMETERS;
    }

    /* A table of parameters can also have a column named "loss" or "lost", but it has keys too. */
    if (s->has_packet_column || (s->has_flag_column && s->keys == 0))
        return QL_PACKETS;
    if (lacks_only_traffic(s))
        return QL_PARAMETERS;
    return readable ? QL_EITHER_CONTENT : QL_PACKETS;
}

static enum ql_content classify_text(struct sniffer *s, struct ql_line_position start,
                                     bool readable)
{
    if (!readable && shows_network_test(s, start))
        return QL_PACKETS;
    if (is_view(&s->stream) || (operands_give_traffic(s) && !describes_columns(s->operands)))
        return QL_PARAMETERS;
    if (!readable)
        return QL_PACKETS;
    note_text(s);
    if (text_is_parameters(s) || lacks_only_traffic(s))
        return QL_PARAMETERS;
    return s->keys > 0 ? QL_EITHER_CONTENT : QL_PACKETS;
}

static enum ql_content classify(struct sniffer *s, struct ql_input *input)
{
    struct ql_record_stream *stream = &s->stream;
    bool blank = false;
    const struct ql_line_position start = ql_hold_lines(&stream->lines);
    const bool readable = succeeded(s, ql_detect_format(stream, &blank));
    if (stream->lines.binary != QL_TEXT)
        return QL_PACKETS;

    /* Empty standard input usually means that the previous command failed. */
    if (blank && (operands_give_traffic(s) || (input->standard && *s->rules->traffic_keys)))
        return QL_PARAMETERS;
    if (blank)
        return QL_EITHER_CONTENT;
    if (stream->format == QL_TABLE)
        return classify_table(s, input, start, readable);
    return classify_text(s, start, readable);
}

int ql_sniff(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
             const struct ql_sniff_rules *rules, struct ql_input *input)
{
    QL_TRY(ql_open_input(work, tool, input));
    if (input->device)
        return QLOSS_OK;
    struct sniffer s = {.tool = tool, .operands = operands, .rules = rules, .fd = input->fd};
    s.stream = (struct ql_record_stream){
        .tool = tool,
        .keep_open = true,
        .place = {input->name, 0},
        .lines = {
            .name = input->name, .read = read_and_keep, .context = &s, .strips_colours = true}};
    const off_t start = lseek(input->fd, 0, SEEK_CUR);
    input->content = classify(&s, input);
    const struct ql_lines *lines = &s.stream.lines;
    s.bytes.failed = s.bytes.failed || s.stream.work.failed || lines->raw.failed ||
                     lines->line.failed || lines->text.failed || lines->held.failed;
    ql_record_stream_free(&s.stream);

    /* A file is read again from its start. What came from a pipe must be kept. */
    int status = ql_buffer_status(work, &s.bytes);
    if (status == QLOSS_OK && (start < 0 || lseek(input->fd, start, SEEK_SET) < 0)) {
        input->peeked.length = s.bytes.length;
        if (!(input->peeked.bytes = ql_strndup(work, ql_buffer_text(&s.bytes), s.bytes.length)))
            status = QLOSS_ENOMEM;
    } else if (!input->standard) {
        close(input->fd);
        input->fd = -1;
    }
    ql_buffer_free(&s.bytes);
    return status;
}

static bool is_time_column(const char *name)
{
    const enum ql_meaning meaning = ql_read_column_name(name).meaning;
    return meaning >= QL_MEANS_DATE && meaning <= QL_MEANS_STAMP;
}

/* A tool that has model= copies the keys of other traffic to its output, beside a fitted trace. */
int ql_sniff_trace(struct ql_work *work, const struct ql_tool *tool,
                   const struct ql_record *operands, struct ql_input *input)
{
    static const ql_key of_fits[] = {KEY_MODEL, KEY_NONE};
    static const ql_key of_sources[] = {KEY_LAMBDA, KEY_RHO,        KEY_ERLANGS, KEY_PEAK,
                                        KEY_RATES,  KEY_Q,          KEY_D0,      KEY_D1,
                                        KEY_TCP,    KEY_BURST_SIZE, KEY_NONE};
    const struct ql_sniff_rules rules = {ql_tool_has_key(tool, KEY_MODEL) ? of_fits : of_sources,
                                         is_time_column, NULL, NULL};
    return ql_sniff(work, tool, operands, &rules, input);
}
