# Text as text in scdoc(5). Markup that begins a line is escaped only if STARTS_LINE.
function escape(text, starts_line) {
    gsub(/[\\*_+]/, "\\\\&", text)
    return starts_line && text ~ /^[-#.;[|\]`]/ ? "\\" text : text
}

function literal(text) {
    gsub(/\\/, "&&", text)
    return "```\n" text "```"
}
