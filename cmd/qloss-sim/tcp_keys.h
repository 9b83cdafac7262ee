/* The keys of qloss-sim for TCP. */
#ifndef QL_SIM_TCP_KEYS_H
#define QL_SIM_TCP_KEYS_H

#include "params/params.h"

bool ql_is_tcp(const struct ql_params *params, size_t class);

/* The tool's `packet_bytes`. TCP sends full Ethernet frames unless packet= is given. */
double ql_tcp_packet_bytes(const struct ql_params *params, size_t class);

/* TCP takes all the capacity that it can get. This refuses the keys that make no sense with that.
 * *any says whether there is TCP. */
int ql_check_tcp_keys(const struct ql_params *params, bool *any);

/* Refuses the keys that would give a TCP class a rate. */
int ql_check_tcp_class(const struct ql_params *params, size_t class);

#endif
