/* The table of commands, and the options that all of them take. */
#include "cli/cli.h"

const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "cli/commands.def"
    NULL,
};

const struct option_spec common_options[] = {
    {"json", .help = "print one JSON value instead of text"},
    {"help", .help = "show this help", .letter = 'h'},
    {0},
};
