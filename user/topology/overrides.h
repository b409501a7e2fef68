/* The options that override a file's settings wherever tables are compiled. */
#pragma once

#include "topology/topology.h"
#include "util/args.h"

/* --scheme, --encap, --depth and --protect, then with_option */
extern const struct option_spec override_options[];
/* The part of them that a command takes even if it compiles nothing. */
extern const struct option_spec with_option[];

/* Loads PATH as with_option says. */
struct topology *topology_load_args(const char *path, const struct args *args, struct error *err);
int settings_override(struct settings *settings, const struct args *args, struct error *err);
