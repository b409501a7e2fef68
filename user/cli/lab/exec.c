/* lab exec and lab restart. */
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "cli/lab/lab.h"

static const struct option_spec restart_options[] = {
    {"frr", .help = "restart the router's FRR instead, in a lab with --igp"},
    {.include = lab_name_options},
    {0},
};

/* So that "sidestep" inside the lab is this one, installed or not. */
static void extend_path(void)
{
    char self[PATH_MAX] = "";

    if (readlink("/proc/self/exe", self, sizeof self - 1) <= 0)
        return;
    *strrchr(self, '/') = '\0';

    char *path = xasprintf("%s:%s:/usr/sbin:/sbin", self, getenv("PATH") ?: "/usr/bin:/bin");
    setenv("PATH", path, true);
    free(path);
}

static int execute(struct lab *lab, const struct args *args, struct error *err)
{
    const struct lab_node *node = lab_find_node(lab, args->operands.at[0], err);
    char *shell[] = {getenv("SHELL") ?: "/bin/sh", NULL};
    char **argv = args->operands.count > 1 ? args->operands.at + 1 : shell;

    if (!node || lab_enter(lab, node, err))
        return -1;
    extend_path();
    execvp(argv[0], argv);
    return fail_system(err, errno, "cannot run %s", argv[0]);
}

static int restart(struct lab *lab, const struct args *args, struct error *err)
{
    const struct lab_node *node = lab_find_node(lab, args->operands.at[0], err);
    bool frr = args_has(args, "frr");

    if (!node || (frr ? lab_restart_frr : lab_restart)(lab, node, err))
        return -1;
    pid_t pid = frr ? lab_frr_pid(node, "zebra") : lab_daemon_pid(node);

    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:s, s:i}", "name", node->name, "pid", pid));
    else
        printf("The %s of \"%s\" is now process %d.\n", frr ? "zebra" : "daemon", node->name, pid);
    return STATUS_OK;
}

static int run_exec(const struct args *args, struct error *err)
{
    return cli_with_lab(args, execute, err);
}

static int run_restart(const struct args *args, struct error *err)
{
    return cli_with_lab(args, restart, err);
}

const struct command lab_exec_command = {
    .name = "lab exec",
    .group = GROUP_LAB,
    .usage = "ROUTER|HOST [-- COMMAND...]",
    .summary = "Run a command, or a shell, on a lab's router or host",
    .description = "It can reach the others by name. The exit status is the command's.",
    .example = "sudo sidestep lab exec madrid -- ping warsaw",
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .options = lab_name_options,
    .run = run_exec,
};

const struct command lab_restart_command = {
    .name = "lab restart",
    .group = GROUP_LAB,
    .usage = "ROUTER",
    .summary = "Start a lab router's daemon again, while forwarding goes on",
    .example = "sudo sidestep lab restart paris",
    .min_operands = 1,
    .max_operands = 1,
    .options = restart_options,
    .run = run_restart,
};
