#!/bin/sh
# parallel.sh FOLDER SHARDS COMMAND...: splits a qloss command into SHARDS parts, runs them with GNU
# parallel, and prints the whole table in order.
#
#     parallel.sh run1 100 qloss-mmpp plan.txt >table.tsv
#
# FOLDER holds the job log, the finished shards and any piped input. After an interruption or a
# failure, run the same command again to compute only the missing shards. If an input file has
# changed, every shard is computed again.
# Other machines must see FOLDER and the input files under the same names. To use them, put GNU
# parallel's options in a variable: PARALLEL='--sshlogin a,b --workdir .'
set -eu
folder=$1
shards=$2
shift 2
mkdir -p "$folder"

command=
for word; do
    command="$command '$(printf %s "$word" | sed "s/'/'\\\\''/g")'"
done

# Refuse a folder that holds the shards of a different command.
if [ -e "$folder/command" ] && [ "$(cat "$folder/command")" != "$shards $command" ]; then
    echo "parallel.sh: $folder holds another run; remove it, or name another folder" >&2
    exit 2
fi
printf '%s\n' "$shards $command" >"$folder/command"

# shellcheck source=man/examples/input.sh
. "$(dirname "$0")/input.sh"
keep_input "$folder/input" "$@"

# Discard the shards if any input file has changed. A file name may be a whole argument, the value
# after key=, or an item of a list.
inputs=$(printf '%s\n' "$folder/input" "$(command -v "$1")" "$@" |
    sed 'p; s/^[^=]*=//p; s/^{//; s/}$//; y/,/\n/' | while IFS= read -r file; do
    [ ! -f "$file" ] || cksum <"$file"
done)
[ "$(cat "$folder/inputs" 2>/dev/null)" = "$inputs" ] || rm -f "$folder/joblog" "$folder"/[0-9]*.tsv
printf '%s\n' "$inputs" >"$folder/inputs"

# A shard's file is renamed only when it is complete. Exit status 1 (no result) counts as a failure.
cat >"$folder/shard.sh" <<END
$command -s "\$2/$shards" <"\$1/input" >"\$1/\$2.part" && mv "\$1/\$2.part" "\$1/\$2.tsv"
END
for shard in $(seq "$shards"); do
    [ -e "$folder/$shard.tsv" ] || echo "$shard"
done | parallel --will-cite --no-run-if-empty --joblog "+$folder/joblog" --quote \
    sh "$folder/shard.sh" "$folder" {}

for shard in $(seq "$shards"); do
    cat "$folder/$shard.tsv"
done
