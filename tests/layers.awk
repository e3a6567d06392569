# Checks that each folder of lib/ uses only itself and the folders before it in `order`, through
# headers or through calls, and that all else uses only the public interface. Also checks that only
# lib/hierarchy writes the fields of a state, and only it and lib/cache a cache's counts of its fill.

BEGIN {
    for (i = split(order, folders); i > 0; i--)
        rank[folders[i]] = i

    # A field, or a part of it, that is assigned or stepped.
    written = "(\\.[a-z_.]+)?( [-+|&^]?=( |$)|\\+\\+|--)"
    of_node = "(node->|nodes\\[[a-z_]+\\]\\.)counters"
    state_write = "(->(span|journal_state|has_summary|summary_has_seams|sharers_are_known)|" \
                  "(state|merged)->(fault|journal_budget)|back->fault|" of_node ")" written "|" \
                  "cmi_counters?_(add|set)\\(&[^,]*" of_node "|^ *cmi_time_span \\*[a-z_]+ = &"
    cache_write = "(->|\\.)(valid_lines|warm_ways|warm_sets)" written "|touched\\[[^]]*\\] [|&]="
}

FNR == 1 {
    split(FILENAME, path, "/")
    folder = path[1] == "lib" ? path[2] : ""
    if (folder && !(folder in rank))
        refuse(here(), "lib/" folder " has no place in LAYERS")
}

/^ *# *include/ {
    split($0, include, /["<>]/)
    check_include(include[2], index($0, "\""))
    next
}

{
    code = without_text($0)
    # The reader of a snapshot's file fills in a state that is not yet in use.
    if (folder && folder !~ /^(cache|hierarchy)$/ && FILENAME != "lib/snapshot/load.c" &&
        (code ~ state_write || code ~ cache_write))
        refuse(here(), "lib/" folder " may not write this field; see hierarchy/amend.h")
    # A definition starts its line. Public functions are declared outside lib/, so follow them all.
    if (folder && FILENAME ~ /\.c$/ && code ~ /^[a-z]/ && code !~ /^(static|typedef|extern) |;$/ &&
        match(code, /cmi?_[a-z0-9_]+\(/))
        home[substr(code, RSTART, RLENGTH - 1)] = folder
    for (; match(code, /[A-Za-z0-9_]+/); code = substr(code, RSTART + RLENGTH))
        note_use(substr(code, RSTART, RLENGTH))
}

END {
    for (use in uses) {
        split(use, by, SUBSEP)
        if (by[2] in home && rank[home[by[2]]] > rank[by[1]])
            refuse(uses[use], "lib/" by[1] " may not use " by[2] " of " home[by[2]])
    }
    exit failed
}

function check_include(header, is_quoted,    top) {
    top = substr(header, 1, index(header, "/") - 1)
    if (header ~ /\.\.\//)
        refuse(here(), header " climbs out of its folder")
    else if (!folder && top in rank && header ~ /\.h$/)
        refuse(here(), header " is not a public header")
    else if (folder && (top in rank ? rank[top] > rank[folder] : is_quoted && top))
        refuse(here(), "lib/" folder " may not use " top)
}

function note_use(name) {
    # The QEMU plugin is the other end of the private ring, and when alone, also carries its reader.
    if (FILENAME == "examples/qemu/recording.c" && name ~ /^cmi_transcribe/)
        return
    if (!folder && name ~ /^(cmi|CMI)_/)
        refuse(here(), name " is not public")
    else if (folder && name ~ /^cmi?_/)
        uses[folder, name] = here()
}

# Drops strings and comments.
function without_text(line) {
    if (in_comment)
        line = "/*" line
    gsub(/'(\\.|[^'\\])'|"(\\.|[^"\\])*"|\/\*([^*]|\*+[^*\/])*\*+\//, " ", line)
    in_comment = sub(/\/\*.*/, "", line)
    return line
}

function here() {
    return FILENAME ":" FNR
}

function refuse(place, reason) {
    print place ": " reason
    failed = 1
}
