#include <string.h>

#include "cli/cli.h"

static const char *const group_titles[GROUP_COUNT] = {
    [GROUP_FILES] = "Topology files",
    [GROUP_PROVE] = "Prove protection",
    [GROUP_PLAN] = "Plan",
    [GROUP_LAB] = "Labs (as root)",
    [GROUP_ROUTER] = "This router's sidestepd",
};

void help_overview(const char *first_word, FILE *stream)
{
    fputs("Usage: sidestep COMMAND [OPTION]...\n"
          "Fast reroute through multiple link failures, for SR-MPLS and SRv6.\n",
          stream);
    for (enum command_group group = 0; group < GROUP_COUNT; group++) {
        bool titled = false;

        for (const struct command *const *command = commands; *command; command++) {
            const char *name = (*command)->name;

            if ((*command)->group != group ||
                (first_word && strncmp(name, first_word, strlen(first_word)) != 0))
                continue;
            if (!titled)
                fprintf(stream, "\n%s:\n", group_titles[group]);
            titled = true;
            fprintf(stream, "  %-15s %s\n", name, (*command)->summary);
        }
    }
    fputs("\n\"sidestep COMMAND --help\" shows options and an example; --version, the version.\n",
          stream);
}

void help_command(const struct command *command, FILE *stream)
{
    fprintf(stream, "Usage: sidestep %s %s\n%s.\n", command->name, command->usage,
            command->summary);
    if (command->description)
        fprintf(stream, "\n%s\n", command->description);
    fputs("\nOptions:\n", stream);
    options_print(command->options, stream);
    options_print(common_options, stream);
    fprintf(stream, "\nExample:\n  %s\n", command->example);
}
