/* Reads the first lines of an input, to tell a capture or a log from parameters. run/options.c
 * calls it through the tool's `is_trace`. See sniff.h. */
#include "model/sniff.h"

#include "params/keys.h"
#include "trace/dump.h"

#include <strings.h>
#include <unistd.h>

enum { MOST_LINES = 64 };

struct sniffer {
    const struct ql_tool *tool;
    const struct ql_sniff_rules *rules;
    bool has_column_keys; /* an operand describes a table's columns */
    int fd;
    struct ql_buffer bytes; /* all that was read */
    struct ql_cells cells;
    size_t ping_lines;
};

enum verdict { UNDECIDED, PARAMETERS, TRACE };

static const char *read_and_keep(void *context, char *to, size_t room, size_t *count)
{
    struct sniffer *s = context;
    const char *cause = ql_read_some(s->fd, to, room, count);
    if (!cause)
        ql_append(&s->bytes, to, *count);
    return cause;
}

static bool describes_columns(const struct ql_record *operands)
{
    const ql_key *key =
        QL_KEYS(KEY_SEQ_COLUMN, KEY_RTT_COLUMN, KEY_STATUS_COLUMN, KEY_TIME_COLUMN, KEY_SIZE_COLUMN,
                KEY_TIME_UNIT, KEY_RTT_UNIT, KEY_STATUS_OK, KEY_STREAM_COLUMN);
    while (*key && !ql_field_of(operands, *key))
        key++;
    return *key && !ql_find_field(operands, &(struct ql_name){.key = KEY_TRACE, .class = QL_BG});
}

/* A table that names a trace, or holds another tool's results, is never the trace itself. */
static enum verdict classify_header(struct sniffer *s, const char *line)
{
    const char *separator = strpbrk(line, "\t;,");
    size_t known_names = 0;
    ql_cut(&s->cells, line, *(separator ? separator : " "));
    for (size_t i = 0; i < s->cells.count; i++) {
        const char *name = ql_cell(&s->cells, i);
        if (ql_word_index("trace|kept|packets_seen|log10_loss", name, strcspn(name, ".")) >= 0)
            return PARAMETERS;
        known_names += ql_is_known_name(name);
    }
    const bool may_be_header = (separator || s->cells.count == 1) && s->ping_lines == 0;
    if (may_be_header && s->rules->starts_table && s->rules->starts_table(s->tool, line, &s->cells))
        return TRACE;
    if (s->has_column_keys)
        return ql_starts_number(line) ? TRACE : UNDECIDED;
    return known_names == s->cells.count || (separator && known_names > 0) ? PARAMETERS : UNDECIDED;
}

/* Two lines must look like ping's, since one could be the title of a table of parameters. */
static enum verdict classify_line(struct sniffer *s, const char *line)
{
    if (ql_is_remark(line) || ql_is_empty_row(line))
        return UNDECIDED;
    if (s->rules->is_ping_line(line))
        return ++s->ping_lines > 1 ? TRACE : UNDECIDED;
    return ql_starts_pair(line + strspn(line, " \t;")) ? PARAMETERS : classify_header(s, line);
}

/* Any fault in the input is left for its reader to report. */
static enum verdict classify_input(struct sniffer *s, struct ql_lines *lines)
{
    struct ql_work quiet = {0};
    enum verdict verdict = UNDECIDED;
    while (verdict == UNDECIDED && lines->number < MOST_LINES) {
        char *line = NULL;
        if (ql_next_line(&quiet, lines, &line) != QLOSS_OK)
            return lines->binary != QL_TEXT && lines->binary != QL_WORKBOOK ? TRACE : PARAMETERS;
        if (!line)
            break;
        verdict = classify_line(s, line);
    }
    if (verdict == UNDECIDED && (s->ping_lines > 0 || (s->has_column_keys && lines->number > 0)))
        return TRACE;
    return verdict;
}

static int sniff(struct ql_work *work, struct sniffer *s, struct ql_input *input)
{
    QL_TRY(ql_open_input(work, s->tool, input));
    if (input->device)
        return QLOSS_OK;
    struct ql_lines lines = {
        .name = input->name, .read = read_and_keep, .context = s, .strips_colours = true};
    const off_t start = lseek(input->fd, 0, SEEK_CUR);
    s->fd = input->fd;
    input->is_trace = classify_input(s, &lines) == TRACE;
    const bool out_of_memory = lines.raw.failed || lines.line.failed || lines.text.failed;
    ql_lines_free(&lines);

    /* A file is read again from its start. What came from a pipe must be kept. */
    int status =
        ql_buffer_status(work, out_of_memory ? &(struct ql_buffer){.failed = true} : &s->bytes);
    if (status == QLOSS_OK)
        status = ql_cells_status(work, &s->cells);
    if (status == QLOSS_OK && (start < 0 || lseek(input->fd, start, SEEK_SET) < 0)) {
        input->peeked.length = s->bytes.length;
        if (!(input->peeked.bytes = ql_strndup(work, ql_buffer_text(&s->bytes), s->bytes.length)))
            status = QLOSS_ENOMEM;
    } else if (!input->standard) {
        close(input->fd);
        input->fd = -1;
    }
    ql_buffer_free(&s->bytes);
    ql_cells_free(&s->cells);
    return status;
}

int ql_sniff(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
             const struct ql_sniff_rules *rules, struct ql_input *input)
{
    struct sniffer s = {
        .tool = tool, .rules = rules, .has_column_keys = describes_columns(operands)};
    return sniff(work, &s, input);
}

/* The output of ping and its relatives is no trace. But it must not be taken for parameters, so it
 * goes to the reader of traces, which refuses it. Typical lines are enough for that. */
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

int ql_sniff_trace(struct ql_work *work, const struct ql_tool *tool,
                   const struct ql_record *operands, struct ql_input *input)
{
    static const struct ql_sniff_rules rules = {.is_ping_line = is_from_network_test};
    return ql_sniff(work, tool, operands, &rules, input);
}
