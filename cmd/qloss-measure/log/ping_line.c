/* Parses one line of ping's output as a header, a probe or a summary. It keeps no state. ping.c
 * calls this for each line. */
#include "qloss-measure/log/ping_line.h"

#include "qloss-measure/log/fields.h"
#include "qloss-measure/log/log_line.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 15 };

struct ql_word ql_word_before(const char *line, const char *end)
{
    while (end > line && end[-1] == ' ')
        end--;
    if (end > line && (end[-1] == ':' || end[-1] == ','))
        end--;
    while (end > line && (end[-1] == ' ' || end[-1] == ')'))
        end--;
    const char *word = end;
    while (word > line && word[-1] != ' ' && word[-1] != '(')
        word--;

    /* Turkish adds its endings after an apostrophe. */
    const char *apostrophe = memchr(word, '\'', (size_t)(end - word));
    return (struct ql_word){word, (size_t)((apostrophe ? apostrophe : end) - word)};
}

/* Czech translates icmp_seq, and Georgian misspells it. */
static bool is_icmp_seq(const struct ql_ping_field *field)
{
    const size_t length = strlen("icmp_seq");
    if (ql_field_is(field, "po\u0159ad\u00ed"))
        return true;
    if (field->name_length < length)
        return false;
    const char *name = field->name + field->name_length - length;
    return memcmp(name, "icmp_s", strlen("icmp_s")) == 0 || memcmp(name, "icmp_req", length) == 0;
}

static bool is_ident(const struct ql_ping_field *field)
{
    return ql_field_is(field, "ident") || ql_field_is(field, "id");
}

/* Whether nothing but a space lies between the two fields. Solaris adds a full stop. */
static bool is_next_to(const struct ql_ping_field *field, const struct ql_ping_field *next)
{
    return field->end + strspn(field->end, ". ") == next->name;
}

/* Other programs write seq= too, and a translation may use any word. So a field with a name other
 * than icmp_seq must lead straight to the TTL, or be from hping, or have the name of earlier ones.
 */
static const struct ql_ping_field *find_seq(const struct ql_ping_fields *fields,
                                            const char *earlier_name)
{
    const struct ql_ping_field *const end = fields->at + fields->count;
    for (const struct ql_ping_field *field = fields->at; field < end; field++)
        if (is_icmp_seq(field))
            return field;
    const bool hping = fields->count > 1 && ql_field_is(fields->at, "len");
    const char *seq_name = hping ? "seq" : earlier_name;
    for (const struct ql_ping_field *field = fields->at; field < end; field++) {
        const struct ql_ping_field *next = field + 1;
        if (next + 1 < end && is_ident(next))
            next++;
        if (*seq_name && ql_field_is(field, seq_name))
            return field;
        const bool may_be_seq =
            !hping && !field->below && (field == fields->at || ql_field_is(field, "sequence"));
        if (may_be_seq && next < end && ql_is_ttl(next) && is_next_to(field, field + 1))
            return field;
    }
    return NULL;
}

/* In a translation, the round trip is the last field that has a unit after its number. */
static const struct ql_ping_field *find_rtt(const struct ql_ping_fields *fields,
                                            const struct ql_ping_field *seq)
{
    const struct ql_ping_field *last = &fields->at[fields->count - 1];
    for (size_t i = fields->count; i-- > 0;)
        if (ql_field_is(&fields->at[i], "time") || ql_field_is(&fields->at[i], "rtt"))
            return &fields->at[i];
    const char unit = last->end[ql_spaces(last->end)];
    const bool has_unit = ql_is_letter(unit) || (unit & 0x80);
    return last > seq + 1 && has_unit && !ql_is_ttl(last) ? last : NULL;
}

/* macOS writes no equals sign in "Request timeout for icmp_seq 3". Its other timeouts have "seq".
 */
static bool read_bsd_timeout(const char *line, struct ql_ping_probe *probe)
{
    if (!strstr(line, "seq"))
        return false;
    const char *digits = ql_match(line, "*icmp\\_seq ");
    if (!digits && (digits = ql_match(line, "*Request timeout for seq")))
        digits += strspn(digits, " =");
    const size_t count = digits ? strspn(digits, "0123456789") : 0;
    if (count == 0 || count > MOST_DIGITS)
        return false;
    probe->kind = QL_PING_TIMEOUT;
    probe->number = strtoull(digits, NULL, 10);
    probe->ends_in_number = !digits[count];
    return true;
}

/* For a line with a number, but with no TTL and no round trip. In every language, an error has the
 * router before the number and the reason after it. */
static enum ql_ping_kind kind_without_reply(const char *line, const struct ql_ping_field *seq)
{
    const bool has_reason = *seq->end == ' ' && strlen(seq->end) > strlen(" ident=");
    if (ql_match(line, "#_") && !has_reason)
        return QL_PING_FRAGMENT;
    if (seq->name == line || !has_reason || strcasestr(line, "timeout") ||
        strstr(line, "no answer"))
        return QL_PING_TIMEOUT;
    return QL_PING_ERROR;
}

static bool is_request(const char *line, const struct ql_ping_field *first)
{
    const char *host = ql_match(line, "*# bytes to ");
    return host && host <= first->name;
}

