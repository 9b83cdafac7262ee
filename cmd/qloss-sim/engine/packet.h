/* A packet, as it passes from a source to a port. Times are in mean service times. */
#ifndef QL_SIM_ENGINE_PACKET_H
#define QL_SIM_ENGINE_PACKET_H

#include "base/work.h"

#include <stdint.h>

struct ql_arrival {
    double time;
    union {
        double size;         /* QL_PACKET: the size, or its mean if draw_service is set */
        double pause_length; /* QL_PAUSE and QL_RESUME */
    };
    double footprint; /* the size that it occupies in the buffer; set when it is offered */
    uint32_t sender;  /* with needs_ack: the index of the TCP flow */
    uint32_t number;  /* with needs_ack: the sequence number */
    uint16_t link;
    unsigned char hop; /* links that it has crossed */
    bool background;
    bool needs_ack;    /* a TCP packet that will be acknowledged unless the port drops it */
    bool draw_service; /* the service time has yet to be drawn from the service distribution */
    bool replayed;     /* its size is that of a trace's packet */
    bool counted;      /* the packet arrived after the warm-up, and outside a pause */
    /* QL_PAUSE and QL_RESUME are not packets. They mark the start and the end of an interval in
     * which no packet is counted. */
    enum __attribute__((packed)) { QL_PACKET, QL_PAUSE, QL_RESUME } kind;
};

#endif
