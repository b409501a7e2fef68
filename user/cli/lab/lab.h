/* What the lab commands share. */
#pragma once

#include "cli/cli.h"
#include "lab/lab.h"

/* --name */
extern const struct option_spec lab_name_options[];

const char *cli_lab_name(const struct args *args);

typedef int lab_action(struct lab *lab, const struct args *args, struct error *err);
/* Opens the lab that ARGS names, and returns what ACTION returns. */
int cli_with_lab(const struct args *args, lab_action *action, struct error *err);

json_t *cli_lab_json(const struct lab *lab, struct error *err);
