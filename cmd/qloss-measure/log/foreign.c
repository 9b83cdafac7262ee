/* Recognises logs in formats that cannot be read directly. Each is refused with a command that
 * converts it, or with the reason why no conversion is possible. log.c calls this through its list
 * of formats. */
#include "qloss-measure/log/formats.h"
#include "trace/dump.h"

#include <string.h>

static const struct foreign {
    const char *shape, *what, *converter;
} LOGS[] = {
    {"*\"irtt\":", "JSON output from irtt",
     "jq -r '\"seq,lost\", (.round_trips[] | \"\\(.seqno),\\(.lost != \"false\")\")'"},
    {"x # #$", "the output of mtr --raw, from which the probes of the last hop must be extracted",
     "awk '$1 == \"h\" { at[$2] = $3; if ($2 > h) h = $2 } $1 == \"x\" { probe[$3] = $2 \" \" "
     "++n[$2] } "
     "$1 == \"p\" { ok[probe[$4]] = 1 } END { while (h > 0 && at[h - 1] == at[h]) h--; "
     "print \"received\"; for (i = 1; i <= n[h + 0]; i++) print ok[h + 0 \" \" i] + 0 }'"},
    {"*SEQ HOST *SIZE *TTL TIME *STATUS", "the output of RouterOS's ping",
     "awk 'BEGIN { print \"lost\" } { sub(/\\r/, \"\") } $1 ~ /^[0-9]+$/ { "
     "if (!n || $1 != last) n++; last = $1; "
     "ok[n] += / [0-9][0-9mus]*s *(echo reply *)?$/ } "
     "END { for (i = 1; i <= n; i++) print !ok[i] }'"},
    {"h 0 ",
     "the output of an old mtr, which does not list the probes that it sends; use mtr 0.87 or "
     "later",
     NULL},
    {"HOST: *Loss%",
     "an mtr report, which has only totals and does not list each packet; record the log with mtr "
     "--raw",
     NULL},
};

static const struct foreign CISCO = {
    NULL, "the output of a router's ping, with one character for each packet",
    "awk 'BEGIN { print \"lost\" } { sub(/\\r/, \"\") } /^[!.UQM?&]+$/ { "
    "for (i = 1; i <= length($0); i++) print (substr($0, i, 1) != \"!\") }'"};
static const struct foreign IPERF = {
    NULL,
    "an iperf report, which has only totals for each interval and does not list each packet; run "
    "ping or irtt during the test, and measure that log",
    NULL};

static const struct foreign *foreign_log(const char *line)
{
    if ((strchr(line, '!') && !line[strspn(line, "!.UQM?&")]) ||
        ql_match(line, "Sending #, #-byte ICMP"))
        return &CISCO;
    for (size_t i = 0; i < QL_COUNT(LOGS); i++)
        if (ql_match(line, LOGS[i].shape))
            return &LOGS[i];
    return ql_is_iperf(line) ? &IPERF : NULL;
}

static bool matches_line(const char *line)
{
    return foreign_log(line);
}

static int take(struct ql_log *log, const char *line)
{
    const struct foreign *foreign = foreign_log(line);
    if (!foreign)
        return QLOSS_OK;
    if (!foreign->converter)
        return QL_BAD_LOG(log, "this is %s", foreign->what);
    ql_note(log->work, "this is %s", foreign->what);
    return ql_convert_by(log->work, log->stream,
                         (struct ql_converter){foreign->converter, "", true});
}

const struct ql_log_format ql_foreign_format = {.matches_line = matches_line, .take = take};
