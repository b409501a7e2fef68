#include "router/guard/janitor.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "router/guard/label_spares.h"
#include "router/guard/spare_routes.h"
#include "router/kernel/interfaces.h"
#include "router/kernel/sysctl.h"
#include "router/kernel/tc.h"
#include "router/process/runtime.h"
#include "router/process/thread.h"
#include "router/upstream/steering.h"
#include "util/clock.h"

/* Each janitor holds a shared lock on it. While the file exists, there may be something to sweep.
 */
#define RUNTIME_JANITOR "janitor"
#define LOOK_INTERVAL_NS (100 * MILLISECOND)
#define LONGEST_NOTICE_MS 1000
#define PATIENCE_NS (10 * SECOND)

static void sleep_until(uint64_t time)
{
    while (clock_ns() < time)
        fd_poll_until(NULL, 0, time);
}

static unsigned remove_hooks_and_veths(struct netlink *netlink)
{
    interface_vec interfaces = {0};
    struct error ignored;
    unsigned hooked = 0;

    interfaces_read(netlink, &interfaces, &ignored);
    vec_each (interface, &interfaces) {
        if (strncmp(interface->name, GUARD_VETH_OUT, strlen(GUARD_VETH_OUT)) != 0)
            hooked += tc_detach(netlink, interface->ifindex);
    }
    vec_each (interface, &interfaces) {
        if (!strncmp(interface->name, GUARD_VETH_IN, strlen(GUARD_VETH_IN)))
            interface_delete(netlink, interface->name, &ignored);
    }
    vec_free(&interfaces);
    return hooked;
}

/* The hooks stay until NOTICE_AT, to tell the neighbours that the silence to come is no failure. */
static unsigned sweep(uint64_t notice_at)
{
    struct netlink netlink;
    struct error ignored;

    if (netlink_open(&netlink, 0, &ignored))
        return 0;
    steering_sweep(&netlink);
    spare_routes_remove_all(&netlink);
    label_spares_settle(&netlink, &(port_plan_vec){0}, false);
    sysctl_restore(NOTE_GUARD_SYSCTLS);
    sleep_until(notice_at);
    unsigned hooked = remove_hooks_and_veths(&netlink);

    netlink_close(&netlink);
    return hooked;
}

static unsigned end_lease_and_sweep(struct guard_state *state)
{
    __atomic_fetch_or(&state->sweeps, 1, __ATOMIC_SEQ_CST);
    __atomic_store_n(&state->lease_ns, 0, __ATOMIC_SEQ_CST);
    unsigned hooked = sweep(clock_ns() + MIN(state->notice_ms, LONGEST_NOTICE_MS) * MILLISECOND);

    __atomic_store_n(&state->lease_ns, 0, __ATOMIC_SEQ_CST);
    __atomic_fetch_add(&state->sweeps, 1, __ATOMIC_SEQ_CST);
    return hooked;
}

/* It keeps two descriptors, so that it holds up neither a reader of the daemon's log nor a client.
 * Its name and session are its own, so that whoever kills the daemon by those spares it. */
static _Noreturn void serve(struct guard_state *state, int pipe, int lock)
{
    struct pollfd daemon = {pipe, POLLIN, 0};
    int low = MIN(pipe, lock), high = MAX(pipe, lock);

    if (low)
        close_range(0, low - 1, 0);
    close_range(low + 1, high - 1, 0);
    close_range(high + 1, ~0U, 0);
    setsid();
    prctl(PR_SET_NAME, "guard-janitor");
    while (!daemon.revents) {
        uint64_t now = clock_ns(), lease = __atomic_load_n(&state->lease_ns, __ATOMIC_SEQ_CST);

        if (lease && lease < now)
            end_lease_and_sweep(state);
        fd_poll_until(&daemon, 1, clock_ns() + LOOK_INTERVAL_NS);
    }
    /* A daemon that has written a byte has swept already. */
    if (read(pipe, &(char){0}, 1) != 1)
        end_lease_and_sweep(state);
    _exit(0);
}

static int open_lock(int flags)
{
    struct runtime_path path;
    struct error ignored;

    return runtime_path(NULL, RUNTIME_JANITOR, &path, &ignored)
               ? -1
               : open(path.text, O_RDWR | O_CLOEXEC | flags, 0600);
}

int janitor_start(struct janitor *janitor, struct guard_state *state, struct error *err)
{
    int lock = open_lock(O_CREAT), ends[2] = {-1, -1};
    pid_t pid =
        lock < 0 || flock(lock, LOCK_SH) || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)
            ? -1
            : fork();

    if (!pid)
        serve(state, ends[0], lock);
    if (pid < 0) {
        fail_system(err, errno, "cannot start the janitor");
        fd_close_if_open(&ends[1]);
    }
    fd_close_if_open(&lock);
    fd_close_if_open(&ends[0]);
    *janitor = (struct janitor){MAX(pid, 0), ends[1]};
    return pid < 0 ? -1 : 0;
}

unsigned janitor_finish(struct janitor *janitor, struct guard_state *state)
{
    if (!janitor->pid)
        return 0;
    unsigned hooked = end_lease_and_sweep(state);

    send(janitor->pipe, "", 1, MSG_NOSIGNAL);
    fd_close_if_open(&janitor->pipe);
    waitpid(janitor->pid, NULL, 0);
    janitor->pid = 0;
    return hooked;
}

unsigned janitor_sweep_leftovers(void)
{
    uint64_t give_up_at = clock_ns() + PATIENCE_NS;
    int lock = open_lock(0);
    struct runtime_path path;
    struct error ignored;

    if (lock < 0)
        return 0;
    while (flock(lock, LOCK_EX | LOCK_NB) && clock_ns() < give_up_at)
        sleep_until(clock_ns() + 10 * MILLISECOND);
    close(lock);
    if (!runtime_path(NULL, RUNTIME_JANITOR, &path, &ignored))
        unlink(path.text);
    return sweep(0);
}