bool ql_read_ping_probe(const char *line, const char *seq_name, struct ql_ping_probe *probe)
{
    struct ql_ping_fields fields;
    *probe = (struct ql_ping_probe){.kind = QL_PING_REPLY, .rtt = NAN};
    ql_find_ping_fields(line, &fields);
    const struct ql_ping_field *seq = find_seq(&fields, seq_name);
    if (!seq)
        return read_bsd_timeout(line, probe);
    const struct ql_ping_field *last = &fields.at[fields.count - 1];
    const struct ql_ping_field *rtt = find_rtt(&fields, seq);
    probe->number = seq->whole;
    probe->ends_in_number = !*seq->end;
    probe->seq_name = (struct ql_word){seq->name, seq->name_length};
    probe->sender = (struct ql_word){line, (size_t)(fields.at->name - line)};

    /* A line that starts with a byte count is a reply, even if "ttl" is translated. */
    bool replied = rtt || (last > seq && ql_match(line, "#_"));
    for (const struct ql_ping_field *field = fields.at; field <= last; field++) {
        replied = replied || ql_is_ttl(field);
        if (ql_field_is(field, "ip"))
            probe->sender = (struct ql_word){field->value, strcspn(field->value, " ")};
    }
    if (!rtt && is_request(line, fields.at)) {
        probe->kind = QL_PING_REQUEST;
    } else if (!replied) {
        probe->kind = kind_without_reply(line, seq);
    } else if (strchr(last->end, '!') && strstr(last->end, "BAD CHECKSUM")) {
        probe->kind = QL_PING_ERROR;
    } else if (rtt) {
        probe->rtt = rtt->below ? 0 : ql_round_trip(rtt->value);
        probe->ends_in_rtt = !rtt->end[*rtt->end == '.' || *rtt->end == ','];
    }
    return true;
}

/* What follows the word PING, or NULL. Czech writes PINK. */
static const char *after_ping(const char *line)
{
    static const char *const words[] = {"PING6(", "PING ", "PINK ", "Ping "};
    for (size_t i = 0; i < QL_COUNT(words); i++)
        if (strstr(line, words[i]))
            return strstr(line, words[i]) + strlen(words[i]);
    return NULL;
}

/* iputils numbers its packets from 1, and the others from 0. Only iputils gives the size as 56(84),
 * or leaves out the colon after the address, or names a device after the source. */
static bool numbers_from_zero(const char *rest)
{
    const char *from = strstr(rest, ") from ");
    const char *source = from ? from + strlen(") from ") : "";
    if (ql_match(rest, "* #(#)"))
        return false;
    return ql_match(rest, "*): #") || !strchr(rest, '(') ||
           ql_match(source + strcspn(source, " "), " # ");
}

bool ql_read_ping_header(const char *line, struct ql_ping_header *header)
{
    const char *rest = after_ping(line);
    if (!rest || strcasestr(line, "ttl="))
        return false;
    if (!QL_MATCHES(line, "*PING *(*)", "*PINK *(*)", "*PING6(", "*PING *: # data bytes",
                    "*Ping * #(#) "))
        return false;
    const bool from_zero =
        strstr(line, "HPING ") || strstr(line, "PING6(") || numbers_from_zero(rest);
    const char *target = strstr(line, "PING6(") ? strstr(rest, " --> ") : NULL;
    const char *name = target ? target + strlen(" --> ") : rest;
    const char *bracket = strchr(name, ')');
    *header = (struct ql_ping_header){.host = {name, strcspn(name, " (")},
                                      .first_number = from_zero ? 0 : 1};
    if (bracket)
        header->address = ql_word_before(name, bracket);
    else if (header->host.length > 0 && ql_match(name + header->host.length - 1, ": #"))
        header->host.length--;
    return true;
}

/* The next count that stands alone, and not within a date, a time or an address. Returns its end.
 */
static const char *next_count(const char *line, const char *text, uint64_t *count)
{
    while (*text) {
        const size_t digits = strspn(text, "0123456789");
        if (digits > 0 && digits <= MOST_DIGITS && (text == line || !strchr(":./-", text[-1])) &&
            (!text[digits] || !strchr(":./-", text[digits]))) {
            *count = strtoull(text, NULL, 10);
            return text + digits;
        }
        text += ql_max(digits, 1);
    }
    return NULL;
}

/* Chinese and Japanese have commas of their own. */
static bool has_comma(const char *from, const char *to)
{
    for (const char *c = from; c < to; c++)
        if (*c == ',' || ql_match(c, "\uff0c") || ql_match(c, "\u3001"))
            return true;
    return false;
}

/* Whether a later count in the line is named as that of the replies, and this count is not. */
static bool names_other_count(const char *after_count)
{
    const char *comma = strchr(after_count, ',');
    const char *name = strstr(after_count, " received");
    return comma && name && name > comma && ql_match(comma, "*, # *received");
}

/* Turkish puts the sign before the number. */
bool ql_shows_ping_loss(const char *line, uint64_t sent, uint64_t received)
{
    const double rounding = 1; /* the decimals are not read */
    const char *sign = strrchr(line, '%');
    if (!sign || sent == 0)
        return false;
    const char *number = sign + 1;
    if (!ql_is_digit(*number)) {
        number = sign;
        while (number > line && !ql_is_digit(number[-1]))
            number--;
        while (number > line && (ql_is_digit(number[-1]) || strchr(".,", number[-1])))
            number--;
        number += strspn(number, ".,");
    }
    const double loss = 100 * (double)(sent - received) / (double)sent;
    return ql_is_digit(*number) && fabs((double)strtoull(number, NULL, 10) - loss) <= rounding;
}

bool ql_read_ping_summary(const char *line, uint64_t *sent, uint64_t *received)
{
    const char *at = next_count(line, line, received);
    while (at) {
        const char *after_sent = at;
        *sent = *received;
        at = next_count(line, at, received);

        /* Some routers put other counts, such as "5 packets bounced", before the replies. */
        while (at && ql_match(after_sent, " packet* transmitted") && names_other_count(at))
            at = next_count(line, at, received);
        if (at && has_comma(after_sent, at) && *received <= *sent)
            return true;
    }
    return false;
}
