/* Turns a flow's outages into rows. See outages.h. */
#include "qloss-measure/outages.h"

/* An outage that equals min_outage is listed, even if rounding has made it this much shorter. */
static const double ROUNDING_SECONDS = 1e-9;

struct outage_table {
    const struct measure_task *task;
    struct ql_writer *out;
    double min_outage;
};

const char *ql_task_date(const struct measure_task *task, double stamp, char room[QL_DATE_SIZE])
{
    if (!task->flow || !task->flow->sequence.stamped)
        return "nan";
    return ql_date_text(&task->log->calendar, stamp, room);
}

/* An outage of unknown length is always listed. */
static int write_outage(void *context, const struct ql_outage *outage)
{
    const struct outage_table *table = context;
    struct ql_writer *out = table->out;
    if (outage->length + ROUNDING_SECONDS < table->min_outage)
        return QLOSS_OK;
    char date[QL_DATE_SIZE];
    out->result[COL_TIME] = outage->time;
    out->text[COL_DATE] = ql_task_date(table->task, outage->stamp, date);
    out->result[COL_OUTAGE] = outage->length;
    out->result[COL_PACKETS_LOST] = (double)outage->lost;
    const int status = ql_write_row(out);
    out->text[COL_DATE] = NULL;
    return status;
}

int ql_write_outages(const struct measure_task *task, struct ql_writer *out)
{
    struct outage_table table = {task, out, ql_value(out->params, KEY_MIN_OUTAGE)};
    struct ql_outage_sink sink = {.put = write_outage, .context = &table};
    return ql_measure_outages(out->work, task, &sink);
}
