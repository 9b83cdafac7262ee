/* Sums the delays of an interval, and finds a percentile of a flow's transit times.
 *
 * The percentile comes from radix selection. Each pass over the received packets makes a histogram
 * of one byte of their transit times, highest byte first, and so finds that byte of the answer.
 * The memory used does not grow with the log. */
#include "qloss-measure/flow/delays.h"

#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, KEY_BITS = 64 };

static const uint64_t SIGN_BIT = UINT64_C(1) << (KEY_BITS - 1);

/* Rounding must not raise a rank that is a whole number, such as 99.9% of 1000. */
static const double RANK_TOLERANCE = 1e-14;

void ql_add_delay(struct ql_delay_totals *totals, const struct ql_receipt *receipt)
{
    if (isnan(receipt->transit))
        return;
    totals->transits++;
    totals->transit_sum += receipt->transit;
    totals->max_transit = fmax(totals->max_transit, receipt->transit);
    if (isnan(receipt->jitter))
        return;
    totals->jitters++;
    totals->jitter_sum += receipt->jitter;
}

/* Maps doubles to integers that have the same order. */
static uint64_t key_of(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

static double value_of(uint64_t key)
{
    const uint64_t bits = key & SIGN_BIT ? key & ~SIGN_BIT : ~key;
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

struct selection {
    uint64_t prefix, mask; /* the bits of the answer's key that are known, and their positions */
    unsigned shift;        /* the bit position of the byte that this pass counts */
    uint64_t counts[DIGITS];
};

static int count_digit(void *context, const struct ql_receipt *receipt)
{
    struct selection *s = context;
    if (receipt->kind != QL_RECEIVED || isnan(receipt->transit))
        return QLOSS_OK;
    const uint64_t key = key_of(receipt->transit);
    if ((key & s->mask) == s->prefix)
        s->counts[(key >> s->shift) % DIGITS]++;
    return QLOSS_OK;
}

int ql_transit_percentile(struct ql_work *work, const struct ql_receipts *receipts, double count,
                          double percent, double *transit)
{
    uint64_t rank = (uint64_t)fmax(ceil(percent / 100 * count * (1 - RANK_TOLERANCE)), 1);
    struct selection s = {.shift = KEY_BITS};
    while (s.shift > 0) {
        s.shift -= DIGIT_BITS;
        memset(s.counts, 0, sizeof s.counts);
        QL_TRY(ql_each_receipt(work, receipts, count_digit, &s));
        uint64_t digit = 0;
        for (; digit < DIGITS - 1 && rank > s.counts[digit]; digit++)
            rank -= s.counts[digit];
        s.prefix |= digit << s.shift;
        s.mask |= (uint64_t)(DIGITS - 1) << s.shift;
    }
    *transit = value_of(s.prefix);
    return QLOSS_OK;
}
