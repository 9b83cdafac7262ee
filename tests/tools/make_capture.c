/* make-capture turns lines of "seconds nanoseconds bytes" into a pcap file of UDP frames. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { ETHERNET = 14, IP = 20, UDP = 8, HEADERS = ETHERNET + IP + UDP, LARGEST = 1514 };

static void put_16(unsigned char *at, unsigned long value)
{
    at[0] = (unsigned char)(value >> 8);
    at[1] = (unsigned char)value;
}

int main(void)
{
    const uint32_t nanosecond_magic = 0xa1b23c4d;
    const uint16_t version[] = {2, 4};
    const uint32_t rest[] = {0, 0, LARGEST, 1};
    fwrite(&nanosecond_magic, sizeof nanosecond_magic, 1, stdout);
    fwrite(version, sizeof version, 1, stdout);
    fwrite(rest, sizeof rest, 1, stdout);
    /* From 192.0.2.1 to 192.0.2.2, which are reserved for documentation. */
    unsigned char frame[LARGEST] = {2,   0,    0, 0, 0,   2, 2, 0, 0,    0,    0,    1,   8,
                                    0,   0x45, 0, 0, 0,   0, 0, 0, 0,    64,   17,   0,   0,
                                    192, 0,    2, 1, 192, 0, 2, 2, 0x9c, 0x40, 0x9c, 0x41};
    for (char line[80]; fgets(line, sizeof line, stdin);) {
        char *cursor = line;
        uint32_t record[4];
        for (size_t i = 0; i < 3; i++)
            record[i] = record[3] = (uint32_t)strtoul(cursor, &cursor, 10);
        if (record[2] < HEADERS || record[2] > LARGEST)
            return 2;
        put_16(frame + ETHERNET + 2, record[2] - ETHERNET);
        put_16(frame + ETHERNET + IP + 4, record[2] - ETHERNET - IP);
        fwrite(record, sizeof record, 1, stdout);
        fwrite(frame, record[2], 1, stdout);
    }
    return fclose(stdout) != 0;
}
