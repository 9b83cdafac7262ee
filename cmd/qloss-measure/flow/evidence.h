/* The kinds of evidence that a packet was lost. -v lists the losses of each kind. */
#ifndef QL_FLOW_EVIDENCE_H
#define QL_FLOW_EVIDENCE_H

enum ql_evidence {
    /* A log reader sets one of these as the `evidence` of a lost ql_probe. */
    QL_BY_TIMEOUT,   /* a line that says that no reply came; the default */
    QL_BY_ERROR,     /* an error message, such as "Destination Host Unreachable" */
    QL_BY_STATUS,    /* a status cell */
    QL_BY_FLAG,      /* a loss flag, or one flag in a string such as 0001101 */
    QL_BY_RTT_CELL,  /* a round-trip time that is empty, -1, a dash or a word */
    QL_BY_TIME_CELL, /* an arrival time that is missing */
    QL_BY_NO_REPLY,  /* a line for a request, and none for its reply */

    /* sequence.c and history.c infer these. */
    QL_BY_GAP,     /* a number that is missing */
    QL_BY_SUMMARY, /* a summary's total that exceeds what the numbers show */
    QL_BY_PLAYOUT, /* a delay above playout= */
    QL_EVIDENCE_KINDS
};

#endif
