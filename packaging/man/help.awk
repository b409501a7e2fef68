# From the output of --help to scdoc(5). Indented text other than options keeps its layout.
function flush() {
    if (block != "")
        print literal(block)
    block = ""
}

/^Usage: / { print "*" escape(substr($0, 8)) "*\n"; next }
/^Options:/ { flush(); options = 1; next }
/^$/ { flush(); options = 0; print; next }
options && /^  -/ {
    split(substr($0, 3), part, /  +/)
    print "\n*" escape(part[1]) "*"
    if (part[2] != "")
        print "\t" escape(part[2], 1)
    next
}
options { sub(/^ +/, ""); print "\t" escape($0, 1); next }
/^ / { block = block $0 "\n"; next }
{ flush(); print escape($0, 1) }
END { flush() }
