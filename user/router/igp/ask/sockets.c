#include "router/igp/ask/sockets.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <linux/capability.h>
#include <linux/openat2.h>
#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "router/process/thread.h"
#include "util/dict.h"

#define FLAG_LISTENS 0x10000
/* Each costs a thread. */
#define MOST_SOCKETS 64

const char *const routing_daemon_names[] = {"isisd", "fabricd", "ospfd", "ospf6d", "BIRD"};

typedef VEC(struct daemon_socket) socket_vec;

static enum routing_daemon daemon_by_path(const char *path)
{
    static const char *const patterns[] = {"isisd.vty", "fabricd.vty", "ospfd?(-+([0-9])).vty",
                                           "ospf6d.vty", "bird*.ctl"};
    enum routing_daemon daemon = 0;

    while (daemon < DAEMON_KINDS && fnmatch(patterns[daemon], basename(path), FNM_EXTMATCH))
        daemon++;
    return daemon;
}

/* Those that have a path. Returns a digest of them. */
static uint64_t list_listeners(socket_vec *listeners)
{
    FILE *file = fopen("/proc/thread-self/net/unix", "re");
    uint64_t digest = 0;
    char line[256];

    while (file && fgets(line, sizeof line, file)) {
        struct daemon_socket found = {0};
        char flags[16], inode[24];

        if (sscanf(line, "%*s %*s %*s %15s %*s %*s %23s %107[^\n]", flags, inode, found.path) !=
                3 ||
            !(strtoul(flags, NULL, 16) & FLAG_LISTENS) || *found.path == '@')
            continue;
        found.inode = strtoull(inode, NULL, 10);
        found.daemon = daemon_by_path(found.path);
        digest += dict_hash_bytes(&found.inode, sizeof found.inode);
        vec_push(listeners, found);
    }
    if (file)
        fclose(file);
    return digest;
}

struct proc_path {
    char text[48];
};

static struct proc_path proc_path(pid_t process, const char *file)
{
    struct proc_path path;

    snprintf(path.text, sizeof path.text, "/proc/%d/%s", process, file);
    return path;
}

/* 1 or 0, or -1 if the process cannot be seen. KIND is a path such as "ns/net". */
static int shares_namespace(pid_t process, const char *kind)
{
    struct stat own, other;
    char path[48];

    snprintf(path, sizeof path, "/proc/thread-self/%s", kind);
    if (stat(proc_path(process, kind).text, &other) || stat(path, &own))
        return -1;
    return own.st_ino == other.st_ino;
}

/* The rest of the line of its status that starts with KEY, or "". */
static struct proc_path status_of(pid_t process, const char *key)
{
    FILE *file = fopen(proc_path(process, "status").text, "re");
    struct proc_path value = {0};
    char line[256];

    while (file && !*value.text && fgets(line, sizeof line, file)) {
        if (!strncmp(line, key, strlen(key)))
            sscanf(line + strlen(key), "%47s", value.text);
    }
    if (file)
        fclose(file);
    return value;
}

/* BIRD has one socket that listens on a path, and its user may call that anything. */
static void claim_sockets(pid_t process, socket_vec *listeners)
{
    DIR *descriptors = opendir(proc_path(process, "fd").text);
    bool is_bird = !fnmatch("bird?(6)", status_of(process, "Name:").text, FNM_EXTMATCH);
    const struct dirent *entry;

    while (descriptors && (entry = readdir(descriptors))) {
        char target[48] = "";

        if (readlinkat(dirfd(descriptors), entry->d_name, target, sizeof target - 1) < 0 ||
            strncmp(target, "socket:[", 8) != 0)
            continue;
        uint64_t inode = strtoull(target + 8, NULL, 10);

        vec_each (found, listeners) {
            if (found->inode != inode || found->owner)
                continue;
            found->owner = process;
            found->daemon = is_bird ? DAEMON_BIRD : found->daemon;
        }
    }
    if (descriptors)
        closedir(descriptors);
}

