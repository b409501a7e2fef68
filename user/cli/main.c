/* Finds the command, parses its arguments, runs it, and prints its error. */
#include <errno.h>
#include <string.h>

#include "cli/cli.h"
#include "util/suggest.h"

static bool is_help(const char *word)
{
    return !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help");
}

/* Whether WORD starts two-word commands, as "lab" does. */
static bool is_family(const char *word)
{
    size_t length = strlen(word);

    for (const struct command *const *command = commands; *command; command++) {
        if (!strncmp((*command)->name, word, length) && (*command)->name[length] == ' ')
            return true;
    }
    return false;
}

static const struct command *find_command(const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};

    for (const struct command *const *command = commands; *command; command++) {
        if (!strcmp((*command)->name, name))
            return *command;
        suggestion_offer(&near, (*command)->name);
    }
    fail_input(err, "unknown command \"%s\"%s", name,
               near.best ? suggestion_text(&near) : "; sidestep --help lists the commands");
    return NULL;
}

static int run(const struct command *command, char **argv, bool only_help, struct error *err)
{
    const struct option_spec options[] = {
        {.include = common_options}, {.include = command->options}, {0}};
    struct args args;
    int status = args_parse(&args, options, argv, err);
    unsigned operands = args.operands.count;

    if (!status && (only_help || args_has(&args, "help")))
        help_command(command, stdout);
    else if (!status && (operands < command->min_operands || operands > command->max_operands))
        status = fail_input(err, "too %s arguments; usage: sidestep %s %s",
                            operands < command->min_operands ? "few" : "many", command->name,
                            command->usage);
    else if (!status)
        status = command->run(&args, err);
    args_free(&args);
    return status;
}

static int dispatch(char **argv, struct error *err)
{
    bool only_help = *argv && is_help(*argv);

    argv += only_help;
    if (*argv && !strcmp(*argv, "--version")) {
        puts("sidestep " SIDESTEP_VERSION);
        return STATUS_OK;
    }

    const char *family = *argv && is_family(*argv) ? *argv++ : NULL;
    if (!*argv || is_help(*argv)) {
        bool asked = only_help || *argv;

        help_overview(family, asked ? stdout : stderr);
        return asked ? STATUS_OK : STATUS_BAD_INPUT;
    }

    char *name = family ? xasprintf("%s %s", family, *argv) : xstrdup(*argv);
    const struct command *command = find_command(name, err);
    free(name);
    return command ? run(command, argv + 1, only_help, err) : -1;
}

int main(int argc, char **argv)
{
    struct error err = {0};
    int status = dispatch(argv + (argc > 0), &err);

    if (status >= 0 && (fflush(stdout) || ferror(stdout)))
        status = fail_system(&err, errno, "cannot write standard output");
    if (status >= 0)
        return status;
    cli_progress_end();
    fprintf(stderr, "%s\n", err.message);
    return err.status;
}
