/* Gives each column of a log table its role, such as sequence number, status or round-trip time.
 * table_log.c calls this at the table's first row. */
#include "qloss-measure/log/log_columns.h"

#include "qloss-measure/log/status.h"
#include "table/column_name.h"
#include "table/times.h"

#include <string.h>
#include <strings.h>

/* A name from this list is preferred to one that only has the right words. */
static const char *const USUAL_NAMES[QL_COLUMN_ROLES] = {
    [QL_SSRC] = "ssrc|rtp.ssrc|srt.id",
    [QL_FROM] = "from|ip.src",
    [QL_TO] = "to|ip.dst",
    [QL_HOST] = "host|target",
    [QL_SEQ_COLUMN] = ("seq|seqno|seqnum|seq_no|seq_num|seq no|sequence|sequence_number|"
                       "sequence number|rtp.seq|rtp_seq|icmp.seq|icmp_seq|srt.seqno"),
    [QL_LOST_COLUMN] = "lost|loss|dropped|drop|missing",
    [QL_RECEIVED_COLUMN] = "received|recv|delivered|arrived|ok|success",
    [QL_KEPT_COLUMN] = "kept",
    [QL_STATUS_COLUMN] = "status|result|state|outcome",
    [QL_TICKS_COLUMN] = "rtp.timestamp",
    [QL_INFO_COLUMN] = "info|_ws.col.info",
};

static const char FILLERS[] = "packet|pkt|ping|probe|icmp|is|was|flag";

/* How well a column suits a role. A column of times or round trips adds 1 to BY_WORDS for each
 * further sign of its role, such as a unit. */
enum { NO_MATCH, BY_WORDS, BY_USUAL_NAME };

static bool is_one_of(const char *words, const char *name)
{
    return words && ql_word_index(words, name, strlen(name)) >= 0;
}

static size_t usual_role(const char *name)
{
    size_t role = 0;
    while (role < QL_COLUMN_ROLES && !is_one_of(USUAL_NAMES[role], name))
        role++;
    return role;
}

/* LoRaWAN's sequence number, as in "FCnt", "f_cnt_up" and "Frame Counter". */
static bool is_frame_counter(const char *name)
{
    return is_one_of(
        "fcnt|fcntup|fcnt_up|f_cnt|f_cnt_up|frame counter|frame_counter|frame-counter|framecounter",
        name);
}

size_t ql_role_of_name(const char *name)
{
    if (usual_role(name) < QL_COLUMN_ROLES)
        return usual_role(name);
    const struct ql_column_name words = ql_read_column_name(name);
    if (ql_name_is(name, "seq|seqno|seqnum|sequence", "no|nr|num|number|id|rtp|icmp|packet|ping") ||
        is_frame_counter(name))
        return QL_SEQ_COLUMN;
    if (ql_name_is(name, "lost|loss|dropped", FILLERS))
        return QL_LOST_COLUMN;
    if (is_one_of("timeout|timed_out|timedout|timed out|is_timeout", name))
        return QL_TIMEOUT_COLUMN;
    if (ql_name_is(name, "success|successful|succeeded|replied|answered|reachable|alive", FILLERS))
        return QL_RECEIVED_COLUMN;
    if (ql_name_is(name, "status|result", "packet|ping|probe|reply|connection|code"))
        return QL_STATUS_COLUMN;
    if (ql_name_is(name, "rtp", "timestamp|time|stamp|ts") && strlen(name) > strlen("rtp"))
        return QL_TICKS_COLUMN;
    if (words.round_trip)
        return QL_RTT_COLUMN;
    if (words.of_receipt)
        return QL_ARRIVAL_COLUMN;
    return words.meaning == QL_MEANS_STAMP ? QL_TIME_COLUMN : QL_COLUMN_ROLES;
}

size_t ql_role_of_column(const struct ql_log_columns *columns, size_t column)
{
    size_t role = 0;
    while (role < QL_COLUMN_ROLES && columns->of[role] != column)
        role++;
    return role;
}

static bool names_percentage(const char *name)
{
    return ql_name_is(name, "lost|loss|packetloss",
                      "packet|packets|pkt|ping|percent|percentage|pct|rate|ratio") &&
           (strchr(name, '%') ||
            !ql_name_is(name, "lost|loss|packetloss", "packet|packets|pkt|ping"));
}

size_t ql_percentage_column(const struct ql_table *table)
{
    for (size_t i = 0; i < table->names.count; i++)
        if (names_percentage(ql_cell(&table->names, i)))
            return i;
    return QL_NO_COLUMN;
}

size_t ql_role_of_header(const struct ql_table *table)
{
    return ql_role_of_name(ql_buffer_text(&table->header_text));
}

size_t ql_filled_width(const struct ql_cells *row)
{
    size_t count = row->count;
    while (count > 1 && !*ql_cell(row, count - 1))
        count--;
    return count;
}

