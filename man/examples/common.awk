# Turns a table into gnuplot's own data, for common.gp: the block $data, with one index for each
# value of the column `by`, and the array `value`. Only numbers and plain names pass as data, so
# neither a long cell nor a quote can upset gnuplot.
function quoted(text) {
    text = substr(text, 1, 200)
    gsub(/'/, "''", text)
    return "'" text "'"
}

BEGIN { FS = "\t" }

NR == 1 {
    for (i = 1; i <= NF; i++) {
        if ($i == "loss")
            loss = i
        interval[i] = $i == "loss_low" || $i == "loss_high"
        if ($i == by)
            group = i
        if ($i ~ /^[A-Za-z_][A-Za-z0-9_.]*$/) {
            kept[++width] = i
            header = header (width > 1 ? "\t" : "") $i
        }
    }
    next
}

{
    name = group ? $group : ""
    if (!(name in curve))
        names[curve[name] = ++curves] = name
    row = ""
    for (k = 1; k <= width; k++)
        if (loss && interval[kept[k]] && $kept[k] == "")
            $kept[k] = $loss
    for (k = 1; k <= width; k++)
        row = row (k > 1 ? "\t" : "") ($kept[k] ~ /^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$/ ? $kept[k] : "NaN")
    rows[curve[name], ++count[curve[name]]] = row
}

END {
    if (!curves)
        print "exit error 'no rows on standard input'"
    else if (by != "" && !group)
        print "exit error " quoted("by: the table has no column " by)
    print "curves = " curves + 0 "; rows = " NR - 1 "; names = \"\t" header "\t\""
    print "array value[" curves + !curves "]"
    for (c = 1; c <= curves; c++)
        print "value[" c "] = " quoted(names[c])
    print "$data << END_OF_DATA"
    for (c = 1; c <= curves; c++) {
        print (c > 1 ? "\n\n" : "") header
        for (r = 1; r <= count[c]; r++)
            print rows[c, r]
    }
    print "END_OF_DATA"
}
