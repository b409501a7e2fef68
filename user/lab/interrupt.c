/* Ctrl-C and its like stay pending, and long steps look for them, so that a lab is never left half
 * made. */
#include <signal.h>

#include "lab/parts.h"

static sigset_t stop_signals(void)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGHUP);
    sigaddset(&set, SIGQUIT);
    sigaddset(&set, SIGPIPE);
    return set;
}

void lab_defer_signals(void)
{
    sigset_t set = stop_signals();

    sigprocmask(SIG_BLOCK, &set, NULL);
}

bool lab_interrupted(void)
{
    sigset_t set = stop_signals(), pending;

    sigpending(&pending);
    sigandset(&pending, &pending, &set);
    return !sigisemptyset(&pending);
}

void lab_forget_interrupt(void)
{
    sigset_t set = stop_signals();

    while (sigtimedwait(&set, NULL, &(struct timespec){0}) > 0)
        continue;
}
