#include "log/jitter.h"

static const double RATES[QL_CLOCK_RATES] = {8000, 16000, 32000, 44100, 48000, 90000};
static const double NEAR = 0.1;    /* relative */
static const double STRETCH = 4;   /* seconds, beside which a packet's delay is small */
static const double JUMP = 0.2;    /* seconds; a timestamp that is so far off has jumped */
static const double LONG_HOLD = 5; /* no packet is delayed by so many seconds more than the last */

/* RFC 3551, tables 4 and 5; 0 for a dynamic type. */
static double static_rate(unsigned type)
{
    static const float audio[] = {8000,  0,     0,    8000, 8000,  8000, 16000, 8000,  8000, 8000,
                                  44100, 44100, 8000, 8000, 90000, 8000, 11025, 22050, 8000};
    return type < QL_COUNT(audio) ? audio[type] : type >= 25 && type <= 34 ? 90000 : 0;
}

static size_t vote_for(double rate)
{
    size_t best = 0;
    for (size_t i = 1; i < QL_CLOCK_RATES; i++)
        best = fabs(rate / RATES[i] - 1) < fabs(rate / RATES[best] - 1) ? i : best;
    return fabs(rate / RATES[best] - 1) <= NEAR ? best : QL_CLOCK_RATES;
}

/* Each stretch has a vote, so that a jump in the timestamps spoils only one. */
static void end_stretch(struct ql_clock *clock)
{
    clock->votes[vote_for((int32_t)(clock->last.ticks - clock->first.ticks) /
                          (clock->last.time - clock->first.time))]++;
    clock->first = clock->last;
}

static size_t index_of(const struct ql_clocks *clocks, unsigned type)
{
    size_t i = 0;
    while (i < QL_TIMED_TYPES && clocks->of[i].packets > 0 && clocks->of[i].first.type != type)
        i++;
    return i;
}

void ql_watch_clocks(struct ql_clocks *clocks, const struct ql_rtp_packet *packet)
{
    const size_t i = index_of(clocks, packet->type);
    if (i == QL_TIMED_TYPES)
        return;
    struct ql_clock *clock = &clocks->of[i];
    clock->first = clock->packets++ ? clock->first : *packet;
    clock->last = *packet;
    clocks->commonest =
        clock->packets > clocks->of[clocks->commonest].packets ? i : clocks->commonest;
    if (packet->time - clock->first.time >= STRETCH)
        end_stretch(clock);
}

bool ql_settle_clocks(struct ql_clocks *clocks, double given)
{
    bool sure = true;
    for (size_t i = 0; i < QL_TIMED_TYPES; i++) {
        struct ql_clock *clock = &clocks->of[i];
        const double fixed = static_rate(clock->first.type);
        unsigned votes = 0;
        for (size_t k = 0; k <= QL_CLOCK_RATES; k++)
            votes += clock->votes[k];
        if (clock->last.time - clock->first.time > (votes || fixed > 0 ? STRETCH / 4 : 0))
            end_stretch(clock);
        size_t best = 0;
        for (size_t k = 1; k <= QL_CLOCK_RATES; k++)
            best = clock->votes[k] > clock->votes[best] ? k : best;
        const double shown = clock->votes[best] > 0 && best < QL_CLOCK_RATES ? RATES[best] : 0;
        clock->rate = given > 0 ? given : fixed > 0 ? fixed : shown;
        if (i == clocks->commonest && given == 0)
            sure = fixed > 0 ? clock->votes[best] == 0 || best == vote_for(fixed) : shown > 0;
    }
    return sure;
}

/* A timestamp has jumped if it agrees neither with the time, as after a silence, nor with the
 * number, as after a delay. Telephone events (RFC 4733) repeat theirs, and are left out. */
void ql_time_packet(struct ql_jitter *j, const struct ql_clocks *clocks, const struct ql_pace *pace,
                    const struct ql_rtp_packet *packet, struct ql_probe *probe)
{
    *probe = (struct ql_probe){packet->number, false, packet->time, packet->ticks, NAN, false};
    const size_t i = index_of(clocks, packet->type);
    const double rate = i < QL_TIMED_TYPES ? clocks->of[i].rate : static_rate(packet->type);
    if (rate == 0 || (packet->tiny && i != clocks->commonest && static_rate(packet->type) == 0))
        return;
    const double advance = (int32_t)(packet->ticks - j->last.ticks) / rate;
    const double D = packet->time - j->last.time - advance;
    const double by_number = (int16_t)(packet->number - j->last.number) * pace->seconds /
                             (pace->places > 1 ? pace->places : 1);
    probe->anew =
        rate != j->rate || D > LONG_HOLD || (fabs(D) > JUMP && fabs(advance - by_number) > JUMP);
    probe->transit = j->transit = probe->anew ? 0 : j->transit + D;
    if (!probe->anew) {
        j->J += (fabs(D) - j->J) / 16;
        j->sum += j->J;
        j->most = j->J > j->most ? j->J : j->most;
        j->count++;
    }
    j->last = *packet;
    j->rate = rate;
}
