#include "trace/sequence.h"

enum { MISORDER = 100, DROPOUT = 3000 }; /* RFC 3550's */

/* How far `a` is ahead of `b`. */
static int64_t ahead(const struct ql_sequence *s, uint64_t a, uint64_t b)
{
    const uint64_t forward = (a - b) & s->mask;
    return forward <= s->mask / 2 ? (int64_t)forward : -(int64_t)((b - a - 1) & s->mask) - 1;
}

static bool is_seen(const struct ql_sequence *s, uint64_t place)
{
    return s->seen[place % QL_SEQUENCE_WINDOW / 8] >> place % 8 & 1;
}

static void flip(struct ql_sequence *s, uint64_t place)
{
    s->seen[place % QL_SEQUENCE_WINDOW / 8] ^= (unsigned char)(1U << place % 8);
}

static void hand_on(struct ql_sequence *s, uint64_t until)
{
    for (; s->oldest < until; s->oldest++) {
        const bool seen = s->oldest < s->next && is_seen(s, s->oldest);
        if (seen)
            flip(s, s->oldest);
        ql_add_packets(&s->sink, !seen, 1);
        s->sent++;
    }
}

static void advance(struct ql_sequence *s, uint64_t number)
{
    s->mask |= number > UINT32_MAX ? UINT64_MAX : number > UINT16_MAX ? UINT32_MAX : UINT16_MAX;
    if (!s->started) {
        s->oldest = s->next = s->latest = QL_SEQUENCE_WINDOW;
        s->highest = number - 1;
        s->sent = s->received = 0;
        s->started = true;
    }
    const int64_t step = ahead(s, number, s->highest);
    if (step <= 0)
        return;
    hand_on(s, s->next + (uint64_t)step - QL_SEQUENCE_WINDOW);
    s->next += (uint64_t)step;
    s->highest = number;
}

/* The place of a number that is not ahead; 0 if it is out of the window. */
static uint64_t place_of(const struct ql_sequence *s, uint64_t number)
{
    const int64_t step = ahead(s, number, s->highest);
    return step > 0 || step <= -QL_SEQUENCE_WINDOW ? 0 : s->next - 1 - (uint64_t)-step;
}

static void accept(struct ql_sequence *s, uint64_t number)
{
    advance(s, number);
    const uint64_t place = place_of(s, number);
    if (place == 0 || place + MISORDER < s->oldest) {
        s->strays++;
        return;
    }
    s->oldest = place < s->oldest ? place : s->oldest;
    s->repeats = is_seen(s, place) ? s->repeats + 1 : 0;
    s->most_repeats = s->repeats > s->most_repeats ? s->repeats : s->most_repeats;
    if (s->repeats) {
        s->duplicates++;
        return;
    }
    flip(s, place);
    s->received++;
    s->reordered += place < s->latest;
    s->latest = place < s->latest ? s->latest : place + 1;
}

/* A number that fills a gap is late, however late. */
static bool is_jump(const struct ql_sequence *s, uint64_t number)
{
    const int64_t step = ahead(s, number, s->highest);
    const uint64_t place = place_of(s, number);
    if (step > 0)
        return step > (s->gapless ? QL_SEQUENCE_WINDOW : DROPOUT);
    return step < -MISORDER && (place < s->oldest || is_seen(s, place));
}

static void drop_jump(struct ql_sequence *s)
{
    if (s->jumped && place_of(s, s->jump))
        accept(s, s->jump);
    else
        s->strays += s->jumped;
    s->jumped = false;
}

void ql_sequence_received(struct ql_sequence *s, uint64_t number)
{
    if (s->started && number > s->mask)
        s->mask = number > UINT32_MAX ? UINT64_MAX : UINT32_MAX;
    const bool jumps = s->started && is_jump(s, number);
    if (jumps && s->jumped && ahead(s, number, s->jump) > 0 &&
        ahead(s, number, s->jump) <= MISORDER) {
        s->jumped = false;
        s->restarts++;
        ql_sequence_end(s);
        accept(s, s->jump);
        accept(s, number);
        return;
    }
    drop_jump(s);
    s->jumped = jumps;
    s->jump = number;
    if (!jumps)
        accept(s, number);
}

void ql_sequence_sent(struct ql_sequence *s, uint64_t number)
{
    if (!s->started || (number <= s->mask && ahead(s, number, s->highest) <= QL_SEQUENCE_WINDOW))
        advance(s, number);
}

void ql_sequence_end(struct ql_sequence *s)
{
    drop_jump(s);
    hand_on(s, s->next);
    s->started = false;
}
