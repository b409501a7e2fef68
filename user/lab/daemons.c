/* Starts each router's sidestepd, and waits for it. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "topology/syntax/text.h"
#include "util/clock.h"

#define NOTIFY_FILE "notify"

struct starting {
    pid_t pid;
    const struct lab_node *node;
};

struct starter {
    struct lab *lab;
    char *program;
    int notices; /* where daemons say READY=1, as they do to systemd */
    VEC(struct starting) waiting;
};

int lab_control_open(const struct lab_node *node, json_t *request, struct control *control,
                     struct error *err)
{
    struct runtime_path path;

    if (!runtime_path(netns_path(node->netns).text, RUNTIME_SOCKET, &path, err))
        return control_open(control, path.text, request, err);
    json_decref(request);
    return -1;
}

json_t *lab_control_receive(struct control *control, double deadline, struct error *err)
{
    while (!poll(&(struct pollfd){fileno(control->stream), POLLIN, 0}, 1, 50)) {
        if (lab_interrupted() || clock_seconds() > deadline) {
            fail_system(err, 0, "gave up waiting for sidestepd");
            return NULL;
        }
    }
    return control_receive(control, err);
}

json_t *lab_ask(const struct lab_node *node, const char *command, double deadline,
                struct error *err)
{
    struct control control;

    if (lab_control_open(node, control_request(command), &control, err))
        return NULL;
    json_t *reply = lab_control_receive(&control, deadline, err);

    control_close(&control);
    return reply;
}

pid_t lab_daemon_pid(const struct lab_node *node)
{
    struct control control;
    struct error ignored;
    struct ucred peer = {0};
    socklen_t size = sizeof peer;

    if (lab_control_open(node, control_request("status"), &control, &ignored))
        return 0;
    getsockopt(fileno(control.stream), SOL_SOCKET, SO_PEERCRED, &peer, &size);
    control_close(&control);
    return peer.pid;
}

/* Beside this program in a build, or in the sbin beside its bin when installed. */
static char *find_daemon(struct pool *pool)
{
    static const char *const places[] = {"sidestepd", "../sbin/sidestepd"};
    char self[PATH_MAX] = "";

    if (readlink("/proc/self/exe", self, sizeof self - 1) > 0)
        *strrchr(self, '/') = '\0';
    for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
        char *path = pool_printf(pool, "%s/%s", self, places[i]);

        if (!access(path, X_OK))
            return path;
    }
    return pool_strdup(pool, "sidestepd");
}

static int listen_for_notices(struct lab *lab, struct error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;

    snprintf(address.sun_path, sizeof address.sun_path, "%s", lab_path(lab, NOTIFY_FILE));
    unlink(address.sun_path);
    if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &on, sizeof on) &&
        !bind(fd, (struct sockaddr *)&address, sizeof address))
        return fd;
    error_set_system(err, errno, "cannot listen on %s", address.sun_path);
    close(fd);
    return -1;
}

static const char *log_path(struct lab *lab, const struct lab_node *node)
{
    return pool_printf(&lab->pool, "%s/%s.log", lab->directory, node->hostname);
}

/* Ends with NULL. */
static name_vec daemon_command(struct starter *starter, const struct lab_node *node)
{
    struct lab *lab = starter->lab;
    name_vec words = {0};

    vec_push(&words, starter->program);
    if (lab->igp == LAB_NO_IGP) {
        vec_push(&words, lab_path(lab, LAB_TOPOLOGY_FILE));
        vec_push(&words, "--router");
        vec_push(&words, node->name);
    } else {
        vec_push(&words, pool_printf(&lab->pool, "--igp=%s", lab_igp_names[lab->igp]));
        vec_push(&words, pool_printf(&lab->pool, "--with=%s", lab_path(lab, LAB_WITH_FILE)));
        vec_each (edge, &lab->topology->routers.at[node->router].edges) {
            if (!lab->guards)
                vec_push(&words, pool_printf(&lab->pool, "--edge=%s", edge->interface));
        }
    }
    if (args_has(&lab->options, "settle"))
        vec_push(&words,
                 pool_printf(&lab->pool, "--settle=%s", args_value(&lab->options, "settle")));
    vec_push(&words, lab->guards ? "--guard" : "--taps");
    vec_push(&words, NULL);
    return words;
}

