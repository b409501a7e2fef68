/* What report and suggest have in common. */
#pragma once

#include "cli/prove/proof.h"

/* --targets */
extern const struct option_spec advice_options[];

/* Sets the options' `targets`: as given, or so that one proof has about PAIRS pairs of routers. */
int advice_read_targets(const struct args *args, const struct topology *topology, double pairs,
                        struct verify_options *options, struct error *err);

/* These return NULL after an error. */
json_t *advice_outlook_json(const struct topology *topology, const struct verify_options *asked,
                            struct error *err);
json_t *advice_suggestions_json(const struct topology *topology, const struct verify_options *asked,
                                unsigned count, struct error *err);
