#!/bin/sh
# slurm.sh FOLDER SHARES COMMAND...: runs a qloss command as a Slurm job array, waits for it, and
# writes the whole table, in order, to standard output.
#
#     SBATCH_PARTITION=short CPUS=8 slurm.sh run1 100 qloss-mmpp -j 0 plan.txt >table.tsv
#
# The nodes must see FOLDER and the input under the same names. sbatch takes most options from
# the SBATCH_* variables. It has none for the cores of a task, which -j 0 uses; CPUS (1) sets those.
set -eu
folder=$1
shares=$2
shift 2
mkdir -p "$folder"

# shellcheck source=man/examples/input.sh
. "$(dirname "$0")/input.sh"
keep_input "$folder/input" "$@"

# A share gets its name only when it is whole.
cat >"$folder/task.sh" <<'END'
#!/bin/sh
share=$1/$SLURM_ARRAY_TASK_ID
input=$1/input
shift
"$@" -s "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" <"$input" >"$share.part" &&
    mv "$share.part" "$share.tsv"
END
for share in $(seq "$shares"); do
    rm -f "$folder/$share.tsv" "$folder/$share.log"
done
status=0
sbatch --quiet --wait --job-name=qloss --array="1-$shares" --cpus-per-task="${CPUS:-1}" \
    --output="$folder/%a.log" "$folder/task.sh" "$folder" "$@" >&2 || status=$?

unrun=0
for share in $(seq "$shares"); do
    [ ! -e "$folder/$share.tsv" ] || continue
    status=1
    if [ -e "$folder/$share.log" ]; then
        echo "slurm.sh: share $share failed; see $folder/$share.log" >&2
    else
        unrun=$((unrun + 1))
    fi
done
[ "$unrun" -eq 0 ] || echo "slurm.sh: $unrun of $shares shares never ran: sbatch refused or cancelled them" >&2
[ "$status" -eq 0 ] || exit "$status"
for share in $(seq "$shares"); do
    cat "$folder/$share.tsv"
done
