/* Finds the lab that a command names. */
#include "cli/lab/lab.h"

const struct option_spec lab_name_options[] = {
    {"name", "NAME", .help = "which lab, so that several can run side by side"},
    {0},
};

const char *cli_lab_name(const struct args *args)
{
    return args_value(args, "name") ?: LAB_DEFAULT_NAME;
}

int cli_with_lab(const struct args *args, lab_action *action, struct error *err)
{
    struct lab *lab = lab_open(cli_lab_name(args), err);
    int status = lab ? action(lab, args, err) : -1;

    lab_free(lab);
    return status;
}
