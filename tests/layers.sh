#!/bin/sh
# layers.sh BUILD checks the layout of the source, and prints its lines of code as cloc counts them.
set -eu
build=$1
MOST_IN_FOLDER=4500
MOST_IN_FILE=450
READERS_AND_SOLVERS='base numeric traffic table capture trace block queue fluid channel'
COMMAND_LAYER='params output model run'
EXACT_SOLVERS='block|queue|fluid|channel'

# One line for each global symbol of each source file: the file, U if the file only uses the symbol
# or else D, and the symbol.
symbols=$(find lib cmd -name '*.c' | sed "s|^|$build/|; s|c\$|o|" | xargs nm -A -g |
    awk -v skip="${#build}" '{ sub(/o:.*/, "c", $1); print substr($1, skip + 2), $2 == "U" ? "U" : "D", $3 }')

# Prints "A B" if the source file A uses a function or a variable of the source file B. The linker
# looks in the tool's own code first, and then in the library. A symbol that only another tool
# defines is listed too.
calls() {
    printf '%s\n' "$symbols" | awk '
        { split($1, path, "[/.]"); owner = path[1] == "lib" ? "lib" : path[2] }
        $2 == "U" { needs[$1, owner, $3] }
        $2 == "D" { home[owner, $3] = anywhere[$3] = $1 }
        END { for (need in needs) {
            split(need, n, SUBSEP)
            if ((n[2], n[3]) in home) print n[1], home[n[2], n[3]]
            else if (("lib", n[3]) in home) print n[1], home["lib", n[3]]
            else if (n[3] in anywhere) print n[1], anywhere[n[3]] } }' | sort -u
}

# Prints "A B" if the file A includes the header B, for the files under a folder.
includes() {
    grep -r -o '^#include "[a-z-]*/[^"]*' "$1" --include='*.[ch]' |
        sed 's|:#include "qloss-| cmd/qloss-|; s|:#include "| lib/|'
}

# No files call each other in a circle.
calls | tsort >/dev/null

# Each folder of lib/ uses only the folders before it.
{
    calls | grep '^lib/'
    includes lib
} | awk -v order="$READERS_AND_SOLVERS $COMMAND_LAYER" '
    BEGIN { for (i = split(order, names, " "); i > 0; i--) rank[names[i]] = i }
    { split($1, from, "/"); split($2, to, "/") }
    !(from[2] in rank) || !(to[2] in rank) || rank[to[2]] > rank[from[2]] { print $1 " must not use " $2; bad = 1 }
    END { exit bad || !NR }'

for folder in $READERS_AND_SOLVERS; do
    if grep -r 'qloss-[a-z]' "lib/$folder"; then
        echo "only the command layer may name a tool"
        exit 1
    fi
done

if grep -r -E 'KEY_[A-Z]|COL_[A-Z]|qloss-[a-z]' lib/params lib/output lib/run |
    grep -v -E '^lib/params/(keys|columns|advice|overrides)\.|(KEY|COL)_(COUNT|NONE)'; then
    echo "the generic code may name no key, column or tool; see lib/params/advice.h"
    exit 1
fi

# No tool includes or links another tool's own code.
{
    calls | grep '^cmd/'
    includes cmd
} | awk '{ split($1, from, "[/.]"); split($2, to, "[/.]") }
    to[1] == "cmd" && to[2] != from[2] { print $1 " must not use " $2; bad = 1 }
    END { exit bad || !NR }'

# A file in lib/ is linked by two or more tools, or is part of an exact solver, or serves qloss.h.
{
    calls | sed 's/^/call /'
    printf '%s\n' "$symbols" | awk '$2 == "D" && $3 ~ /^qloss_/ { print "public", $1 }'
    printf 'file %s\n' lib/*/*.c
    printf 'tool %s\n' cmd/*.c
} | awk -v solvers="^lib/($EXACT_SOLVERS)/" '
    function reach(root, file, i, next_files) {
        if ((root, file) in seen) return
        seen[root, file]
        users[file] += root == "allowed" ? 2 : 1
        for (i = split(callees[file], next_files, " "); i > 0; i--) reach(root, next_files[i])
    }
    $1 == "call" { callees[$2] = callees[$2] " " $3 }
    $1 == "file" { files[$2] }
    $1 == "public" || ($1 == "file" && $2 ~ solvers) { reach("allowed", $2) }
    $1 == "tool" { reach($2, $2) }
    END { for (file in files) if (users[file] < 2) { print file " serves at most one tool; move it to cmd/"; bad = 1 }
        exit bad }'

for tool in fec gilbert indep measure mos; do
    if nm "$build/bin/qloss-$tool" | grep -w 'ql_queue_answer\|ql_solve_boundaries\|ql_read_model'; then
        echo "qloss-$tool links the model of a queue"
        exit 1
    fi
done

cloc --quiet --csv --by-file --force-lang=C,def lib cmd |
    awk -F , -v folders="$MOST_IN_FOLDER" -v files="$MOST_IN_FILE" '$2 ~ /\// {
        if ($5 > files) { print $2 " has over " files " lines of code"; bad = 1 }
        top[substr($2, 1, 3)] += $5
        sub(/\/[^\/]*$/, "", $2); lines[$2] += $5 }
    END { for (folder in lines) if (lines[folder] > folders) { print folder " has over " folders " lines of code"; bad = 1 }
        print "lib holds " top["lib"] " lines of code, and cmd " top["cmd"]
        exit bad || !top["lib"] }'
