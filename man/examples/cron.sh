#!/bin/sh
# cron.sh TABLE COMMAND...: runs the command, and atomically replaces the file TABLE with its output.
# It prints nothing unless the command fails. If another cron.sh is already writing TABLE, this one
# does nothing.
#
#     0 3 * * * /usr/local/share/doc/qloss/examples/cron.sh $HOME/loss.tsv qloss-mmpp $HOME/plan.txt
#
# For a pipeline, make the command: bash -o pipefail -c 'qloss-fit ... | qloss-mmpp ...'
# ping exits with status 1 if the link is dead, and pipefail would then keep the last good table.
# So treat status 1 as success: bash -o pipefail -c '{ ping -D -O -c 60 HOST || [ $? -eq 1 ]; } | qloss-measure'
# In a crontab, write % as \%.
set -eu
PATH=${PATH:+$PATH:}/usr/local/bin:/usr/bin:/bin
export PATH
table=$1
shift

exec 9>>"$table.lock"
taken=75
flock --nonblock --conflict-exit-code $taken 9 || {
    [ $? -ne $taken ] || exit 0
    echo "cron.sh: cannot lock $table.lock with flock; $table is unchanged" >&2
    exit 2
}

# The temporary file is next to the table, because a rename is atomic only within one file system.
trap 'rm -f "$table.new" "$table.errors"' EXIT
trap 'exit 1' HUP INT TERM
if "$@" </dev/null >"$table.new" 2>"$table.errors" 9>&-; then
    sync "$table.new"
    mv "$table.new" "$table"
else
    status=$?
    cat "$table.errors" >&2
    echo "cron.sh: $1 ended with status $status; $table is unchanged" >&2
    exit "$status"
fi
