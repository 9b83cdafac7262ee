/* Feeds a byte stream to libpcap, and returns its frames one at a time. In a build without libpcap,
 * opening a capture fails with a command that converts it to text. trace/trace.c and the RTP reader
 * call this. */
#include "capture/capture.h"

#include <math.h>
#include <stdio.h>

bool ql_is_forwarded(struct ql_copies *copies, bool outgoing, uint64_t hash)
{
    const size_t copies_to_warn = 3;
    uint64_t *seen = &copies->incoming[hash % QL_COUNT(copies->incoming)];
    const bool copy = outgoing && *seen == hash;
    if (!outgoing)
        *seen = hash;
    else if (copy)
        *seen = 0;
    return copy && ++copies->count == copies_to_warn;
}

static int suggest_conversion(struct ql_work *work, const struct ql_capture *capture,
                              const char *why)
{
    const struct ql_trace_file *file = capture->stream->file;
#ifdef QL_PCAP
    /* tcpdump also uses libpcap, and would fail in the same way. So to apply a filter, the capture
     * must first be reduced to one link type. */
    if (file->filter) {
        ql_note(work,
                "cannot read the capture (%.200s), so filter= can be applied only to its Ethernet "
                "frames",
                why);
        return ql_convert_by(
            work, capture->stream,
            (struct ql_converter){"tshark -r", " -Y eth -w - | editcap -F nsecpcap -T ether - -",
                                  false});
    }
#endif
    ql_note(work, "cannot read the capture: %.200s", why);
    return ql_convert_by(work, capture->stream,
                         (struct ql_converter){"tshark -r", file->fields, true});
}

#ifdef QL_PCAP
#include <pcap/pcap.h>

static ssize_t read_callback(void *context, char *to, size_t room)
{
    struct ql_capture *capture = context;
    size_t count = 0;
    capture->cause = ql_stream_read(capture->stream, to, room, &count);
    capture->ended = !capture->cause && count == 0;
    return capture->cause ? -1 : (ssize_t)count;
}

#ifdef __linux__
#include <stdio_ext.h>

/* Wraps the stream in a FILE with no locking. libpcap reads twice for each packet, and locking
 * would take a quarter of a replay's time. */
static FILE *open_as_stdio(struct ql_capture *capture)
{
    FILE *file = fopencookie(capture, "r", (cookie_io_functions_t){.read = read_callback});
    if (file)
        __fsetlocking(file, FSETLOCKING_BYCALLER);
    return file;
}
#else
static int read_callback_bsd(void *context, char *to, int room)
{
    return (int)read_callback(context, to, (size_t)room);
}

static FILE *open_as_stdio(struct ql_capture *capture)
{
    return fropen(capture, read_callback_bsd);
}
#endif

static int set_filter(struct ql_work *work, const struct ql_capture *capture, const char *filter)
{
    struct bpf_program program;
    int status = pcap_compile(capture->pcap, &program, filter, 1, PCAP_NETMASK_UNKNOWN);
    if (status == 0) {
        status = pcap_setfilter(capture->pcap, &program);
        pcap_freecode(&program);
    }
    return status == 0
               ? QLOSS_OK
               : QL_FAIL(work, QLOSS_EINVAL,
                         "cannot use the filter '%.200s': %s; see pcap-filter(7) for the syntax",
                         filter, pcap_geterr(capture->pcap));
}

int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_messages *warnings,
                    struct ql_capture *capture)
{
    const size_t buffered = 1 << 17;
    char why[PCAP_ERRBUF_SIZE];
    *capture = (struct ql_capture){.stream = stream, .warnings = warnings};
    char *buffer = ql_alloc(work, buffered, 1);
    FILE *file = buffer ? open_as_stdio(capture) : NULL;
    if (!file)
        return QL_FAIL(work, QLOSS_ENOMEM, "%s", qloss_strerror(QLOSS_ENOMEM));
    setvbuf(file, buffer, _IOFBF, buffered);
    capture->pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, why);
    if (!capture->pcap) {
        fclose(file);
        if (capture->cause)
            return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", stream->file->name,
                           capture->cause);
        if (capture->ended)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "%s: the capture file is truncated within its header, and holds no "
                           "packets; copy the file again, or repeat the capture",
                           stream->file->name);
        return suggest_conversion(work, capture, why);
    }
    capture->link = pcap_datalink(capture->pcap);
    return stream->file->filter ? set_filter(work, capture, stream->file->filter) : QLOSS_OK;
}

void ql_capture_close(struct ql_capture *capture)
{
    if (capture->pcap)
        pcap_close(capture->pcap);
}

/* Adjusts the size of a Linux cooked frame to that of an Ethernet frame, and warns of forwarded
 * copies. A copy is recognised by the fields that forwarding does not change: the length, the
 * identification or flow label, and the last bytes. */
static void handle_cooked_header(struct ql_capture *capture, struct ql_entry *frame)
{
    enum { ETHERNET = 14, OUTGOING = 4, IP = 20 };
    const bool second = capture->link == DLT_LINUX_SLL2;
    const size_t header = second ? 20 : 16;
    const unsigned char *bytes = capture->bytes;
    frame->size = fmax(frame->size - (double)(header - ETHERNET), 0);
    if (capture->captured < header + IP + 8)
        return;
    const uint64_t hash =
        ql_hash(bytes + header + 2, 4) + 3 * ql_hash(bytes + capture->captured - 8, 8);
    if (ql_is_forwarded(&capture->copies, bytes[second ? 10 : 1] == OUTGOING, hash))
        ql_warn(capture->warnings, QL_OF_INPUT, "%s", QL_COPIES_WARNING);
}

int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_entry *frame)
{
    struct pcap_pkthdr *header = NULL;
    const int status = pcap_next_ex(capture->pcap, &header, &capture->bytes);
    if (status == 1) {
        /* The seconds are reduced modulo 2^61, so that differences of corrupt timestamps cannot
         * overflow. */
        frame->time = (struct ql_stamp){header->ts.tv_sec % (INT64_C(1) << 61),
                                        (double)header->ts.tv_usec / 1e9};
        frame->size = header->len;
        frame->line = ++capture->frames;
        capture->captured = header->caplen;
        if (capture->link == DLT_LINUX_SLL || capture->link == DLT_LINUX_SLL2)
            handle_cooked_header(capture, frame);
        return QLOSS_OK;
    }
    *frame = (struct ql_entry){.line = 0};
    if (capture->cause)
        return QL_FAIL(work, QLOSS_EINVAL, "%s: cannot read: %s", capture->stream->file->name,
                       capture->cause);
    if (status == PCAP_ERROR && !capture->ended)
        return suggest_conversion(work, capture, pcap_geterr(capture->pcap));
    if (status == PCAP_ERROR || capture->stream->cut)
        ql_warn(capture->warnings, QL_OF_INPUT,
                "the capture file is truncated; only its %zu complete packets were read",
                capture->frames);
    return QLOSS_OK;
}
#else
int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_messages *warnings,
                    struct ql_capture *capture)
{
    *capture = (struct ql_capture){.stream = stream, .warnings = warnings};
    return suggest_conversion(work, capture, "this qloss was built without libpcap");
}

void ql_capture_close(struct ql_capture *capture)
{
    (void)capture;
}

int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_entry *frame)
{
    *frame = (struct ql_entry){.line = 0};
    return suggest_conversion(work, capture, "this qloss was built without libpcap");
}
#endif