/* What the user gave for the role, or NULL. */
static const char *given_for(const struct ql_log_options *options, size_t role, const char **key)
{
    switch (role) {
    case QL_HOST:
        *key = "stream_column";
        return options->stream_column;
    case QL_SEQ_COLUMN:
        *key = "seq_column";
        return options->seq_column;
    case QL_STATUS_COLUMN:
        *key = "status_column";
        return options->status_column;
    case QL_RTT_COLUMN:
        *key = "rtt_column";
        return options->rtt_column;
    case QL_TIME_COLUMN:
        *key = "time_column";
        return options->file->time_column;
    default:
        return NULL;
    }
}

bool ql_has_column_keys(const struct ql_log_options *options)
{
    return options->seq_column || options->status_column || options->rtt_column ||
           options->stream_column || options->file->time_column || options->status_ok ||
           options->file->has_unit || options->has_rtt_unit;
}

bool ql_is_log_column_name(const struct ql_log_options *options, const char *name)
{
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++) {
        const char *key = NULL;
        const char *given = given_for(options, role, &key);
        if (given && !ql_match(given, "#$") && strcasecmp(given, name) == 0)
            return true;
    }
    return ql_role_of_name(name) < QL_COLUMN_ROLES;
}

/* A word that says nothing about a loss. */
static bool is_other_word(const char *cell)
{
    return ql_is_letter(*cell) && !ql_is_blank_cell(cell) && ql_read_status(cell) != QL_WAS_LOST;
}

/* How well a column suits the role that its name suggests. The highest wins. */
static int suitability(size_t role, const char *name, const char *first_cell)
{
    const double earliest_unix_time = 9e8;
    uint64_t count = 0;
    const bool has_unit = ql_read_column_name(name).has_unit;
    if (usual_role(name) == role)
        return BY_USUAL_NAME;
    switch (role) {
    case QL_SEQ_COLUMN:
        return ql_parse_count(first_cell, &count) ? BY_WORDS : NO_MATCH;
    case QL_LOST_COLUMN:
    case QL_RECEIVED_COLUMN:
        return ql_read_flag(first_cell) >= 0 && !strchr(name, '%') ? BY_WORDS : NO_MATCH;
    case QL_TIMEOUT_COLUMN:
        /* A number above 0 may be the length of the timeout. */
        if (ql_parse_count(first_cell, &count) && count > 0)
            return NO_MATCH;
        return ql_read_flag(first_cell) >= 0 ? BY_WORDS : NO_MATCH;
    case QL_RTT_COLUMN:
        /* "Ping" may count the probes, and "response" may hold their status. */
        if (!is_one_of("ping|response|round|trip", name))
            return BY_WORDS + 1 + has_unit;
        return is_other_word(first_cell) ? NO_MATCH : BY_WORDS;
    case QL_ARRIVAL_COLUMN:
        return is_other_word(first_cell) && !ql_is_time(first_cell) ? NO_MATCH : BY_WORDS;
    case QL_TIME_COLUMN:
        /* Whole numbers may be RTP ticks, unless they have a unit or are Unix times. */
        if (has_unit || !ql_parse_count(first_cell, &count))
            return BY_WORDS + (has_unit || ql_is_time(first_cell));
        return BY_WORDS + ((double)count > earliest_unix_time);
    default:
        return BY_WORDS;
    }
}

static void find_by_name(const struct ql_table *table, struct ql_log_columns *columns)
{
    int best[QL_COLUMN_ROLES] = {NO_MATCH};
    for (size_t i = 0; i < table->names.count; i++) {
        const char *name = ql_cell(&table->names, i);
        const size_t role = ql_role_of_name(name);
        if (role == QL_COLUMN_ROLES)
            continue;
        const int merit = suitability(role, name, ql_cell(&table->row, i));
        if (merit > best[role]) {
            best[role] = merit;
            columns->of[role] = i;
            columns->rival[role] = QL_NO_COLUMN;
        } else if (merit == best[role] && merit != NO_MATCH) {
            columns->rival[role] = i;
        }
    }
}

static void apply_keys(const struct ql_log_options *options, const struct ql_table *table,
                       struct ql_log_columns *columns)
{
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++) {
        const char *key = NULL;
        const char *given = given_for(options, role, &key);
        if (!given)
            continue;
        const size_t column =
            strcasecmp(given, "none") == 0 ? QL_NO_COLUMN : ql_given_column(&table->names, given);
        for (size_t other = 0; other < QL_COLUMN_ROLES; other++) {
            /* A time of arrival still shows a loss when it is also the log's time. */
            const bool shared = role == QL_TIME_COLUMN && other == QL_ARRIVAL_COLUMN;
            if (columns->of[other] == column && !shared && !given_for(options, other, &key))
                columns->of[other] = QL_NO_COLUMN;
        }
        columns->of[role] = column;
        columns->rival[role] = QL_NO_COLUMN;
    }
}

