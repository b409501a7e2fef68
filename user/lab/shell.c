/* Runs a script of ip and sysctl commands in a node's namespace. */
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "topology/syntax/text.h"

static int run_shell(const struct lab_node *node, int input, int output, struct error *err)
{
    static char *const argv[] = {"/bin/sh", NULL};
    char *path = xasprintf("PATH=%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin");
    pid_t pid = netns_spawn(node->netns, argv, (char *[]){path, NULL}, input, output, err);
    char said[400] = "";
    int status;

    free(path);
    if (pid < 0)
        return -1;
    if (waitpid(pid, &status, 0) == pid && !status)
        return 0;
    (void)!pread(output, said, sizeof said - 1, 0);
    return fail_system(err, 0, "cannot set up \"%s\": %s", node->name, text_trim(said));
}

/* The program of a command that `ip -batch` reads as a shell would, or NULL. */
static const char *batch_program(const char *command)
{
    static const char *const programs[] = {"ip -M ", "ip "};

    for (size_t i = 0; i < ARRAY_SIZE(programs) && !strpbrk(command, "'|"); i++) {
        if (!strncmp(command, programs[i], strlen(programs[i])))
            return programs[i];
    }
    return NULL;
}

/* A process for each route would take most of a lab's start. */
static void write_script(const struct script *script, bool force, int fd)
{
    const char *open_batch = NULL;

    dprintf(fd, "set %ce\n", force ? '+' : '-');
    vec_each (command, &script->commands) {
        const char *program = batch_program(*command);

        if (open_batch && program != open_batch)
            dprintf(fd, "END\n");
        if (program && program != open_batch)
            dprintf(fd, "%s%s-batch - <<'END'\n", program, force ? "-force " : "");
        dprintf(fd, "%s\n", *command + strlen(program ?: ""));
        open_batch = program;
    }
    dprintf(fd, "%strue\n", open_batch ? "END\n" : "");
}

int lab_run_script(const struct lab_node *node, struct script *script, bool force,
                   struct error *err)
{
    int input = memfd_create("script", MFD_CLOEXEC), output = memfd_create("output", MFD_CLOEXEC);

    write_script(script, force, input);
    lseek(input, 0, SEEK_SET);

    int result = run_shell(node, input, output, err);
    close(input);
    close(output);
    script_free(script);
    return result;
}
