/* Reads RTP packets from a table that tshark or Wireshark wrote, and passes them to the steps in
 * rtp/rtp.h. table_log.c calls this. */
#include "qloss-measure/log/rtp_table.h"

#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/shape.h"
#include "qloss-measure/rtp/rtp.h"

#include <stdlib.h>
#include <string.h>

/* A table does not give the payload types, so these stand for them. */
enum { MEDIA_TYPE = 96, EVENT_TYPE = 101 };

struct listing {
    struct ql_row_reader *reader;
    struct ql_rtp_paths paths;
    struct ql_buffer key;
    struct ql_index by_ends; /* the path that last had a packet between two endpoints */
    double time;             /* of the last row that had one */
    bool has_times;
    bool has_ssrc;  /* the rows give an SSRC */
    size_t skipped; /* rows that are not RTP */
    size_t events;  /* telephone events, which have no sequence number */
};

bool ql_is_rtp_table(const struct ql_row_reader *reader)
{
    static const size_t other_roles[] = {QL_HOST,          QL_LOST_COLUMN, QL_RECEIVED_COLUMN,
                                         QL_STATUS_COLUMN, QL_RTT_COLUMN,  QL_ARRIVAL_COLUMN};
    const struct ql_log_columns *columns = &reader->columns;
    if (ql_has_role(columns, QL_INFO_COLUMN))
        return true;
    for (size_t i = 0; i < QL_COUNT(other_roles); i++)
        if (ql_has_role(columns, other_roles[i]))
            return false;
    return ql_has_role(columns, QL_SEQ_COLUMN) && ql_has_role(columns, QL_TICKS_COLUMN) &&
           ql_has_role(columns, QL_TIME_COLUMN);
}

/* Leaves the row's two endpoints in listing->key. */
static int make_key(struct listing *l)
{
    l->key.length = 0;
    for (size_t label = QL_FROM; label <= QL_TO; label++) {
        const char *end = ql_role_cell(l->reader, label);
        ql_append(&l->key, end, strlen(end) + 1);
    }
    return ql_buffer_status(l->paths.work, &l->key);
}

static int path_of_row(struct listing *l, uint32_t ssrc, struct ql_rtp_path **path)
{
    QL_TRY(make_key(l));
    const size_t ends = l->key.length;
    ql_append(&l->key, &ssrc, sizeof ssrc);
    QL_TRY(ql_buffer_status(l->paths.work, &l->key));
    if (!(*path = ql_find_path(&l->paths, l->key.data, l->key.length))) {
        struct ql_flow_name name = {0};
        char text[QL_SSRC_SIZE];
        if (l->has_ssrc)
            name.label[QL_SSRC] = ql_ssrc_text(ssrc, text);
        for (size_t label = QL_FROM; label <= QL_TO; label++)
            if (ql_has_role(&l->reader->columns, label))
                name.label[label] = ql_role_cell(l->reader, label);
        QL_TRY(ql_add_path(&l->paths, l->key.data, l->key.length, ssrc, name, path));
    }
    return ql_index_put(l->paths.work, &l->by_ends, l->key.data, ends,
                        (size_t)(*path - l->paths.all));
}

static int take_packet(struct listing *l, uint32_t ssrc, struct ql_rtp_packet packet)
{
    struct ql_rtp_path *path = NULL;
    struct ql_probe probe;
    QL_TRY(ql_read_log_row(l->reader, &probe));
    QL_TRY(path_of_row(l, ssrc, &path));
    if (!isnan(probe.time)) {
        l->time = probe.time;
        l->has_times = true;
    }
    packet.time = l->time;

    /* The telephone events since the last packet took the first of the missing numbers. */
    for (; path->unnumbered > 0 && ql_number_step(&path->last, &packet) > 1; path->unnumbered--) {
        struct ql_rtp_packet event = path->last;
        event.number++;
        event.type = EVENT_TYPE;
        event.small = true;
        QL_TRY(ql_add_rtp_packet(&l->paths, path, &event));
    }
    path->unnumbered = 0;
    return ql_add_rtp_packet(&l->paths, path, &packet);
}

/* The number that follows `name` in Wireshark's summary. */
static bool info_field(const char *info, const char *name, int base, uint32_t *value)
{
    const char *at = strstr(info, name);
    if (!at || !ql_is_digit(at[strlen(name)]))
        return false;
    *value = (uint32_t)strtoull(at + strlen(name), NULL, base);
    return true;
}

