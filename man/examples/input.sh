# shellcheck shell=sh
# keep_input FILE COMMAND...: for parallel.sh and slurm.sh, whose shards all need the same input.
# FILE becomes a copy of standard input if the command would read it, and else /dev/null.
keep_input() {
    kept=$1
    shift 2
    named='' piped=''
    for word; do
        case $word in
        - | trace=- | trace.bg=-) piped=yes ;;
        -n* | -[aHk]n* | -[aHk][aHk]n*) named=yes ;;
        -* | *=*) ;;
        *) [ ! -f "$word" ] || named=yes ;;
        esac
    done
    rm -f "$kept"
    if [ ! -c /dev/stdin ] && [ -e /dev/stdin ] && { [ -n "$piped" ] || [ -z "$named" ]; }; then
        cat >"$kept"
    else
        ln -s /dev/null "$kept"
    fi
}
