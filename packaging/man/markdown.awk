# From a page of docs/ to scdoc(5). A table's row becomes a term and its description.
function inline(text, starts_line) {
    gsub(/\]\([^)]*\)/, "\001", text)
    while (match(text, /\[[^[\001]*\001/))
        text = substr(text, 1, RSTART - 1) substr(text, RSTART + 1, RLENGTH - 2) \
            substr(text, RSTART + RLENGTH)
    text = escape(text, starts_line && text !~ /^`/)
    gsub(/`/, "*", text)
    return text
}

/^```/ {
    if (fenced)
        print literal(block)
    fenced = !fenced
    block = ""
    next
}
fenced { block = block $0 "\n"; next }
/^# / { print "# DESCRIPTION"; next }
/^- / { print "- " inline(substr($0, 3)); next }
/^## / { print "# " toupper(substr($0, 4)); next }
/^\|/ {
    if (++row <= 2)
        next
    split($0, cell, / *\| */)
    print inline(cell[2], 1)
    text = cell[3]
    if (cell[4] != "")
        text = text (text == "" ? "" : ". ") "Default: " cell[4]
    print "\t" inline(text, 1) "\n"
    next
}
{ row = 0; print inline($0, 1) }
