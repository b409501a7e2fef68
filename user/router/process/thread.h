/* The daemon's threads: each sleeps on one descriptor and a deadline, and can be woken. */
#pragma once

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

/* A deadline; the others are in nanoseconds of the monotonic clock. */
#define NEVER UINT64_MAX

enum urgency {
    URGENCY_BACKGROUND,
    URGENCY_PROMPT,
    URGENCY_PUNCTUAL,  /* real-time too, but the next one never waits for it */
    URGENCY_REAL_TIME, /* or prompt, where the system refuses */
};

/* Zero is one that does not run. */
struct thread {
    pthread_t id;
    bool running;
    int bell; /* an eventfd */
    atomic_bool stopping;
    enum urgency urgency;
    void *(*body)(void *);
    void *context;
};

int thread_start(struct thread *thread, const char *name, enum urgency urgency,
                 void *(*body)(void *), void *context, struct error *err);
/* Waits for it to end. */
void thread_stop(struct thread *thread);
void thread_wake(const struct thread *thread);
bool thread_is_real_time(const struct thread *thread);
/* Of the calling thread. */
void thread_set_urgency(enum urgency urgency);
/* Keeps the calling thread to the first or second HALF of the daemon's CPUs, or with 0 to all. */
void thread_keep_to_half(unsigned half);

enum wakeup {
    WAKE_STOP,
    WAKE_CALLED,
    WAKE_OTHER,
};

/* For the thread itself. */
enum wakeup thread_wait(struct thread *thread, int fd, uint64_t deadline);

void fd_poll_until(struct pollfd *fds, unsigned count, uint64_t deadline);
/* Its holder runs with the priority of whoever waits for it. */
void thread_mutex_init(pthread_mutex_t *mutex);
/* Leaves -1. */
void fd_close_if_open(int *fd);
