"""TCP beside ns-2."""

from report import EXACT, faster, scratch
from timing import agree, command

# Ten senders behind one link of 100 Mbit/s, for the 121 s that 1e6 packets take. Each has the same
# round trip of 40 ms, so they share one node, which is the least work for ns-2.
NS = """
set ns [new Simulator]
Agent/TCP set window_ 100000
Agent/TCP set packetSize_ 1474
Agent/TCP set overhead_ 0.0001
set from [$ns node]
set to [$ns node]
$ns duplex-link $from $to 100Mb 20ms DropTail
$ns queue-limit $from $to 330
for {set i 0} {$i < 10} {incr i} {
    set tcp($i) [$ns create-connection TCP/Sack1 $from TCPSink/Sack1/DelAck $to $i]
    $ns at [expr $i * 0.004] "[$tcp($i) attach-app FTP] start"
}
proc finish {} {
    global tcp
    set acked 0
    for {set i 0} {$i < 10} {incr i} { incr acked [$tcp($i) set ack_] }
    puts [expr $acked * 1514.0 * 8 / 121]
    exit 0
}
$ns at 121 finish
$ns run
"""


def tcp() -> None:
    ours = command(f"qloss-sim {EXACT} tcp=reno sources=10 rtt=40ms link=100M K=330 packets=1e6 -c throughput")
    theirs = command(["ns", str(scratch("link.tcl", NS))], 2)
    agree(ours.numbers, theirs.numbers, 0.05)
    faster("TCP, ten flows, 1e6 packets | ns-2", ours, theirs, 10)
