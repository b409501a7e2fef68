#include "lab/netns.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "router/process/control.h"
#include "util/clock.h"

#define OWN_NETNS "/proc/thread-self/ns/net"
#define PATIENCE_SECONDS 5

struct netns_path netns_path(const char *name)
{
    struct netns_path path;

    snprintf(path.text, sizeof path.text, NETNS_DIRECTORY "/%s", name);
    return path;
}

bool netns_exists(const char *name)
{
    return !access(netns_path(name).text, F_OK);
}

/* iproute2 makes the directory a shared mount at its first use, which would bury namespaces that
 * were put there earlier. So do the same, under the same lock. */
static int prepare_directory(struct error *err)
{
    mkdir(NETNS_DIRECTORY, 0755);
    int lock = open(NETNS_DIRECTORY, O_RDONLY | O_DIRECTORY | O_CLOEXEC), result = 0;

    if (lock < 0)
        return fail_system(err, errno, "cannot open " NETNS_DIRECTORY);
    flock(lock, LOCK_EX);
    if (mount("", NETNS_DIRECTORY, "none", MS_SHARED | MS_REC, NULL) &&
        (mount(NETNS_DIRECTORY, NETNS_DIRECTORY, "none", MS_BIND | MS_REC, NULL) ||
         mount("", NETNS_DIRECTORY, "none", MS_SHARED | MS_REC, NULL)))
        result = fail_system(err, errno, "cannot mount " NETNS_DIRECTORY);
    close(lock);
    return result;
}

int netns_create(const char *name, struct error *err)
{
    struct netns_path path = netns_path(name);

    if (prepare_directory(err))
        return -1;
    if (mknod(path.text, S_IFREG, 0))
        return fail_system(err, errno, "cannot create %s", path.text);

    int home = open(OWN_NETNS, O_RDONLY | O_CLOEXEC), result = 0;
    if (home < 0 || unshare(CLONE_NEWNET) || mount(OWN_NETNS, path.text, "none", MS_BIND, NULL)) {
        result = fail_system(err, errno, "cannot create the network namespace %s", name);
        unlink(path.text);
    }
    if (home >= 0)
        netns_leave(home);
    return result;
}

void netns_list(const char *prefix, struct pool *pool, name_vec *names)
{
    DIR *directory = opendir(NETNS_DIRECTORY);

    if (!directory)
        return;
    for (const struct dirent *entry; (entry = readdir(directory));) {
        if (!strncmp(entry->d_name, prefix, strlen(prefix)))
            vec_push(names, pool_strdup(pool, entry->d_name));
    }
    closedir(directory);
}

/* False for a process that has ended, whether or not its parent has collected it. */
static bool read_namespace(pid_t pid, struct stat *facts)
{
    char path[40];

    snprintf(path, sizeof path, "/proc/%d/ns/net", pid);
    return !stat(path, facts);
}

static bool have_ended(const pid_t *pids, unsigned count)
{
    double deadline = clock_seconds() + PATIENCE_SECONDS;
    struct stat facts;

    for (unsigned i = 0; i < count; i++) {
        while (read_namespace(pids[i], &facts)) {
            if (clock_seconds() > deadline)
                return false;
            usleep(2000);
        }
        waitpid(pids[i], NULL, WNOHANG);
    }
    return true;
}

void netns_end_processes(const pid_t *pids, unsigned count)
{
    struct stat facts;

    /* A stopped process cannot act on SIGTERM. */
    for (unsigned i = 0; i < count; i++) {
        kill(pids[i], SIGTERM);
        kill(pids[i], SIGCONT);
    }
    if (have_ended(pids, count))
        return;
    for (unsigned i = 0; i < count; i++) {
        if (read_namespace(pids[i], &facts))
            kill(pids[i], SIGKILL);
    }
    have_ended(pids, count);
}

/* Returns how many there were. */
static unsigned end_residents(const struct dict *namespaces)
{
    DIR *directory = opendir("/proc");
    VEC(pid_t) pids = {0};
    struct stat facts;

    if (!directory)
        return 0;
    for (const struct dirent *entry; (entry = readdir(directory));) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

        if (pid > 0 && pid != getpid() && read_namespace(pid, &facts) &&
            dict_find(namespaces, (uint64_t[]){facts.st_dev, facts.st_ino}, 16) != NONE)
            vec_push(&pids, pid);
    }
    closedir(directory);
    netns_end_processes(pids.at, pids.count);
    free(pids.at);
    return pids.count;
}

int netns_remove(const name_vec *names, struct error *err)
{
    struct dict namespaces = {0};
    struct stat facts;
    int result = 0;

    vec_each (name, names) {
        if (!stat(netns_path(*name).text, &facts))
            dict_add(&namespaces, (uint64_t[]){facts.st_dev, facts.st_ino}, 16, NULL);
    }
    /* A process may start another while it is being ended. */
    for (unsigned round = 0; names->count && round < 3 && end_residents(&namespaces);)
        round++;
    dict_free(&namespaces);
    vec_each (name, names) {
        struct netns_path path = netns_path(*name);

        runtime_remove(path.text);
        umount2(path.text, MNT_DETACH);
        if (unlink(path.text) && errno != ENOENT)
            result = fail_system(err, errno, "cannot remove %s", path.text);
    }
    return result;
}

int netns_enter(const char *name, struct error *err)
{
    int home = open(OWN_NETNS, O_RDONLY | O_CLOEXEC);
    int there = open(netns_path(name).text, O_RDONLY | O_CLOEXEC);

    if (home < 0 || there < 0 || setns(there, CLONE_NEWNET)) {
        error_set_system(err, errno, "cannot enter the network namespace %s", name);
        close(home);
        home = -1;
    }
    close(there);
    return home;
}

/* To go on in the wrong namespace could change the wrong network. */
void netns_leave(int home)
{
    if (setns(home, CLONE_NEWNET))
        abort();
    close(home);
}

int netns_socket(const char *name, int family, int type, struct error *err)
{
    int home = netns_enter(name, err);

    if (home < 0)
        return -1;
    int fd = socket(family, type | SOCK_CLOEXEC, 0);
    if (fd < 0)
        error_set_system(err, errno, "cannot open a socket in %s", name);
    netns_leave(home);
    return fd;
}

int netns_netlink(const char *name, struct netlink *netlink, struct error *err)
{
    int home = netns_enter(name, err);

    if (home < 0)
        return -1;
    int result = netlink_open(netlink, 0, err);
    netns_leave(home);
    return result;
}

pid_t netns_spawn(const char *name, char *const *argv, char *const *environment, int input,
                  int output, struct error *err)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    pid_t pid;
    int home = netns_enter(name, err);

    if (home < 0)
        return -1;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, "/");
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

    int code = posix_spawnp(&pid, argv[0], &actions, &attributes, argv, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    netns_leave(home);
    return code ? fail_system(err, code, "cannot run %s", argv[0]) : pid;
}
