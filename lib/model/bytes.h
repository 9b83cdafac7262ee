/* The keys that are in bytes or bits: packet sizes, rates in bit/s, and the ways to give the
 * buffer. The solvers count packets, so these functions convert. The tools call them too. */
#ifndef QL_MODEL_BYTES_H
#define QL_MODEL_BYTES_H

#include "model/search.h"

/* The mean size in bytes of a class's packets, without framing. Returns 0 if no key gives it. */
double ql_packet_bytes(const struct ql_params *params, size_t class);

/* Turns the rates that were given in bit/s into packets/s. Call it once for each point. */
int ql_convert_bits(struct ql_params *params);
bool ql_has_rate_in_bits(const struct ql_params *params);

/* Returns KEY_BUFFER or KEY_RCVBUF if that key gives the buffer in bytes, and otherwise 0. */
ql_key ql_byte_buffer_key(const struct ql_params *params);

/* Whether a packet occupies more of the buffer than its size, because of cell_size or rcvbuf. */
bool ql_has_footprints(const struct ql_params *params);

/* Refuses rcvbuf beside another key for the buffer, and cell_size without a buffer in bytes. */
int ql_check_footprint_keys(const struct ql_params *params);

/* The bytes of the buffer that a packet of this size occupies. The size includes framing. */
double ql_footprint_of(const struct ql_params *params, double packet);

/* How packets of this mean size, with framing, fill the buffer in a model that counts packets. */
struct ql_packet_space ql_packet_space(const struct ql_params *params, double packet);

/* Reads K from K, max_delay, waiting, buffer or rcvbuf. `rate` is the packets/s of all the servers
 * together, and `packet` is the bytes of a packet with its framing. A buffer in bytes must hold
 * `least` packets. */
int ql_read_K(const struct ql_params *params, double rate, double packet, double least,
              struct ql_loading *loading, double *K);

/* The value of a key in packets. If it was given in bytes, each packet has `packet` bytes. */
double ql_in_packets(const struct ql_params *params, ql_key key, size_t class, double packet);

/* The same for the background's own limit, from K.bg or buffer.bg. Returns 0 if there is none. */
double ql_background_limit(const struct ql_params *params, double packet);

/* Warns of lambda=6M beside packet=. Call it in a tool that needs packet= only for bit/s. */
void ql_warn_of_bare_bit_rate(const struct ql_params *params);

#endif
