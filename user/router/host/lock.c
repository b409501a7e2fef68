/* One daemon, or one detach, at a time in a network namespace. */
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "router/host/host.h"
#include "router/process/runtime.h"

static int make_directory(const char *path, struct error *err)
{
    if (mkdir(path, 0755) ? errno == EEXIST : !chmod(path, 0755))
        return 0;
    return fail_system(err, errno, "cannot create %s", path);
}

int host_lock(struct error *err)
{
    struct runtime_path directory, path;

    if (geteuid())
        return fail_system(err, 0, "this needs root");
    if (runtime_path(NULL, "", &directory, err) || runtime_path(NULL, RUNTIME_LOCK, &path, err) ||
        make_directory(RUNTIME_ROOT, err) || make_directory(directory.text, err))
        return -1;
    int fd = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return fail_system(err, errno, "cannot open %s", path.text);
    if (!flock(fd, LOCK_EX | LOCK_NB)) {
        (void)!write(fd, &(pid_t){getpid()}, sizeof(pid_t));
        return fd;
    }
    close(fd);
    return fail_system(err, 0, "a sidestepd is already running in this network namespace");
}

bool host_lock_is_lost(int lock)
{
    struct stat held, named;
    struct runtime_path path;
    struct error ignored;

    return !fstat(lock, &held) && !runtime_path(NULL, RUNTIME_LOCK, &path, &ignored) &&
           (stat(path.text, &named) || named.st_ino != held.st_ino);
}

pid_t host_lock_holder(void)
{
    struct runtime_path path;
    struct error ignored;
    int fd = runtime_path(NULL, RUNTIME_LOCK, &path, &ignored)
                 ? -1
                 : open(path.text, O_RDONLY | O_CLOEXEC);
    pid_t holder = 0;

    if (fd >= 0)
        (void)!read(fd, &holder, sizeof holder);
    fd_close_if_open(&fd);
    return holder;
}
