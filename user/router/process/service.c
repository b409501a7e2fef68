#include "router/process/service.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "router/process/thread.h"
#include "util/clock.h"

#define SIGNS_PER_TIMEOUT 4

static void notify(const char *state)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *path = getenv("NOTIFY_SOCKET");
    size_t length = path ? strlen(path) : 0;

    if (!length || length >= sizeof address.sun_path)
        return;
    memcpy(address.sun_path, path, length);
    if (*path == '@')
        address.sun_path[0] = '\0';
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    sendto(fd, state, strlen(state), 0, (struct sockaddr *)&address,
           offsetof(struct sockaddr_un, sun_path) + length);
    fd_close_if_open(&fd);
}

void service_is_ready(void)
{
    notify("READY=1");
}

uint64_t service_is_alive(void)
{
    static uint64_t due_at;

    if (clock_ns() < due_at)
        return due_at;
    uint64_t timeout_us = strtoull(getenv("WATCHDOG_USEC") ?: "0", NULL, 10);

    if (timeout_us)
        notify("WATCHDOG=1");
    due_at = timeout_us ? clock_ns() + timeout_us * 1000 / SIGNS_PER_TIMEOUT : NEVER;
    return due_at;
}
