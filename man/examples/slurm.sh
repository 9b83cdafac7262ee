#!/bin/sh
# slurm.sh FOLDER SHARES COMMAND...: runs a qloss command as a Slurm job array, waits for it, and
# writes the whole table, in order, to standard output.
#
#     SBATCH_PARTITION=short slurm.sh run1 100 qloss-mmpp -j 0 plan.txt >table.tsv
#
# The nodes must see FOLDER and the input under the same names. sbatch takes its options from the
# SBATCH_* variables, and -j 0 uses the cores that a task is given.
set -eu
folder=$1
shares=$2
shift 2
mkdir -p "$folder"

# A share gets its name only when it is whole.
cat >"$folder/task.sh" <<'END'
#!/bin/sh
share=$1/$SLURM_ARRAY_TASK_ID
shift
"$@" -s "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" </dev/null >"$share.part" &&
    mv "$share.part" "$share.tsv"
END
for share in $(seq "$shares"); do
    rm -f "$folder/$share.tsv"
done
status=0
sbatch --quiet --wait --job-name=qloss --array="1-$shares" --output="$folder/%a.log" \
    "$folder/task.sh" "$folder" "$@" >&2 || status=$?

for share in $(seq "$shares"); do
    if [ ! -e "$folder/$share.tsv" ]; then
        echo "slurm.sh: share $share failed; see $folder/$share.log" >&2
        status=1
    fi
done
[ "$status" -eq 0 ] || exit "$status"
for share in $(seq "$shares"); do
    cat "$folder/$share.tsv"
done
