#ifndef FEED_H
#define FEED_H

#include <stddef.h>
#include <stdint.h>

/* A file that holds the data, open at its start. It is the same descriptor each time. */
int feed(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
