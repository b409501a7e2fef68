/* A network namespace's cookie. Unlike its inode number, that is never used for another. */
#pragma once

#include <errno.h>
#include <linux/types.h>
#include <sys/socket.h>
#include <unistd.h>

/* Of the calling thread's. Returns 0 or an errno value. */
static inline int netns_cookie_read(__u64 *cookie)
{
    int any = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    socklen_t size = sizeof *cookie;

    if (any < 0)
        return errno;
    int code = getsockopt(any, SOL_SOCKET, SO_NETNS_COOKIE, cookie, &size) ? errno : 0;
    close(any);
    return code;
}