static int spawn(struct starter *starter, const struct lab_node *node, struct error *err)
{
    struct lab *lab = starter->lab;
    name_vec command = daemon_command(starter, node);
    char *environment[] = {pool_printf(&lab->pool, "NOTIFY_SOCKET=%s", lab_path(lab, NOTIFY_FILE)),
                           NULL};
    int input = open("/dev/null", O_RDONLY | O_CLOEXEC);
    int log = open(log_path(lab, node), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    pid_t pid =
        log < 0 ? fail_system(err, errno, "cannot write %s", log_path(lab, node))
                : netns_spawn(node->netns, (char *const *)command.at, environment, input, log, err);

    vec_free(&command);
    close(input);
    close(log);
    if (pid < 0)
        return -1;
    vec_push(&starter->waiting, (struct starting){pid, node});
    return 0;
}

/* The sender of the next READY=1, or 0. */
static pid_t next_ready(int notices)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct ucred))];
    char text[512] = "";
    struct iovec part = {text, sizeof text - 1};
    struct msghdr message = {.msg_iov = &part,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    struct ucred sender;

    poll(&(struct pollfd){notices, POLLIN, 0}, 1, 20);
    if (recvmsg(notices, &message, 0) < 0 || !strstr(text, "READY=1") || !CMSG_FIRSTHDR(&message))
        return 0;
    memcpy(&sender, control + CMSG_LEN(0), sizeof sender);
    return sender.pid;
}

/* Its log goes with the lab, so quote the last line. */
static int explain_death(struct lab *lab, const struct lab_node *node, int status,
                         struct error *err)
{
    char *log = text_load(log_path(lab, node), err), *said = log ? text_trim(log) : NULL;
    const char *last = said && strrchr(said, '\n') ? strrchr(said, '\n') + 1 : said;

    error_set(err, WEXITSTATUS(status) == STATUS_BAD_INPUT ? STATUS_BAD_INPUT : STATUS_SYSTEM,
              "sidestepd did not start on \"%s\": %s", node->name,
              WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : last ?: "");
    free(log);
    return -1;
}

static int wait_for_news(struct starter *starter, struct error *err)
{
    pid_t ready = next_ready(starter->notices);
    int status;

    if (lab_interrupted())
        return fail_system(err, 0, "interrupted");
    vec_each (daemon, &starter->waiting) {
        if (daemon->pid == ready) {
            *daemon = starter->waiting.at[--starter->waiting.count];
            break;
        }
        if (waitpid(daemon->pid, &status, WNOHANG) == daemon->pid)
            return explain_death(starter->lab, daemon->node, status, err);
    }
    return 0;
}

/* A few at a time, since each compiles its tables and has its program verified. */
int lab_start_daemons(struct lab *lab, const u32_vec *routers, struct progress *progress,
                      struct error *err)
{
    struct starter starter = {lab, find_daemon(&lab->pool), listen_for_notices(lab, err), {0}};
    unsigned at_once = 4 * sysconf(_SC_NPROCESSORS_ONLN);
    int result = starter.notices < 0 ? -1 : 0;

    for (uint32_t next = 0; !result && (next < routers->count || starter.waiting.count);) {
        progress_report(progress, "starting daemons", (double)next / routers->count);
        if (next < routers->count && starter.waiting.count < at_once)
            result = spawn(&starter, &lab->nodes.at[routers->at[next++]], err);
        else
            result = wait_for_news(&starter, err);
    }
    vec_free(&starter.waiting);
    close(starter.notices);
    unlink(lab_path(lab, NOTIFY_FILE));
    return result;
}

void lab_stop_daemon(const struct lab_node *node)
{
    pid_t pid = lab_daemon_pid(node);

    netns_end_processes(&pid, pid > 0);
}
