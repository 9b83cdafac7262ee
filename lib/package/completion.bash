# Completes the keys of a qloss tool, and their words, from the tool's own --help.
# shellcheck shell=bash

_qloss() {
    local typed=${COMP_LINE:0:COMP_POINT} help words
    local word=${typed##* }
    typed=${typed%"$word"}
    typed=${typed% }
    local tool=("${COMP_WORDS[0]}")
    [[ ${tool[0]} == *qloss && $typed == *' '* ]] && tool+=("${COMP_WORDS[1]}")
    # An entry that goes on over several lines is joined into one.
    help=$("${tool[@]}" --help 2>/dev/null | awk '{ printf "%s%s", /^     / ? "" : "\n", $0 }')
    COMPREPLY=()

    if [[ ${tool[*]} == *qloss ]]; then
        words=$(awk '/^  [a-z]/ && $1 != "qloss" { print $1 }' <<<"$help")
    elif [[ ${typed##* } == -t ]]; then
        words=$(sed -n 's/^  -t table.*: //p' <<<"$help" | tr -d ,)
    elif [[ $word == trace=* || $word == trace.bg=* ]]; then
        mapfile -t COMPREPLY < <(compgen -f -- "${word#*=}")
        compopt -o filenames 2>/dev/null
        return 0
    elif [[ $word == *=* ]]; then
        words=$(awk -v key="${word%%[.=]*}" '/^  [A-Za-z]/ && $1 == key && /\[.*\|/ {
            sub(/.*\[/, ""); sub(/[];].*/, ""); sub(/1\.\.16/, "2|3"); gsub(/\|/, " "); print }' <<<"$help")
        word=${word#*=}
    elif [[ $word == -* ]]; then
        words="$(awk '/^  -/ { sub(/,/, "", $1); print $1 }' <<<"$help") --version"
    else
        words=$(awk '/^keys:/ { on = 1; next } /^$/ { on = 0 } on && /^  / { print $1 "=" }' <<<"$help")
        compopt -o nospace 2>/dev/null
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _qloss qloss qloss-{mm1k,mmpp,mmdp-bounds,fit,indep,slotted,fluid,renewal,fec,sim,measure,gilbert,mos,arq}
