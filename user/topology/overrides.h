/* The options that override a file's settings wherever tables are compiled. */
#pragma once

#include "topology/topology.h"
#include "util/args.h"

/* --scheme, --encap, --depth and --protect */
extern const struct option_spec override_options[];

int settings_override(struct settings *settings, const struct args *args, struct error *err);
