#!/bin/sh
# layers.sh BUILD: the folders of lib/ depend one way, no files call each other in a circle, the
# tools that need no queue link none, and no folder or file outgrows its limit. It prints the lines
# of code, as cloc counts them.
set -eu
MOST_IN_FOLDER=4500
MOST_IN_FILE=450
order='base numeric traffic table capture trace block queue fluid channel params output model run'

uses=$(for source in lib/*/*.c; do
    nm -g "$1/${source%.c}.o" | sed "s|^|$source |"
done | awk '$2 == "U" { needs[$1 " " $3] } NF == 4 { home[$4] = $1 }
    END { for (pair in needs) { split(pair, p, " "); if (p[2] in home) print p[1], home[p[2]] } }')
printf '%s\n' "$uses" | tsort >/dev/null

{
    printf '%s\n' "$uses"
    grep -o '^#include "[a-z]*/' lib/*/*.[ch] | sed 's|:#include "| lib/|'
} | awk -v order="$order" 'BEGIN { for (i = split(order, names, " "); i > 0; i--) rank[names[i]] = i }
    { split($1, from, "/"); split($2, to, "/") }
    !(from[2] in rank) || rank[to[2]] > rank[from[2]] { print $1 " must not use " $2; bad = 1 }
    END { exit bad || !NR }'

if grep -r 'qloss-[a-z]' lib/base lib/numeric lib/traffic lib/table lib/capture lib/trace \
    lib/block lib/queue lib/fluid lib/channel; then
    echo "only the top layers may name a tool"
    exit 1
fi

if grep -r -E 'KEY_[A-Z]|COL_[A-Z]|qloss-[a-z]' lib/params lib/output lib/run |
    grep -v -E '^lib/params/(keys|columns|advice|overrides)\.|(KEY|COL)_(COUNT|NONE)'; then
    echo "the generic code may name no key, column or tool; see lib/params/advice.h"
    exit 1
fi

for tool in fec gilbert indep measure mos; do
    if nm "$1/bin/qloss-$tool" | grep -w 'ql_queue_answer\|ql_solve_boundaries'; then
        echo "qloss-$tool links a queue solver"
        exit 1
    fi
done

cloc --quiet --csv --by-file --force-lang=C,def lib cmd |
    awk -F , -v folders="$MOST_IN_FOLDER" -v files="$MOST_IN_FILE" '$2 ~ /\// {
        if ($5 > files) { print $2 " has over " files " lines of code"; bad = 1 }
        sub(/\/[^\/]*$/, "", $2); lines[$2] += $5; all += $5 }
    END { for (folder in lines) if (lines[folder] > folders) { print folder " has over " folders " lines of code"; bad = 1 }
        print "lib and cmd hold " all " lines of code"
        exit bad || !all }'
