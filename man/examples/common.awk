# Turns a table into gnuplot's own data, for common.gp: the block $data, with one index for each
# curve, and the array `value` with the curves' names. Only numbers and plain names pass as data, so
# neither a long cell nor a quote can upset gnuplot.
#
# `x_names` lists the columns that may be on the x axis. `by` names the column that tells the curves
# apart, or is empty. A curve never has the same x twice, so it cannot zigzag.
#
# `source` names the file, the stream and the interval that all the rows share.
# If `outages` is the file of an outages table, the block $outages gets each curve's outages.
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

# Splits the rows into curves until no curve has the same x twice. It tries the columns that name a
# file or a stream, and then all columns from the left, where the parameters are. A column that would
# leave under two rows for each curve is skipped, since it is probably a result.
function split_until_no_repeats(    duplicates, column, after, r, seen, i) {
    duplicates = repeats(0)
    for (i = 1; duplicates > 0 && i <= identities; i++) {
        if (!(identity[i] in column_index))
            continue
        after = repeats(column_index[identity[i]])
        if (after < duplicates) {
            split_by(column_index[identity[i]])
            duplicates = after
        }
    }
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
        line = line (k > 1 ? "\t" : "") datum(text)
    }
    return line
}

# A number, or an ISO 8601 date with a year, passes unchanged. Anything else is missing data.
function datum(text) {
    return text ~ /^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$/ || text ~ /^[0-9]+-[0-9]+-[0-9]+T[0-9:.]+Z?$/ ? text : "NaN"
}

# The value that all the rows have in this column, or else "".
function shared(name) {
    return name in column_index && !varies(column_index[name]) ? cell[1, column_index[name]] : ""
}

# Returns the length of a time table's intervals, or 0. If every= was not given, the table has no
# such column, and the length is the smallest step in `time`.
function interval(    r, step, least) {
    if ("every" in column_index || heading[x] != "time")
        return shared("every") + 0
    for (r = 2; r <= rows; r++) {
        step = cell[r, x] - cell[r - 1, x]
        if (step > 0 && (!least || step < least))
            least = step
    }
    return least + 0
}

function describe_source(    i, name, text, every) {
    for (i = 1; i <= identities; i++) {
        name = identity[i]
        if (shared(name) != "")
            text = text ", " (name == "trace" ? "" : name == "trace.bg" ? "background " : name " ") shared(name)
    }
    every = interval()
    if (every > 0)
        text = text ", intervals of " (every < 1 ? 1000 * every " ms" : every " s")
    return substr(text, 3)
}

# An outage belongs to a curve if the two tables agree in every column that identifies a stream.
# The same file may have been named by two paths, so `trace` counts only if there are several files.
function belongs(field, position, c,    i, name) {
    for (i = 1; i <= identities; i++) {
        name = identity[i]
        if (!(name in position && name in column_index) || name == "trace" && shared(name) != "")
            continue
        if (field[position[name]] != cell[member[c, 1], column_index[name]])
            return 0
    }
    return 1
}

# The block's first row belongs to no curve, because gnuplot refuses an empty block.
function print_outages(    status, line, field, position, i, c) {
    status = getline line <outages
    for (i = split(line, field); i > 0; i--)
        position[field[i]] = i
    if (status < 0 || status > 0 && !("time" in position && "date" in position && "outage" in position)) {
        print "exit error " quoted("outages: " outages " must be a file written by qloss-measure -t outages")
        return
    }
    print "$outages << END_OF_DATA\ncurve\ttime\tdate\toutage\n0\t0\t1970-01-01T00:00:00\t0"
    while ((getline line <outages) > 0) {
        split(line, field)
        for (c = 1; c <= curves; c++)
            if (belongs(field, position, c))
                print c "\t" datum(field[position["time"]]) "\t" datum(field[position["date"]]) "\t" datum(field[position["outage"]])
    }
    print "END_OF_DATA"
}

# Sets the variable largest_NAME for each column, to 0 if the column has no positive number.
function print_largest(    k, r, top, text) {
    for (k = 1; k <= width; k++) {
        top = 0
        for (r = 1; r <= rows; r++) {
            text = cell[r, kept[k]]
            if (text ~ /^[0-9.]+([eE][-+]?[0-9]+)?$/ && text + 0 > top)
                top = text + 0
        }
        if (heading[kept[k]] !~ /\./)
            printf "largest_%s = %.10e\n", heading[kept[k]], top
    }
}

BEGIN {
    FS = "\t"
    identities = split("trace trace.bg host ssrc from to", identity, " ")
}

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
    print "source = " quoted(describe_source())
    print "first_date = " quoted("date" in column_index ? datum(cell[1, column_index["date"]]) : "NaN")
    if (outages != "")
        print_outages()
    print "interval = " interval()
    print_largest()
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
