/* Tells a new invocation of fping from a late packet. fping_numbers.h gives the rule. */
#include "qloss-measure/log/fping_numbers.h"

#include <string.h>

static void record(struct ql_fping_numbers *numbers, struct ql_sequence *s,
                   const struct ql_probe *probe)
{
    if (!s->started) {
        memset(numbers->listed, 0, sizeof numbers->listed);
        numbers->has_first_reply = false;
    }
    ql_sequence_take(s, probe);
    if (probe->evidence == QL_BY_GAP) /* the packet has no line */
        return;
    if (probe->number <= QL_FPING_LATEST)
        numbers->listed[probe->number] = true;
    if (probe->number == 0 && !probe->lost)
        numbers->has_first_reply = true;
}

void ql_fping_release(struct ql_fping_numbers *numbers, struct ql_sequence *s)
{
    for (size_t i = 0; i < numbers->held_count; i++)
        record(numbers, s, &numbers->held[i]);
    numbers->held_count = 0;
}

static int hold(struct ql_work *work, struct ql_fping_numbers *numbers,
                const struct ql_probe *probe)
{
    struct ql_probe *held =
        ql_grow(work, numbers->held, numbers->held_count, &numbers->held_room, sizeof *held);
    if (!held)
        return QLOSS_ENOMEM;
    numbers->held = held;
    held[numbers->held_count++] = *probe;
    return QLOSS_OK;
}

/* Whether the numbers are passing 65535, or have just done so. */
static bool is_wrapping(const struct ql_sequence *s)
{
    return s->highest == UINT16_MAX ||
           (s->highest <= QL_FPING_LATEST && ql_run_length(s) > s->highest + 1);
}

/* Whether this packet 0 may belong to the current invocation. An invocation lists a packet twice
 * only if its reply comes after its timeout. */
static bool may_be_late(const struct ql_fping_numbers *numbers, const struct ql_sequence *s,
                        const struct ql_probe *probe)
{
    if (s->highest == 0 || s->highest > QL_FPING_LATEST)
        return false;
    return !numbers->listed[0] || (!numbers->has_first_reply && !probe->lost);
}

int ql_fping_take(struct ql_work *work, struct ql_fping_numbers *numbers, struct ql_sequence *s,
                  const struct ql_probe *probe, bool follows_losses)
{
    const uint64_t number = probe->number;
    s->sender = QL_STARTS_LOW;
    if (numbers->held_count > 0) {
        const bool resumes = number > s->highest || number > QL_FPING_LATEST;
        if (!resumes && number > 0 && !numbers->listed[number] &&
            numbers->held_count <= QL_FPING_LATEST)
            return hold(work, numbers, probe);
        if (!resumes)
            ql_sequence_end(s, 0);
        ql_fping_release(numbers, s);
    }
    if (number <= 1 && s->started && !is_wrapping(s)) {
        if (number == 0 && may_be_late(numbers, s, probe))
            return hold(work, numbers, probe);
        if (number == 0 || (s->highest > 1 && numbers->listed[1] && follows_losses))
            ql_sequence_end(s, 0);
    }

    /* An invocation whose first line is not packet 0 has lost its earlier packets, if fping's loss
     * percentage says so or if the numbers went back since the last invocation. Record packet 0 as
     * lost, so that the gap is counted. */
    const bool went_back = s->next > s->first && number <= ql_min(s->highest, QL_FPING_LATEST);
    if (!s->started && number > 0 && (follows_losses || went_back)) {
        struct ql_probe first = QL_UNTIMED(0, true);
        first.evidence = QL_BY_GAP;
        record(numbers, s, &first);
    }
    record(numbers, s, probe);
    return QLOSS_OK;
}
