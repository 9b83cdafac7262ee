# Completes the keys of a qloss tool, and their words, from the tool's own -h.
# shellcheck shell=bash

_qloss() {
    local typed=${COMP_LINE:0:COMP_POINT} help words
    local word=${typed##* }
    typed=${typed%"$word"}
    typed=${typed% }
    help=$("${COMP_WORDS[0]}" -h 2>/dev/null)
    COMPREPLY=()

    if [[ ${typed##* } == -t ]]; then
        words=$(sed -n 's/^  -t table *//p' <<<"$help" | tr -d ,)
    elif [[ $word == trace=* || $word == trace.bg=* ]]; then
        mapfile -t COMPREPLY < <(compgen -f -- "${word#*=}")
        compopt -o filenames 2>/dev/null
        return 0
    elif [[ $word == *=* ]]; then
        words=$(awk -v key="${word%%[.=]*}" '/^  [A-Za-z]/ && $1 == key && /\[.*\|/ {
            sub(/.*\[/, ""); sub(/[];].*/, ""); sub(/1\.\.16/, "2|3"); gsub(/\|/, " "); print }' <<<"$help")
        word=${word#*=}
    elif [[ $word == -* ]]; then
        words='-a -c -H -h -j -k -n -p -s -t -V --help --version'
    else
        words=$(awk '/^keys:/ { on = 1; next } /^$/ { on = 0 } on { print $1 "=" }' <<<"$help")
        compopt -o nospace 2>/dev/null
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _qloss qloss-{mm1k,mmpp,mmdp-bounds,fit,indep,slotted,fluid,renewal,fec,sim,measure,gilbert}
