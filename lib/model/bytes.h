/* The keys in bytes and bits: packet sizes, rates in bit/s, and the ways to give the buffer. */
#ifndef QL_MODEL_BYTES_H
#define QL_MODEL_BYTES_H

#include "params/keys.h"
#include "params/params.h"

/* Whether the class is TCP. */
static inline bool ql_is_tcp(const struct ql_point *point, size_t class)
{
    return class < QL_CLASSES && ql_has_in(point, KEY_TCP, class) && ql_takes(point, KEY_TCP);
}

/* The background's own limit, in packets of this size, from K.bg or buffer.bg; or 0. */
double ql_background_limit(const struct ql_point *point, double packet);

/* The mean size of a class's packets as the keys give it, without framing; 0 if they do not. */
double ql_packet_bytes(const struct ql_point *point, size_t class);

/* Turns the point's rates in bit/s into packets/s. Call it once a point. */
int ql_convert_bits(struct ql_point *point);

/* K, from itself, max_delay, waiting or buffer. `rate` is of all the servers, and `packet` is with
 * framing. With `least` 0, K may be 0. */
int ql_read_K(struct ql_point *point, double rate, double packet, double least, double *K);

/* A key that may be in bytes, in packets of this size. */
double ql_in_packets(const struct ql_point *point, ql_key key, size_t class, double packet);

#endif
