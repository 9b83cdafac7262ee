/* The bytes of a buffer that a packet occupies, which can be more than its own size. A switch
 * stores a packet in whole cells. A Linux socket counts the memory that holds a datagram, which is
 * called its truesize. The simulator and the code that reads a buffer's size call this. */
#ifndef QL_TRAFFIC_FOOTPRINT_H
#define QL_TRAFFIC_FOOTPRINT_H

/* With `cell` above 0, rounds `bytes` up to whole cells, of which a packet takes at least one. With
 * `cell` 0, returns Linux's truesize for a UDP payload of so many bytes. */
double ql_footprint(double bytes, double cell);

#endif
