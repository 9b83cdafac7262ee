#!/bin/sh
# layers.sh BUILD: the folders of lib/ depend one way, no files call each other in a circle, and no
# folder holds more than a fifth of the code.
set -eu
order='base numeric traffic trace block queue fluid channel sim fit record bind run'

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

wc -l lib/*/*.[ch] cmd/*.c | awk '$2 != "total" { sub(/\/[^\/]*$/, "", $2); lines[$2] += $1; all += $1 }
    END { for (folder in lines) if (5 * lines[folder] > all) { print folder " is too large"; bad = 1 }
        exit bad }'
