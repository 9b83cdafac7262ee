#ifndef FEED_H
#define FEED_H
#include "base/work.h"

/* A file that holds the data, open at its start. It is the same descriptor each time. */
int feed(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
