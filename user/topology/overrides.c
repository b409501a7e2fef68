#include "topology/overrides.h"

#include "topology/load.h"
#include "wire.h"

const struct option_spec with_option[] = {
    {"with", "FILE", .help = "a second file that adds SRLGs, interfaces, prefixes... to TOPO"},
    {"database", "NAME",
     .help = "the level, area or instance to read from a link-state dump, or all"},
    {"literal", .help = "take every row of a list as a link, and every lab node as a router"},
    {0},
};

const struct option_spec override_options[] = {
    {"scheme", "NAME", .help = "ti-mfa, ti-lfa, r-mpls, backup-paths, arborescence, none, ..."},
    {"encap", "mpls|srv6", .help = "the encapsulation"},
    {"depth", "N", .help = "failures that ti-mfa prepares for"},
    {"protect", "link|node|srlg", .help = "what a repair avoids when it can"},
    {.include = with_option},
    {0},
};

struct topology *topology_load_args(const char *path, const struct args *args, struct error *err)
{
    struct load_options options = {args_value(args, "with"), args_value(args, "database"),
                                   args_has(args, "literal"), args_value(args, "encap")};

    return topology_read(path, &options, err);
}

int settings_override(struct settings *settings, const struct args *args, struct error *err)
{
    unsigned scheme = settings->scheme, encap = settings->encap, protect = settings->protect;
    unsigned depth = settings->depth;

    if (args_choice(args, "scheme", scheme_names, &scheme, err) ||
        args_choice(args, "encap", encap_names, &encap, err) ||
        args_choice(args, "protect", protect_names, &protect, err) ||
        args_unsigned(args, "depth", 0, WIRE_MPLS_MAX_FAILURES, &depth, err))
        return -1;
    *settings = (struct settings){encap, scheme, protect, depth, settings->guard};
    return 0;
}
