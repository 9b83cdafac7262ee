#!/usr/bin/env bats
# qloss-measure: the outages table, and dates.
load helpers

# Prints a reply for each number. Packet 1 is at 2025-12-25T00:00:00Z.
replies() {
    for i in "$@"; do
        echo "[$((1766620799 + i)).000000] 64 bytes from 192.0.2.7: icmp_seq=$i ttl=60 time=9 ms"
    done
}

dead_link() {
    printf '%s\n' 'PING 192.0.2.7 (192.0.2.7) 56(84) bytes of data.' \
        '--- 192.0.2.7 ping statistics ---' \
        '20 packets transmitted, 0 received, 100% packet loss, time 19000ms'
}

rows() {
    qloss-measure trace=- -H "$@" | tr '\t' , | paste -sd ' '
}

# The date of the outage that follows the second of three times.
date_of() {
    printf 'time,seq\n%s,1\n%s,2\n%s,4\n' "$@" | rows -t outages -c date
}

@test "each burst is a row, and min_outage keeps an outage of exactly that length" {
    [ "$(replies 1 2 4 5 9 | TZ=Asia/Tokyo rows -t outages -c time,date,outage,packets_lost)" = \
        '1,2025-12-25T00:00:01.000Z,2,1 4,2025-12-25T00:00:04.000Z,4,3' ]
    [ "$(replies 1 2 4 5 9 | rows -t outages min_outage=4s -c outage)" = 4 ]
    [ "$(replies 1 2 4 5 9 | rows -c max_outage)" = 4 ]
    [ "$(replies 1 3 2 4 | rows -t outages)" = '' ]
}

@test "outages at the start and the end of a log are listed" {
    [ "$(printf '%s\n' 1 1 0 0 1 | rows lambda=1 -t outages -c time,date,outage,packets_lost)" = \
        '0,nan,3,2 3,nan,2,1' ]
}

@test "the time table has the date of each interval" {
    [ "$(replies 1 2 4 5 | rows -t time every=3 -c date)" = \
        '2025-12-25T00:00:00.000Z 2025-12-25T00:00:03.000Z' ]
}

@test "a date shows as much as the log's clock gives" {
    [ "$(date_of 0.5 1.5 3.5)" = nan ]
    [ "$(date_of 1766620800250 1766620801250 1766620803250)" = 2025-12-25T00:00:01.250Z ]
    [ "$(date_of 23:59:59 00:00:00 00:00:02)" = 00:00:00.000 ]
    [ "$(date_of 2026-12-21T10:00:0{0,1,3})" = 2026-12-21T10:00:01.000 ]
    [ "$(date_of 2026-12-21T10:00:0{0,1,3}+02:00)" = 2026-12-21T08:00:01.000Z ]
    [ "$(date_of 'Dec 31 23:59:59' 'Jan 1 00:00:0'{0,2})" = 01-01T00:00:00.000 ]
    [ "$(date_of '21.12.2026 10:00:0'{0,1,3})" = 2026-12-21T10:00:01.000 ]
    [ "$(date_of '03/04/2026 10:00:0'{0,1,3})" = 10:00:01.000 ]
    [ "$(date_of '03/04/2026 23:59:59' '04/04/2026 00:00:0'{0,2})" = 2026-04-04T00:00:00.000 ]
}

@test "a log with no replies has the columns of times, and one outage" {
    [ "$(dead_link | rows -c loss,duration,max_outage,mean_rtt)" = 1,nan,nan,nan ]
    [ "$(dead_link | rows -t outages min_outage=5 -c date,outage,packets_lost)" = nan,nan,20 ]
}

@test "a log with no times is refused, and so is min_outage with another table" {
    run qloss-measure trace=- -t outages <<<$'1\n2\n5'
    [ "$status" = 2 ]
    [[ $output == *'outages table'*lambda=*'ping -D -O'* ]]
    run qloss-measure trace=- min_outage=1 <<<$'1\n2\n5'
    [ "$status" = 2 ]
    [[ $output == *'add -t outages'* ]]
}

@test "a log with no year has a February 29 if it names that day" {
    [ "$(date_of 'Feb 28 23:59:59' 'Feb 29 00:00:0'{0,2})" = 02-29T00:00:00.000 ]
    [ "$(date_of 'Feb 29 10:00:0'{0,1,3})" = 02-29T10:00:01.000 ]
    [ "$(date_of 'Feb 29 23:59:59' 'Mar 1 00:00:0'{0,2})" = 03-01T00:00:00.000 ]
    [ "$(date_of 'Feb 28 23:59:59' 'Mar 1 00:00:0'{0,2})" = 03-01T00:00:00.000 ]
    [ "$(printf '%s\n' time,seq 'Feb 29 23:59:58,1' 'Feb 29 23:59:59,2' 'Mar 1 00:00:01,4' |
        rows -c duration,max_outage)" = 3,2 ]
}

# Usage: session START SENT NUMBER...  START is in seconds after 2025-12-25T00:00:00Z.
session() {
    local start=$1
    shift
    echo 'PING 192.0.2.7 (192.0.2.7) 56(84) bytes of data.'
    for i in "${@:2}"; do
        echo "[$((1766620799 + start + i)).0] 64 bytes from 192.0.2.7: icmp_seq=$i ttl=60 time=9 ms"
    done
    echo '--- 192.0.2.7 ping statistics ---'
    echo "$1 packets transmitted, $(($# - 1)) received, time $(($1 - 1))000ms"
}

outages() {
    rows -t outages -c date,outage,packets_lost
}

@test "each session has its own outages, in whichever order the sessions come" {
    local early late
    early='2025-12-25T00:00:01.000Z,2,1 2025-12-25T00:00:04.000Z,2,1'
    late='2025-12-25T01:00:00.000Z,2,1 2025-12-25T01:00:02.000Z,3,2'
    [ "$({ session 0 6 1 2 4 5 && session 3600 6 1 3 6; } | outages)" = "$early $late" ]
    [ "$({ session 3600 6 1 3 6 && session 0 6 1 2 4 5; } | outages)" = "$late $early" ]
}

@test "a session with no timestamps does not take its date from another session" {
    [ "$({ session 0 3 1 2 3 && dead_link && session 3600 4 1 2 4; } |
        rows -t outages -c date,packets_lost)" = 'nan,20 2025-12-25T01:00:01.000Z,1' ]
    [ "$({ dead_link && session 3600 4 1 2 4; } | rows -t outages -c date,packets_lost)" = \
        'nan,20 2025-12-25T01:00:01.000Z,1' ]
}

@test "outages keep their dates and lengths after the clock is set back" {
    [ "$(printf '%s\n' time,seq 02:59:58,1 02:59:59,2 02:00:00,3 02:00:04,7 | outages)" = \
        02:00:00.000,4,3 ]
    [ "$(printf '%s\n' time,seq 02:59:58,1 02:59:59,2 02:00:01,4 02:00:04,7 | outages)" = \
        '02:59:59.000,nan,1 02:00:01.000,3,2' ]
}

@test "an RTP stream has dated outages on both sides of a restart" {
    output=$(outages < <(awk 'BEGIN {
        print "frame.time_epoch,rtp.seq,rtp.timestamp"
        for (i = 0; i < 3000; i++)
            if ((i <= 500 || i >= 600) && (i <= 2000 || i >= 2050))
                printf "%.2f,%d,%d\n", 1766620800 + i / 50, i + (i < 1500 ? 0 : 9000), 160 * i
    }'))
    [ "$output" = '2025-12-25T00:00:10.000Z,2,99 2025-12-25T00:00:40.000Z,1,49' ]
}
