#!/bin/sh
# parallel.sh FOLDER SHARES COMMAND...: runs a qloss command in shares under GNU parallel, and
# writes the whole table, in order, to standard output.
#
#     parallel.sh run1 100 qloss-mmpp plan.txt >table.tsv
#
# FOLDER keeps the job log and the finished shares. After a kill or a failure, the same command
# does only what is missing. For other machines, which must see FOLDER and the input under the same
# names, put GNU parallel's options in PARALLEL: PARALLEL='--sshlogin a,b --workdir .'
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

# A share gets its name only when it is whole. Status 1, a point with no answer, counts as a failure.
cat >"$folder/share.sh" <<END
$command -s "\$2/$shares" </dev/null >"\$1/\$2.part" && mv "\$1/\$2.part" "\$1/\$2.tsv"
END
seq "$shares" | parallel --will-cite --joblog "$folder/joblog" --resume-failed --quote \
    sh "$folder/share.sh" "$folder" {}

for share in $(seq "$shares"); do
    cat "$folder/$share.tsv"
done
