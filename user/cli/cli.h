/* The sidestep command line: one file a command, and one line for it in commands.def.
 *
 * cli/ parses arguments and prints. It may call every other folder, and none calls it. Its
 * subfolders are the sections of the help. */
#pragma once

#include <jansson.h>

#include "topology/overrides.h"
#include "util/args.h"
#include "util/progress.h"

/* The sections of the help. */
enum command_group {
    GROUP_FILES,
    GROUP_PROVE,
    GROUP_PLAN,
    GROUP_LAB,
    GROUP_ROUTER,
    GROUP_COUNT,
};

struct command {
    const char *name; /* one word, or two as in "lab up" */
    enum command_group group;
    const char *usage; /* what follows the name */
    const char *summary;
    const char *description; /* optional lines for its own help */
    const char *example;
    unsigned min_operands, max_operands;
    const struct option_spec *options; /* every command also has --json and --help */
    /* Returns the exit status, or -1 with an error. */
    int (*run)(const struct args *args, struct error *err);
};

#define COMMAND(name) extern const struct command name##_command;
#include "cli/commands.def"
#undef COMMAND

/* Ends with NULL. */
extern const struct command *const commands[];
extern const struct option_spec common_options[];

void help_overview(const char *first_word, FILE *stream);
void help_command(const struct command *command, FILE *stream);

/* Loads the first operand, prints its warnings, and applies whichever override_options were given.
 */
struct topology *cli_load_topology(const struct args *args, struct error *err);
/* The same for another file. */
struct topology *cli_load_file(const char *path, const struct args *args, struct error *err);
json_t *cli_warnings_json(const struct topology *topology);
/* To follow a verdict: says so if the network has no links, or its reader had to leave some out. */
void cli_print_gaps(const struct topology *topology);

static inline bool cli_wants_json(const struct args *args)
{
    return args_has(args, "json");
}

/* Prints the value on standard output and frees it. */
void cli_print_json(json_t *value);
/* Prints RESULT as JSON if ARGS ask for that, and otherwise with PRINT. The caller keeps it. */
void cli_print_result(const struct args *args, json_t *result, void (*print)(json_t *result));

/* Prints a word so that a shell reads it back unchanged. */
void cli_print_shell_word(const char *word, FILE *stream);

/* "" or "s". */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* A progress bar on standard error, when that is a terminal. With STOP_ON_INTERRUPT, the first
 * Ctrl-C asks the computation to stop instead of ending the program. */
struct progress *cli_progress_start(bool stop_on_interrupt);
void cli_progress_end(void);
