/* sidestep verify OLD --then NEW */
#pragma once

#include "cli/cli.h"

/* --then, and the options that go only with it. */
extern const struct option_spec transition_options[];

/* Whether any of those is given. */
bool transition_is_asked(const struct args *args);
/* As a command's `run`. */
int transition_run(const struct args *args, struct error *err);
