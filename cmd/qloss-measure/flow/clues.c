/* Classifies the steps back in a flow's sequence numbers. See clues.h. */
#include "qloss-measure/flow/clues.h"

#include "base/buffer.h"

enum { LEAST_BITS = 4, MOST_BITS = 63 }; /* the range of seq_bits= */
enum { NEARBY = 16 };                    /* packets */

void ql_note_step_back(struct ql_clues *clues, uint64_t number)
{
    unsigned bits = LEAST_BITS;
    while (bits < MOST_BITS && clues->largest >> bits)
        bits++;
    const uint64_t wrap = UINT64_C(1) << bits;
    if (wrap - clues->previous + number <= ql_min(NEARBY, wrap / 4)) {
        clues->wraps++;
        clues->wrap_bits = bits;
    } else if (number > 1 && clues->previous - number > NEARBY) {
        clues->returns++;
    }
}

unsigned ql_apparent_bits(const struct ql_clues *clues)
{
    return clues->wraps > clues->returns && !(clues->largest >> clues->wrap_bits) ? clues->wrap_bits
                                                                                  : 0;
}