/* A process may have a socket of this namespace without being in it, which is rare. */
static void find_owners(socket_vec *listeners, bool inside)
{
    DIR *processes = opendir("/proc");
    const struct dirent *entry;

    while (processes && (entry = readdir(processes))) {
        pid_t process = (pid_t)strtol(entry->d_name, NULL, 10);

        if (process && shares_namespace(process, "ns/net") == inside)
            claim_sockets(process, listeners);
    }
    if (processes)
        closedir(processes);
}

static bool lacks_an_owner(const socket_vec *listeners)
{
    vec_each (found, listeners) {
        if (found->daemon != DAEMON_KINDS && !found->owner)
            return true;
    }
    return false;
}

static bool lost_an_owner(const struct daemon_sockets *sockets)
{
    vec_each (found, &sockets->found) {
        if (found->owner && shares_namespace(found->owner, "ns/net") < 0)
            return true;
    }
    return false;
}

/* An owner goes when a daemon forks into the background. */
void daemon_sockets_scan(struct daemon_sockets *sockets)
{
    socket_vec listeners = {0};
    uint64_t digest = list_listeners(&listeners);

    if (digest != sockets->digest || lost_an_owner(sockets)) {
        sockets->digest = digest;
        sockets->found.count = 0;
        find_owners(&listeners, true);
        if (lacks_an_owner(&listeners))
            find_owners(&listeners, false);
        vec_each (found, &listeners) {
            if (found->daemon != DAEMON_KINDS && sockets->found.count < MOST_SOCKETS)
                vec_push(&sockets->found, *found);
        }
    }
    vec_free(&listeners);
}

/* A link such as /var/run must be followed inside the owner's root too. */
static int open_path(const struct daemon_socket *found)
{
    bool is_absolute = *found->path == '/';
    const struct open_how how = {O_PATH | O_CLOEXEC, .resolve = is_absolute ? RESOLVE_IN_ROOT : 0};

    if (!found->owner)
        return open(found->path, O_PATH | O_CLOEXEC);
    int start =
        open(proc_path(found->owner, is_absolute ? "root" : "cwd").text, O_PATH | O_CLOEXEC);
    int fd = (int)syscall(SYS_openat2, start, found->path, &how, sizeof how);

    /* A sandbox may forbid that call, as systemd's RestrictSUIDSGID does. */
    if (fd < 0 && errno == ENOSYS)
        fd = openat(start, found->path + is_absolute, O_PATH | O_CLOEXEC);
    fd_close_if_open(&start);
    return fd;
}

static bool is_account(const char *name, uid_t user)
{
    struct passwd account, *found = NULL;
    char room[1024];

    getpwnam_r(name, &account, room, sizeof room, &found);
    return found && found->pw_uid == user;
}

/* A container's daemon has a user that is unknown here, and is told by its capability. */
static bool may_route(const struct daemon_socket *found, uid_t user)
{
    if (!user || user == geteuid() || is_account("frr", user) || is_account("bird", user))
        return true;
    return found->owner && shares_namespace(found->owner, "ns/user") == 1 &&
           strtoull(status_of(found->owner, "CapPrm:").text, NULL, 16) >> CAP_NET_RAW & 1;
}

static int connect_to(int fd, const struct daemon_socket *found, struct error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct ucred peer = {.uid = (uid_t)-1};
    int file = open_path(found), code = 0;

    snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d", file);
    if (file < 0 || connect(fd, (struct sockaddr *)&address, sizeof address))
        code = errno;
    fd_close_if_open(&file);
    if (code)
        return fail_system(err, code, "cannot connect to %s at %s",
                           routing_daemon_names[found->daemon], found->path);
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    if (peer.pid != found->owner && !shares_namespace(peer.pid, "ns/net"))
        return fail_system(err, 0, "%s leads to another network namespace", found->path);
    if (!may_route(found, peer.uid))
        return fail_system(err, 0, "%s belongs to user %u, who cannot run a routing daemon",
                           found->path, peer.uid);
    return 0;
}

int daemon_socket_connect(const struct daemon_socket *found, struct error *err)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (fd < 0)
        return fail_system(err, errno, "cannot open a socket");
    if (connect_to(fd, found, err))
        fd_close_if_open(&fd);
    return fd;
}
