/* Extracts the time and the size from a line that tcpdump or tshark printed. It also recognises the
 * logs of other programs, so that an error can name them. text.c and log/foreign.c call this. */
#include "trace/dump.h"
#include "base/words.h"
#include "table/stamp.h"

#include <stdlib.h>
#include <string.h>

enum { ETHERNET_HEADER = 14 };

static const char *next_word(const char *text)
{
    text += strcspn(text, " \t");
    return text + ql_spaces(text);
}

/* Skips any frame number, and copies the timestamp. Returns the rest of the line, or NULL. */
static const char *copy_stamp(const char *line, struct ql_dump_line *packet)
{
    line += ql_spaces(line);
    if (ql_match(line, "#_#"))
        line = next_word(line);
    const char *last = ql_match(line, "#-#-# #") ? next_word(line) : line;
    const size_t length = (size_t)(last - line) + strcspn(last, " \t");
    if (length >= sizeof packet->stamp || !ql_is_digit(*line) || line[length] != ' ')
        return NULL;
    memcpy(packet->stamp, line, length);
    packet->stamp[length] = '\0';
    return next_word(last);
}

/* A line of tshark has a source, an arrow, a destination, a protocol and a length. Some link types
 * have no addresses. Returns the text after the arrow, or NULL. */
static const char *after_arrow(const char *rest)
{
    for (size_t words = 0; words < 2; words++, rest = next_word(rest))
        if (ql_match(rest, "\u2192_") || ql_match(rest, "->_"))
            return next_word(rest);
    return NULL;
}

enum ql_dump ql_dump_format(const char *line)
{
    static const char *const protocols =
        "IP|IP6|ARP|STP|LLDP|CDPv1|CDPv2|MPLS|PPPoE|EAPOL|EAP|LACPv1";
    struct ql_dump_line packet;
    struct ql_stamp stamp;
    const char *rest = copy_stamp(line, &packet);
    if (!rest || ql_parse_stamp(packet.stamp, 0, &stamp) == QL_NOT_A_TIME)
        return QL_NO_DUMP;
    if (after_arrow(rest))
        return QL_TSHARK;
    const bool by_tcpdump = strstr(rest, " > ") || strstr(rest, "length ") ||
                            ql_word_index(protocols, rest, strcspn(rest, " ,")) >= 0 ||
                            ql_match(next_word(rest), "In_") || ql_match(next_word(rest), "Out_");
    return by_tcpdump ? QL_TCPDUMP : QL_NO_DUMP;
}

/* Under tcpdump -i any, the timestamp is followed by a direction such as In or Out. With version 2
 * of the Linux cooked header, the interface comes before the direction. The size is adjusted to
 * that of an Ethernet frame. */
static void handle_cooked_header(const char *rest, const char *contents,
                                 struct ql_dump_line *packet)
{
    for (size_t kind = 0; kind < 2; kind++, rest = next_word(rest)) {
        if (!QL_MATCHES(rest, "In_", "Out_", "B_", "M_", "P_"))
            continue;
        if (!packet->truncated)
            packet->size -= kind ? 20 - ETHERNET_HEADER : 16 - ETHERNET_HEADER;
        packet->outgoing = *rest == 'O';
        if (packet->truncated)
            packet->contents = next_word(rest);
        else
            packet->contents = contents;
        return;
    }
}

/* With -e, tcpdump prints the link header first, which ends in the frame's length and a colon. Any
 * other length in the line is the length of a payload. */
static void tcpdump_size(const char *rest, struct ql_dump_line *packet)
{
    const char *length = strstr(rest, "length ");
    const char *end = length ? ql_match(length, "length #") : NULL;
    if (!end)
        return;
    packet->size = strtod(length + strlen("length "), NULL);
    packet->truncated = *end != ':' || strstr(rest, ": ") < end - 1;
    if (end[0] == ':' && !end[1])
        packet->truncated = false;
    const size_t before = strlen("802.3, ");
    if (!packet->truncated && (size_t)(length - rest) >= before &&
        ql_match(length - before, "802.3, "))
        packet->size += ETHERNET_HEADER;
    handle_cooked_header(rest, end, packet);
}

static void tshark_size(const char *rest, struct ql_dump_line *packet)
{
    const size_t max_words = 4; /* a destination, and a protocol whose name holds spaces */
    const char *word = after_arrow(rest);
    for (size_t i = 0; word && i < max_words && packet->size < 0; i++, word = next_word(word))
        if (i > 0 && (ql_match(word, "#_") || ql_match(word, "#$")))
            packet->size = strtod(word, NULL);
}

bool ql_read_dump_line(enum ql_dump format, const char *line, struct ql_dump_line *packet)
{
    packet->size = -1;
    packet->truncated = false;
    packet->contents = NULL;
    const char *rest = copy_stamp(line, packet);
    if (rest)
        (format == QL_TCPDUMP ? tcpdump_size : tshark_size)(rest, packet);
    return rest;
}

bool ql_is_dump_remark(const char *line, double *missed)
{
    if (ql_match(line, "# packet* dropped"))
        *missed += strtod(line, NULL);
    return QL_MATCHES(line, "tcpdump: ", "reading from file ", "listening on ", "dropped privs to ",
                      "Warning: interface", "Running as user ", "Capturing on ",
                      "# packet* captured$", "# packet* received", "# packet* dropped",
                      "^C# packet* captured$");
}

bool ql_is_iperf(const char *line)
{
    return QL_MATCHES(line, "Connecting to host ", "Server listening on ", "[ ID]",
                      "*[*]_#.#-*#.#*sec_", "*\"start\":_{$");
}

const char *ql_foreign_log(const char *line, enum ql_referral *referral)
{
    if (QL_MATCHES(line, "PING ", "PING6(", "Pinging ", "*# bytes from ", "*icmp\\_seq",
                   "Reply from ", "Request timed out", "* : [#], ")) {
        *referral = QL_TO_LOG_READER;
        return "a ping log, which lists replies and losses";
    }
    if (ql_is_iperf(line))
        return "an iperf report, which has totals for each interval and no packet times; capture "
               "the test with tcpdump, and use that capture";
    if (QL_MATCHES(line, "+ #* ", "- #* ", "r #* * * ", "d #* * * ", "s #* * * ", "t #* /NodeList/",
                   "s -t #"))
        return "an event log of ns-2 or ns-3, which has several events for each packet; keep only "
               "the lines of one link that start with +, and give time_column= and size_column=";
    if (QL_MATCHES(line, "\\# mahimahi ", "# + #$", "# \\# #$", "# - # #$"))
        return "a Mahimahi event log, in which only the lines with + are packet arrivals; keep "
               "only those lines, and give time_column=1 size_column=3 time_unit=ms";
    return NULL;
}
