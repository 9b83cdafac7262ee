#!/bin/sh
# parallel.sh FOLDER SHARES COMMAND...: runs a qloss command in shares under GNU parallel, and
# writes the whole table, in order, to standard output.
#
#     parallel.sh run1 100 qloss-mmpp plan.txt >table.tsv
#
# FOLDER keeps the job log, the finished shares and any piped input. After a kill or a failure, the
# same command does only what is missing; if a file that it names has changed, it starts afresh.
# For other machines, which must see FOLDER and the input under the same names, put GNU parallel's
# options in PARALLEL: PARALLEL='--sshlogin a,b --workdir .'
set -eu
folder=$1
shares=$2
shift 2
mkdir -p "$folder"

command=
for word; do
    command="$command '$(printf %s "$word" | sed "s/'/'\\\\''/g")'"
done

# Shares of another command must not be taken for ours.
if [ -e "$folder/command" ] && [ "$(cat "$folder/command")" != "$shares $command" ]; then
    echo "parallel.sh: $folder holds another run; remove it, or name another folder" >&2
    exit 2
fi
printf '%s\n' "$shares $command" >"$folder/command"

# shellcheck source=man/examples/input.sh
. "$(dirname "$0")/input.sh"
keep_input "$folder/input" "$@"

# Nor must shares of other input: of any file that a word names, alone, after key=, or in a list.
inputs=$(printf '%s\n' "$folder/input" "$(command -v "$1")" "$@" |
    sed 'p; s/^[^=]*=//p; s/^{//; s/}$//; y/,/\n/' | while IFS= read -r file; do
    [ ! -f "$file" ] || cksum <"$file"
done)
[ "$(cat "$folder/inputs" 2>/dev/null)" = "$inputs" ] || rm -f "$folder/joblog" "$folder"/[0-9]*.tsv
printf '%s\n' "$inputs" >"$folder/inputs"

# A share gets its name only when it is whole. Status 1, a point with no answer, counts as a failure.
cat >"$folder/share.sh" <<END
$command -s "\$2/$shares" <"\$1/input" >"\$1/\$2.part" && mv "\$1/\$2.part" "\$1/\$2.tsv"
END
for share in $(seq "$shares"); do
    [ -e "$folder/$share.tsv" ] || echo "$share"
done | parallel --will-cite --no-run-if-empty --joblog "+$folder/joblog" --quote \
    sh "$folder/share.sh" "$folder" {}

for share in $(seq "$shares"); do
    cat "$folder/$share.tsv"
done
