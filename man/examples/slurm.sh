#!/bin/sh
# slurm.sh FOLDER SHARDS COMMAND...: splits a qloss command into SHARDS parts, runs them as a Slurm
# job array, waits for them, and prints the whole table in order.
#
#     SBATCH_PARTITION=short CPUS=8 slurm.sh run1 100 qloss-mmpp -j 0 plan.txt >table.tsv
#
# The nodes must see FOLDER and the input under the same names. sbatch takes most options from
# the SBATCH_* variables. CPUS sets the number of cores for each task (default 1).
set -eu
folder=$1
shards=$2
shift 2
mkdir -p "$folder"

# shellcheck source=man/examples/input.sh
. "$(dirname "$0")/input.sh"
keep_input "$folder/input" "$@"

# A shard's file is renamed only when it is complete.
cat >"$folder/task.sh" <<'END'
#!/bin/sh
shard=$1/$SLURM_ARRAY_TASK_ID
input=$1/input
shift
"$@" -s "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" <"$input" >"$shard.part" &&
    mv "$shard.part" "$shard.tsv"
END
for shard in $(seq "$shards"); do
    rm -f "$folder/$shard.tsv" "$folder/$shard.log"
done
status=0
sbatch --quiet --wait --job-name=qloss --array="1-$shards" --cpus-per-task="${CPUS:-1}" \
    --output="$folder/%a.log" "$folder/task.sh" "$folder" "$@" >&2 || status=$?

unrun=0
for shard in $(seq "$shards"); do
    [ ! -e "$folder/$shard.tsv" ] || continue
    status=1
    if [ -e "$folder/$shard.log" ]; then
        echo "slurm.sh: shard $shard failed; see $folder/$shard.log" >&2
    else
        unrun=$((unrun + 1))
    fi
done
[ "$unrun" -eq 0 ] || echo "slurm.sh: $unrun of $shards shards never ran: sbatch refused or cancelled them" >&2
[ "$status" -eq 0 ] || exit "$status"
for shard in $(seq "$shards"); do
    cat "$folder/$shard.tsv"
done
