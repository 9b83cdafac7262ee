/* Compiles the doubling solvers and their helpers a second time, on long double and under other
 * names. */

#define QL_LONG
#define ql_add ql_add_long
#define ql_add_row_sums ql_add_row_sums_long
#define ql_band ql_band_long
#define ql_band_invert ql_band_invert_long
#define ql_band_mul_add ql_band_mul_add_long
#define ql_band_new ql_band_new_long
#define ql_band_trim ql_band_trim_long
#define ql_band_widen ql_band_widen_long
#define ql_band_zero ql_band_zero_long
#define ql_copy ql_copy_long
#define ql_gth ql_gth_long
#define ql_double_segment ql_double_segment_long
#define ql_doubling ql_doubling_long
#define ql_invert ql_invert_long
#define ql_mat ql_mat_long
#define ql_mul ql_mul_long
#define ql_mul_add ql_mul_add_long
#define ql_out_of_range ql_out_of_range_long
#define ql_qbd_segment ql_qbd_segment_long
#define ql_segment ql_segment_long
#define ql_solve_boundaries ql_solve_boundaries_long
#define ql_rescale ql_rescale_long
#define ql_scale ql_scale_long
#define ql_slab_solve ql_slab_solve_long
#define ql_sum ql_sum_long

#define ql_zero ql_zero_long

/* NOLINTBEGIN(bugprone-suspicious-include): one source for both precisions */
#include "numeric/band.c"
#include "numeric/boundaries.c"
#include "numeric/doubling.c"
#include "numeric/gth.c"
#include "numeric/matrix.c"
#include "numeric/slab.c"
/* NOLINTEND(bugprone-suspicious-include) */
