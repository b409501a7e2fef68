#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "router/serve/server.h"

#define STREAM (SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK)

/* Only what a dead daemon left: never a file, and never a socket in use. */
static void remove_if_stale(const struct sockaddr_un *address)
{
    struct stat facts;
    int probe = socket(AF_UNIX, STREAM, 0);

    if (probe < 0)
        return;
    if (!lstat(address->sun_path, &facts) && S_ISSOCK(facts.st_mode) &&
        connect(probe, (const struct sockaddr *)address, sizeof *address) && errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(probe);
}

int server_listen_local(struct server *server, const char *path, gid_t group, struct error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    /* An empty name would be an abstract socket, which has no permissions. */
    if (!*path || strlen(path) >= sizeof address.sun_path)
        return fail_input(err, "a socket's path has 1 to %zu bytes", sizeof address.sun_path - 1);
    memcpy(address.sun_path, path, strlen(path));
    remove_if_stale(&address);

    server->listener = socket(AF_UNIX, STREAM, 0);
    mode_t usual = umask(0177);
    bool failed =
        server->listener < 0 || bind(server->listener, (struct sockaddr *)&address, sizeof address);
    umask(usual);
    if (!failed)
        server->path = xstrdup(path);
    if (failed || (group != (gid_t)-1 && (chown(path, -1, group) || chmod(path, 0660))) ||
        listen(server->listener, SOMAXCONN))
        return fail_system(err, errno, "cannot listen on %s", path);
    return 0;
}

int server_listen_tcp(struct server *server, const struct sockaddr_storage *address,
                      struct error *err)
{
    const int on = 1;
    int fd = server->listener = socket(address->ss_family, STREAM, 0);

    /* The address may be the router's own, which is still to be added. */
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) ||
        setsockopt(fd, IPPROTO_IP, IP_FREEBIND, &on, sizeof on) ||
        bind(fd, (const struct sockaddr *)address, sizeof *address) || listen(fd, SOMAXCONN))
        return fail_system(err, errno, "cannot listen for metrics");
    return 0;
}
