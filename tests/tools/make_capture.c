/* make-capture [LINK] turns lines of "seconds nanoseconds bytes" into a pcap file of UDP frames. In
 * place of its bytes, a frame may be given whole, as x and hex digits. */
#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ETHERNET = 14, IP = 20, UDP = 8, HEADERS = ETHERNET + IP + UDP, LARGEST = 1514 };

static void put_16(unsigned char *at, unsigned long value)
{
    at[0] = (unsigned char)(value >> 8);
    at[1] = (unsigned char)value;
}

static uint32_t read_hex(const char *hex, unsigned char *frame)
{
    uint32_t count = 0;
    for (; count < LARGEST && isxdigit((unsigned char)hex[0]) && hex[1]; hex += 2)
        frame[count++] = (unsigned char)strtoul((const char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return count;
}

int main(int argc, char **argv)
{
    const uint32_t nanosecond_magic = 0xa1b23c4d;
    const uint16_t version[] = {2, 4};
    const uint32_t rest[] = {0, 0, LARGEST, argc > 1 ? (uint32_t)strtoul(argv[1], NULL, 10) : 1};
    fwrite(&nanosecond_magic, sizeof nanosecond_magic, 1, stdout);
    fwrite(version, sizeof version, 1, stdout);
    fwrite(rest, sizeof rest, 1, stdout);
    /* From 192.0.2.1 to 192.0.2.2, which are reserved for documentation. */
    unsigned char frame[LARGEST] = {2,   0,    0, 0, 0,   2, 2, 0, 0,    0,    0,    1,   8,
                                    0,   0x45, 0, 0, 0,   0, 0, 0, 0,    64,   17,   0,   0,
                                    192, 0,    2, 1, 192, 0, 2, 2, 0x9c, 0x40, 0x9c, 0x41};
    for (char line[4 * LARGEST]; fgets(line, sizeof line, stdin);) {
        char *cursor = line;
        uint32_t record[4];
        for (size_t i = 0; i < 3; i++)
            record[i] = record[3] = (uint32_t)strtoul(cursor, &cursor, 10);
        if (strchr(line, 'x')) {
            record[2] = record[3] = read_hex(strchr(line, 'x') + 1, frame);
        } else if (record[2] < HEADERS || record[2] > LARGEST) {
            return 2;
        } else {
            put_16(frame + ETHERNET + 2, record[2] - ETHERNET);
            put_16(frame + ETHERNET + IP + 4, record[2] - ETHERNET - IP);
        }
        fwrite(record, sizeof record, 1, stdout);
        fwrite(frame, record[2], 1, stdout);
    }
    return fclose(stdout) != 0;
}
