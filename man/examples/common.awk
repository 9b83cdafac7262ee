# Turns a table into gnuplot's own data, for common.gp: the block $data, with one index for each
# curve, and the array `value` with the curves' names. Only numbers and plain names pass as data, so
# neither a long cell nor a quote can upset gnuplot.
#
# `x_names` lists the columns that may be on the x axis. `by` names the column that tells the curves
# apart, or is empty. A curve never has the same x twice, so it cannot zigzag.
function quoted(text) {
    text = substr(text, 1, 200)
    gsub(/'/, "''", text)
    return "'" text "'"
}

function varies(column,    r) {
    for (r = 2; r <= rows; r++)
        if (cell[r, column] != cell[1, column])
            return 1
    return 0
}

# The first of x_names that varies, or else the first that the table has.
function choose_x(    count, name, i, first) {
    count = split(x_names, name, " ")
    for (i = 1; i <= count; i++) {
        if (!(name[i] in column_index))
            continue
        if (varies(column_index[name[i]]))
            return column_index[name[i]]
        first = first ? first : column_index[name[i]]
    }
    return first
}

# Returns the number of duplicate x values that are left if this column splits the curves further.
# It also sets `split_curves` to the number of curves after that split.
function repeats(column,    r, key, seen, curve_seen, count) {
    split_curves = 0
    for (r = 1; r <= rows; r++) {
        key = group[r] SUBSEP (column ? cell[r, column] : "")
        split_curves += !curve_seen[key]++
        count += seen[key, cell[r, x]]++ > 0
    }
    return count + 0
}

function split_by(column,    r) {
    for (r = 1; r <= rows; r++) {
        group[r] = group[r] SUBSEP cell[r, column]
        caption[r] = caption[r] (splits ? ", " : "") heading[column] " " cell[r, column]
    }
    splits++
    split_column = column
}

# Parameters come first in a table. A column with under two rows for each curve is skipped, since it
# is probably a result.
function split_until_no_repeats(    duplicates, column, after, r, seen) {
    duplicates = repeats(0)
    for (column = 1; duplicates > 0 && column <= columns; column++) {
        after = repeats(column)
        if (after < duplicates && 2 * split_curves <= rows) {
            split_by(column)
            duplicates = after
        }
    }
    for (r = 1; duplicates > 0 && r <= rows; r++)
        group[r] = group[r] SUBSEP seen[group[r], cell[r, x]]++
}

# An insertion sort by x. A sweep is usually in order already, or in reverse order.
function sort_curve(c,    i, k, row, falling) {
    falling = cell[member[c, 1], x] + 0 > cell[member[c, size[c]], x] + 0
    for (i = 2; i <= size[c]; i++) {
        row = member[c, i]
        for (k = i; k > 1 && (falling ? -1 : 1) * (cell[member[c, k - 1], x] - cell[row, x]) > 0; k--)
            member[c, k] = member[c, k - 1]
        member[c, k] = row
    }
}

function data_line(r,    k, text, line) {
    for (k = 1; k <= width; k++) {
        text = cell[r, kept[k]]
        if (text == "" && heading[kept[k]] ~ /^loss_(low|high)$/ && "loss" in column_index)
            text = cell[r, column_index["loss"]]
        line = line (k > 1 ? "\t" : "") (text ~ /^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$/ ? text : "NaN")
    }
    return line
}

BEGIN { FS = "\t" }

NR == 1 {
    for (columns = 0; columns < NF;) {
        columns++
        heading[columns] = $columns
        column_index[$columns] = columns
        if ($columns ~ /^[A-Za-z_][A-Za-z0-9_.]*$/) {
            kept[++width] = columns
            header = header (width > 1 ? "\t" : "") $columns
        }
    }
    next
}

{
    rows++
    for (i = 1; i <= columns; i++)
        cell[rows, i] = $i
}

END {
    x = choose_x()
    if (!rows)
        print "exit error 'no rows on standard input'"
    else if (by != "" && !(by in column_index))
        print "exit error " quoted("by: the table has no column " by)
    else if (!x)
        print "exit error " quoted("the table needs one of these columns: " x_names)
    if (by in column_index)
        split_by(column_index[by])
    split_until_no_repeats()

    for (r = 1; r <= rows; r++) {
        if (!(group[r] in curve)) {
            curve[group[r]] = ++curves
            names[curves] = splits == 1 ? cell[r, split_column] : caption[r]
        }
        member[curve[group[r]], ++size[curve[group[r]]]] = r
    }
    print "by = " quoted(splits == 1 ? heading[split_column] : curves > 1 ? "label" : "")
    print "across = " quoted(heading[x])
    print "curves = " curves + 0 "; rows = " rows + 0 "; names = \"\t" header "\t\""
    print "array value[" curves + !curves "]"
    for (c = 1; c <= curves; c++)
        print "value[" c "] = " quoted(names[c])
    print "$data << END_OF_DATA"
    for (c = 1; c <= curves; c++) {
        sort_curve(c)
        print (c > 1 ? "\n\n" : "") header
        for (i = 1; i <= size[c]; i++)
            print data_line(member[c, i])
    }
    print "END_OF_DATA"
}
