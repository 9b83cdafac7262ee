#include "numeric/simd.h"
#include "numeric/sparse.h"

#include <string.h>

enum {
    TILE_ROWS = 6,      /* with TILE, fills the register file and leaves room for the operands */
    ACCUMULATORS = 8,   /* two multiply-add units, four cycles deep */
    FETCH_AHEAD = 4096, /* bytes; covers the latency of memory */
    TAPS = 4,           /* fits beside the accumulators in 16 registers */
    WORTH_PACKING = 48  /* rows from which a contiguous copy of b repays itself */
};

#ifdef __x86_64__
#include <xmmintrin.h>
/* Stops the compiler from repeating an unaligned load in each instruction that uses it. */
#define KEEP_IN_REGISTER(v) __asm__("" : "+v"(v))
#else
#define KEEP_IN_REGISTER(v) (void)(v)
#endif

#define LANES 2
#define TILE 2
#define TARGET
#define NAME(name) name##_baseline
#include "numeric/simd_body.h"

#ifdef __x86_64__

#define LANES 4
#define TILE 2
#define TARGET __attribute__((target("avx2,fma")))
#define NAME(name) name##_avx2
#include "numeric/simd_body.h"

#define LANES 8
#define TILE 4
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define NAME(name) name##_avx512
#include "numeric/simd_body.h"

const struct ql_simd *ql_simd_for(size_t width)
{
    if (width % kernels_avx512.lanes == 0 && __builtin_cpu_supports("avx512f"))
        return &kernels_avx512;
    if (width % kernels_avx2.lanes == 0 && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        return &kernels_avx2;
    return &kernels_baseline;
}

unsigned ql_flush_begin(void)
{
    const unsigned flush_results = 0x8000;
    const unsigned flush_operands = 0x40;
    const unsigned saved = _mm_getcsr();
    _mm_setcsr(saved | flush_results | flush_operands);
    return saved;
}

void ql_flush_end(unsigned saved)
{
    _mm_setcsr(saved);
}

#else

const struct ql_simd *ql_simd_for(size_t width)
{
    (void)width;
    return &kernels_baseline;
}

unsigned ql_flush_begin(void)
{
    return 0;
}

void ql_flush_end(unsigned saved)
{
    (void)saved;
}

#endif