void ql_find_log_columns(const struct ql_log_options *options, const struct ql_table *table,
                         struct ql_log_columns *columns)
{
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++)
        columns->of[role] = columns->rival[role] = QL_NO_COLUMN;
    find_by_name(table, columns);
    apply_keys(options, table, columns);
    if (!options->file->time_column && ql_has_role(columns, QL_ARRIVAL_COLUMN))
        columns->of[QL_TIME_COLUMN] = columns->of[QL_ARRIVAL_COLUMN];

    /* Wireshark's Info column is read only if no other column shows the losses. */
    const size_t info = columns->of[QL_INFO_COLUMN];
    columns->of[QL_INFO_COLUMN] = QL_NO_COLUMN;
    if (info != QL_NO_COLUMN && !ql_columns_show_loss(columns)) {
        columns->of[QL_INFO_COLUMN] = info;
        if (!ql_has_role(columns, QL_FROM))
            columns->of[QL_FROM] = ql_given_column(&table->names, "Source");
        if (!ql_has_role(columns, QL_TO))
            columns->of[QL_TO] = ql_given_column(&table->names, "Destination");
    } else if (!ql_has_role(columns, QL_SSRC)) {
        columns->of[QL_FROM] = columns->of[QL_TO] = QL_NO_COLUMN;
    }
}

size_t ql_used_width(const struct ql_log_columns *columns)
{
    size_t width = 0;
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++)
        if (ql_has_role(columns, role))
            width = ql_max(width, columns->of[role] + 1);
    return width;
}

bool ql_columns_show_loss(const struct ql_log_columns *columns)
{
    return ql_has_role(columns, QL_SEQ_COLUMN) || ql_has_flag_column(columns) ||
           ql_has_role(columns, QL_STATUS_COLUMN) || ql_has_role(columns, QL_RTT_COLUMN) ||
           ql_has_role(columns, QL_TIMEOUT_COLUMN) || ql_has_role(columns, QL_INFO_COLUMN);
}

static int check_keys(struct ql_work *work, const struct ql_log_options *options,
                      const struct ql_table *table, const struct ql_log_columns *columns)
{
    const size_t line = table->header.line ? table->header.line : table->row_line;
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++) {
        const char *key = NULL;
        const char *given = given_for(options, role, &key);
        if (!given || strcasecmp(given, "none") == 0)
            continue;
        if (columns->of[role] >= table->width)
            return QL_BAD_LINE(work, options->file->name, line,
                               "%s=%.40s: no column has that name or number; give a name from the "
                               "header, or a number from 1 to %zu",
                               key, given, table->width);
        for (size_t other = 0; other < role; other++) {
            const char *other_key = NULL;
            const bool compatible = other == QL_STATUS_COLUMN && role == QL_RTT_COLUMN;
            if (given_for(options, other, &other_key) && columns->of[other] == columns->of[role] &&
                !compatible)
                return QL_BAD_LINE(work, options->file->name, line,
                                   "%s= and %s= name the same column; change one of them",
                                   other_key, key);
        }
    }
    if (options->stream_column && ql_has_role(columns, QL_HOST) &&
        ql_has_role(columns, QL_INFO_COLUMN))
        return QL_BAD_LINE(work, options->file->name, line, "%s",
                           "stream_column= does not apply to Wireshark's packet list, whose "
                           "streams are told apart by SSRC and address; remove it");
    if (options->status_ok && !ql_has_role(columns, QL_STATUS_COLUMN))
        return QL_BAD_LINE(work, options->file->name, line, "%s",
                           "status_ok= needs a status column; name it with status_column=");
    if (options->has_rtt_unit && !ql_has_role(columns, QL_RTT_COLUMN))
        return QL_BAD_LINE(
            work, options->file->name, line, "%s",
            "rtt_unit= needs a column of round-trip times; name it with rtt_column=");
    if (options->file->has_unit && !ql_has_role(columns, QL_TIME_COLUMN))
        return QL_BAD_LINE(work, options->file->name, line, "%s",
                           "time_unit= needs a time column; name it with time_column=");
    return QLOSS_OK;
}

int ql_check_log_columns(struct ql_work *work, const struct ql_log_options *options,
                         const struct ql_table *table, const struct ql_log_columns *columns)
{
    static const size_t decisive[] = {QL_SSRC, QL_SEQ_COLUMN, QL_LOST_COLUMN, QL_RECEIVED_COLUMN,
                                      QL_KEPT_COLUMN};
    QL_TRY(check_keys(work, options, table, columns));
    for (size_t i = 0; i < QL_COUNT(decisive); i++) {
        const size_t role = decisive[i];
        if (ql_has_role(columns, role) && columns->rival[role] != QL_NO_COLUMN)
            return QL_BAD_LINE(work, options->file->name, table->header.line,
                               "columns %zu and %zu have names with the same meaning; %s",
                               columns->of[role] + 1, columns->rival[role] + 1,
                               role == QL_SEQ_COLUMN ? "choose one with seq_column="
                                                     : "rename or remove one");
    }
    return QLOSS_OK;
}