/* Wireshark shows a telephone event with no SSRC and no number. Other rows are not RTP. */
static int take_info(struct listing *l)
{
    const char *info = ql_role_cell(l->reader, QL_INFO_COLUMN);
    struct ql_rtp_packet packet = {.type = MEDIA_TYPE, .marker = strstr(info, ", Mark")};
    uint32_t ssrc = 0;
    uint32_t number = 0;
    if (info_field(info, "SSRC=", 16, &ssrc) && info_field(info, "Seq=", 10, &number)) {
        packet.number = (uint16_t)number;
        const bool has_ticks = info_field(info, "Time=", 10, &packet.ticks);

        /* Time= follows Seq=, so a file that ends before it may end within the number. */
        if (!has_ticks && l->reader->table->lines->unended) {
            ql_leave_out_row(l->reader->log, l->reader->table);
            return QLOSS_OK;
        }
        return take_packet(l, ssrc, packet);
    }
    if (!strstr(info, "RTP Event")) {
        l->skipped++;
        return QLOSS_OK;
    }
    QL_TRY(make_key(l));
    const size_t path = ql_index_get(&l->by_ends, l->key.data, l->key.length);
    if (path != QL_NOT_INDEXED)
        l->paths.all[path].unnumbered++;
    l->events++;
    l->reader->used++;
    return QLOSS_OK;
}

/* tshark leaves the fields empty for a packet that is not RTP. */
static int take_fields(struct listing *l)
{
    const struct ql_row_reader *reader = l->reader;
    uint64_t ssrc = 0;
    uint64_t number = 0;
    uint64_t ticks = 0;
    if (!*ql_role_cell(reader, QL_SEQ_COLUMN) && reader->table->row.count == reader->table->width) {
        l->skipped++;
        return QLOSS_OK;
    }
    if (l->has_ssrc)
        QL_TRY(ql_count_in_row(reader, QL_SSRC, UINT32_MAX, &ssrc));
    QL_TRY(ql_count_in_row(reader, QL_SEQ_COLUMN, UINT64_MAX, &number));
    if (reader->table->lines->unended) {
        struct ql_rtp_path *path = NULL;
        QL_TRY(path_of_row(l, (uint32_t)ssrc, &path));
        if (path->packets > 0 &&
            ql_is_cut_number(reader->log, reader->table, reader->columns.of[QL_SEQ_COLUMN],
                             (uint16_t)(path->last.number + 1)))
            return QLOSS_OK;
    }
    QL_TRY(ql_count_in_row(reader, QL_TICKS_COLUMN, UINT64_MAX, &ticks));
    return take_packet(l, (uint32_t)ssrc,
                       (struct ql_rtp_packet){.ticks = (uint32_t)ticks,
                                              .number = (uint16_t)number,
                                              .type = MEDIA_TYPE});
}

static int read_listing(struct listing *l, struct ql_table *table)
{
    struct ql_log *log = l->reader->log;
    const bool by_info = ql_has_role(&l->reader->columns, QL_INFO_COLUMN);
    l->has_ssrc = by_info || ql_has_role(&l->reader->columns, QL_SSRC);
    for (bool found = true; found;) {
        log->line = table->row_line;
        if (by_info)
            QL_TRY(take_info(l));
        else
            QL_TRY(take_fields(l));
        QL_TRY(ql_next_log_row(l->reader, table, &found));
    }
    if (by_info && l->paths.count == 0)
        return ql_refuse_format(
            log, table->header.line, ql_buffer_text(&table->header_text),
            "The Info column shows no RTP packets (no SSRC= and Seq=). In Wireshark, use Decode As "
            "RTP before you export, or measure the capture file itself. ");
    ql_warn(&log->flows->warnings, QL_EXPLANATION, "packets: %zu used, %zu skipped (not RTP)",
            l->reader->used, l->skipped);
    ql_warn(&log->flows->warnings, QL_EXPLANATION,
            "clock: none is needed, because a table of RTP fields gives no jitter");
    if (l->events > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "%zu telephone events (DTMF) have no sequence number in this export, so each is "
                "assumed to account for one missing sequence number; measure the capture itself "
                "for an exact count",
                l->events);
    return ql_make_rtp_flows(&l->paths, l->has_times ? QL_ARRIVAL_TIMES : QL_NO_TIMES,
                             log->options->clock, log->flows);
}

int ql_read_rtp_table(struct ql_row_reader *reader, struct ql_table *table)
{
    struct listing l = {.reader = reader, .paths.work = reader->log->work};
    const int status = read_listing(&l, table);
    ql_buffer_free(&l.key);
    ql_store_free(&l.paths.packets);
    return status;
}
