#!/usr/bin/env bats
# The manual's pages agree with --help, and fit an 80-column terminal. manual.bats runs their examples.
load helpers

# help_section TOOL HEADING: the entries under that heading of --help, each on one line.
help_section() {
    "qloss-$1" --help | sed -n "/^$2/,/^\$/{/^  /p}" | sed -z 's/\n    */ /g'
}

# A parameter is compared as "key=unit;default", which is its brackets without their spaces.
parameters_in_help() {
    help_section "$1" keys: | sed -E 's/^  ([^ ]+) [^[]*\[(.*)\]$/\1=\2/' | tr -d ' '
}

parameters_in_page() {
    sed -nE 's/\\&//g; s/^\.It Cm ([^ ]+) Bq (.*)/\1=\2/p' "$ROOT/man/$1" | tr -d ' '
}

# A page only names its shared parameters, so their brackets come from qloss(5).
shared_parameters() {
    local key
    local shared
    shared=$(sed -n '/^\.Ss Shared parameters/,/^\.El/{/^\.Cm /p}' "$ROOT/man/$1" | grep -oP '(?<= )\w+=')
    for key in $shared; do
        parameters_in_page qloss.5 | grep "^$key" || echo "$key is not in qloss(5)"
    done
}

@test "each page has the parameters of --help, with the same units and defaults" {
    for tool in $TOOLS; do
        parameters_in_help "$tool" | sort >help
        [ -s help ]
        { parameters_in_page "qloss-$tool.1" && shared_parameters "qloss-$tool.1"; } | sort >page
        diff help page || { echo "in qloss-$tool" && return 1; }
    done
}

@test "each page has the result columns of --help" {
    for tool in $TOOLS; do
        help_section "$tool" results | awk '{ print $1 }' | sort >help
        [ -s help ]
        sed -n 's/\\&//g; s/^\.It Va //p' "$ROOT/man/qloss-$tool.1" | grep -oE '\w+' | sort -u >page
        diff help page || { echo "in qloss-$tool" && return 1; }
    done
}

@test "the README and every rendered page fit in 80 columns" {
    [ "$(wc -L <"$ROOT/README")" -le 80 ]
    for page in "$ROOT"/man/*.[1-9]; do
        # Bold and underlined letters are printed with a backspace.
        mandoc -Tascii "$page" | sed 's/.\x08//g' >rendered
        # man(1) on Linux uses groff, which lays tables out differently.
        groff -mdoc -Tascii -P-cbou "$page" >>rendered
        [ "$(grep -c '^SEE ALSO' rendered)" = 2 ]
        awk -v page="$page" 'length > 80 { print page ": " $0; wide = 1 } END { exit wide }' rendered
    done
}

@test "no cell of a table in the manual runs into the next column" {
    awk '/^\.Bl -column/ { quotes = split($0, declared, "\"") }
        /^\.El/ { quotes = 0 }
        quotes && /^\.It / {
            cells = split(substr($0, 5), cell, / Ta /)
            for (i = 1; i < cells; i++) {
                text = " " cell[i]
                gsub(/ (Cm|Ic|No|Pa|Sy|Va)|\\&/, "", text)
                gsub(/ ,/, ",", text)
                checked++
                if (length(text) - 1 > length(declared[2 * i])) { print FILENAME ":" text; wide = 1 }
            }
        }
        END { exit wide || !checked }' "$ROOT"/man/*.[1-9]
}
