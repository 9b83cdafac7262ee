# Ctrl-C while qloss-measure reads a pipe.
load helpers

# interrupt MODE FILE COMMAND...: pipes in the file, and sends SIGINT once the tool has read it. The
# pipe stays open unless the mode closes it. Prints the output, then the status (-2 for SIGINT).
interrupt() {
    python3 - "$@" <<'END'
import fcntl, os, signal, subprocess, sys, termios, time
mode, name, *command = sys.argv[1:]
signal.signal(signal.SIGINT, signal.SIG_IGN if mode == "ignored" else signal.SIG_DFL)
signal.alarm(60)
reader, writer = os.pipe()
tool = subprocess.Popen(command, stdin=reader)
os.write(writer, open(name, "rb").read())
while any(fcntl.ioctl(reader, termios.FIONREAD, bytes(4))):
    time.sleep(0.01)
os.close(reader)
tool.send_signal(signal.SIGINT)
if mode == "ignored":
    os.write(writer, b"9\n")
    os.close(writer)
if mode == "endless":
    subprocess.run(["seq", "6", "999999999999"], stdout=writer)
while mode == "repeated" and tool.poll() is None:
    tool.send_signal(signal.SIGINT)
    time.sleep(0.001)
print(tool.wait())
END
}

@test "an interrupt prints the result without the cut line, though the pipe stays open" {
    printf '1\n2\n4\n5\n60' >log
    [ "$(interrupt open log qloss measure -H -c packets_lost | xargs)" = '1 -2' ]
    [ "$(interrupt open log qloss-measure trace=- -H -c packets_lost | xargs)" = '1 -2' ]
}

@test "an interrupt may cut gzip data" {
    printf '1\n2\n4\n5\n60' | gzip | head -c -8 >log
    [ "$(interrupt open log qloss-measure -H -c packets_lost | xargs)" = '1 -2' ]
}

@test "an interrupt ends the reading of an endless writer" {
    printf '1\n2\n4\n5\n' >log
    [ "$(interrupt endless log qloss-measure -H -c packets_lost | xargs)" = '1 -2' ]
}

@test "a second interrupt prints no result" {
    printf '1\n2\n4\n5\n' >log
    [ "$(interrupt repeated log qloss-measure)" = -2 ]
}

@test "the two signals of timeout are one interrupt" {
    run shell '{ seq 3; seq 5 6; sleep 4; } | timeout -s INT 2 qloss-measure -H -c packets_lost'
    [ "$output" = 1 ]
}

@test "an ignored SIGINT stays ignored" {
    printf '1\n2\n4\n5\n' >log
    [ "$(interrupt ignored log qloss-measure -H -c packets_lost | xargs)" = '4 0' ]
}

@test "an interrupt gives no result for part of a runs table" {
    printf '1\n2\n4\n5\n' | qloss-measure trace=- -t runs >table
    [ "$(interrupt open table qloss-measure)" = -2 ]
}

@test "an interrupt within a captured packet invents no loss" {
    command -v text2pcap >/dev/null || skip 'needs text2pcap'
    for seq in $(seq 10 19) $(seq 21 40); do
        printf '0000 80 00 00 %02x 00 00 %02x 00 12 34 56 78 ff ff\n' "$seq" "$seq"
    done | text2pcap -q -F pcap -u 5004,5004 - whole 2>/dev/null
    qloss-measure whole >/dev/null 2>&1 || skip 'needs libpcap'
    head -c -9 whole >log
    [ "$(interrupt open log qloss-measure -H -c packets_seen,packets_lost | xargs)" = '30 1 -2' ]
}
