/* Connects the log reader to the tool's keys and to the cache of files. See input.h. */
#include "qloss-measure/input.h"

#include "model/file_cache.h"
#include "model/sniff.h"
#include "qloss-measure/interrupt.h"
#include "qloss-measure/log/log.h"
#include "qloss-measure/log/log_columns.h"

static bool is_log_column(const char *name)
{
    const size_t role = ql_role_of_name(name);
    return role == QL_SEQ_COLUMN || role == QL_RTT_COLUMN || role == QL_STATUS_COLUMN ||
           role == QL_INFO_COLUMN;
}

static bool is_flag_column(const char *name)
{
    const size_t role = ql_role_of_name(name);
    return role == QL_LOST_COLUMN || role == QL_RECEIVED_COLUMN;
}

int ql_sniff_log(struct ql_work *work, const struct ql_tool *tool, const struct ql_record *operands,
                 struct ql_input *input)
{
    static const ql_key no_keys[] = {KEY_NONE};
    static const struct ql_sniff_rules rules = {no_keys, is_log_column, is_flag_column,
                                                &ql_interruptible_source};
    QL_TRY(ql_sniff(work, tool, operands, &rules, input));
    if (input->content == QL_PARAMETERS)
        ql_stop_awaiting_log();
    return QLOSS_OK;
}

/* Every key that read_options() uses must be in this list, or a sweep of that key would reuse its
 * first reading. */
static const ql_key OPTION_KEYS[] = {KEY_CLOCK,         KEY_SEQ_COLUMN, KEY_SEQ_BITS,
                                     KEY_STATUS_COLUMN, KEY_RTT_COLUMN, KEY_STATUS_OK,
                                     KEY_STREAM_COLUMN, KEY_RTT_UNIT,   KEY_NONE};

static struct ql_log_options read_options(const struct ql_params *params,
                                          const struct ql_trace_file *file)
{
    return (struct ql_log_options){
        .file = file,
        .clock = ql_value(params, KEY_CLOCK),
        .seq_column = ql_text(params, KEY_SEQ_COLUMN),
        .status_column = ql_text(params, KEY_STATUS_COLUMN),
        .rtt_column = ql_text(params, KEY_RTT_COLUMN),
        .stream_column = ql_text(params, KEY_STREAM_COLUMN),
        .status_ok = ql_text(params, KEY_STATUS_OK),
        .has_rtt_unit = ql_has(params, KEY_RTT_UNIT),
        .rtt_shift = -3 * (int)ql_value(params, KEY_RTT_UNIT), /* each unit is 1000 times smaller */
    };
}

static int read_flows(const struct ql_params *params, struct ql_work *memory,
                      const struct ql_trace_file *file, void *contents)
{
    struct ql_flows *flows = contents;
    struct ql_trace_file interruptible = *file;
    interruptible.peeked.source = &ql_interruptible_source;
    const struct ql_log_options options = read_options(params, &interruptible);
    flows->seq_bits = (unsigned)ql_value(params, KEY_SEQ_BITS);
    /* Whether a key is given is the same for a whole run, so a sweep can reuse this reading. */
    flows->file.skips_delays = !ql_has(params, KEY_PLAYOUT);
    const int status = ql_log_load(memory, &options, flows);
    ql_report_reading(params, file, &flows->warnings, status);
    QL_TRY(status);
    flows->file_name = ql_strndup(memory, file->name, strlen(file->name));
    return flows->file_name ? QLOSS_OK : QLOSS_ENOMEM;
}

static void free_flows(void *contents)
{
    ql_flows_free(contents);
}

int ql_read_log(const struct ql_params *params, const struct ql_flows **flows)
{
    static const struct ql_file_reader reader = {
        .contents_size = sizeof(struct ql_flows),
        .own_keys = OPTION_KEYS,
        .tshark_fields = " -o rtp.heuristic_rtp:TRUE -Y rtp -T fields -E header=y -e rtp.ssrc "
                         "-e rtp.seq -e ip.src -e ip.dst -e frame.time_epoch -e rtp.timestamp",
        .read = read_flows,
        .close = free_flows,
    };
    const void *contents = NULL;
    QL_TRY(ql_get_file(params, 0, &reader, &contents));
    *flows = contents;
    return QLOSS_OK;
}
