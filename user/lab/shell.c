/* Runs a script on a node, as `lab exec` would. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/parts.h"
#include "topology/syntax/text.h"

/* In a child process, with a session of its own so that Ctrl-C reaches only the lab. */
static _Noreturn void become_shell(const struct lab *lab, const struct lab_node *node, int input,
                                   int output)
{
    char *path = xasprintf("PATH=%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin");
    struct error err;
    sigset_t none;

    setsid();
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    dup2(input, STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    closefrom(STDERR_FILENO + 1);
    if (!lab_enter(lab, node, &err)) {
        execve("/bin/sh", (char *[]){"sh", NULL}, (char *[]){path, NULL});
        error_set_system(&err, errno, "cannot run /bin/sh");
    }
    dprintf(STDERR_FILENO, "%s", err.message);
    _exit(STATUS_SYSTEM);
}

static int run_shell(const struct lab *lab, const struct lab_node *node, int input, int output,
                     struct error *err)
{
    char said[400] = "";
    pid_t pid = fork();
    int status;

    if (pid < 0)
        return fail_system(err, errno, "cannot start a shell for \"%s\"", node->name);
    if (!pid)
        become_shell(lab, node, input, output);
    if (waitpid(pid, &status, 0) == pid && !status)
        return 0;
    /* The cause is in the last words. */
    off_t size = lseek(output, 0, SEEK_END), room = sizeof said - 1;

    (void)!pread(output, said, room, size > room ? size - room : 0);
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

int lab_run_script(const struct lab *lab, const struct lab_node *node, struct script *script,
                   bool force, struct error *err)
{
    int input = memfd_create("script", MFD_CLOEXEC), output = memfd_create("output", MFD_CLOEXEC);

    write_script(script, force, input);
    lseek(input, 0, SEEK_SET);

    int result = run_shell(lab, node, input, output, err);
    close(input);
    close(output);
    script_free(script);
    return result;
}
