#include "router/process/thread.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "util/clock.h"

/* Below the kernel's interrupt threads, which run at 50. */
#define REAL_TIME_PRIORITY 10
#define PUNCTUAL_PRIORITY 5
#define PROMPT_NICENESS (-15)
#define BACKGROUND_NICENESS 5

void thread_set_urgency(enum urgency urgency)
{
    struct sched_param parameters = {urgency == URGENCY_REAL_TIME ? REAL_TIME_PRIORITY
                                                                  : PUNCTUAL_PRIORITY};
    int policy = SCHED_FIFO;

    setpriority(PRIO_PROCESS, gettid(),
                urgency == URGENCY_BACKGROUND
                    ? getpriority(PRIO_PROCESS, getpid()) + BACKGROUND_NICENESS
                    : PROMPT_NICENESS);
    if (urgency < URGENCY_PUNCTUAL) {
        policy = sched_getscheduler(getpid());
        sched_getparam(getpid(), &parameters);
    }
    pthread_setschedparam(pthread_self(), policy, &parameters);
}

static void *begin(void *context)
{
    struct thread *thread = context;

    thread_set_urgency(thread->urgency);
    return thread->body(thread->context);
}

int thread_start(struct thread *thread, const char *name, enum urgency urgency,
                 void *(*body)(void *), void *context, struct error *err)
{
    *thread = (struct thread){.bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                              .running = true,
                              .urgency = urgency,
                              .body = body,
                              .context = context};
    int code = thread->bell < 0 ? errno : pthread_create(&thread->id, NULL, begin, thread);

    if (code) {
        thread->running = false;
        fd_close_if_open(&thread->bell);
        return fail_system(err, code, "cannot start the %s thread", name);
    }
    pthread_setname_np(thread->id, name);
    return 0;
}

void thread_stop(struct thread *thread)
{
    if (!thread->running)
        return;
    thread->stopping = true;
    thread_wake(thread);
    pthread_join(thread->id, NULL);
    thread->running = false;
    fd_close_if_open(&thread->bell);
}

void thread_wake(const struct thread *thread)
{
    if (thread->running)
        eventfd_write(thread->bell, 1);
}

bool thread_is_real_time(const struct thread *thread)
{
    struct sched_param parameters;
    int policy;

    return thread->running && !pthread_getschedparam(thread->id, &policy, &parameters) &&
           policy == SCHED_FIFO;
}

void thread_keep_to_half(unsigned half)
{
    cpu_set_t cpus;

    if (sched_getaffinity(getpid(), sizeof cpus, &cpus))
        return;
    int count = CPU_COUNT(&cpus);
    for (int cpu = 0, seen = 0; half && count > 1 && cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, &cpus) && (seen++ < count / 2) != (half == 1))
            CPU_CLR(cpu, &cpus);
    }
    sched_setaffinity(0, sizeof cpus, &cpus);
}

void fd_poll_until(struct pollfd *fds, unsigned count, uint64_t deadline)
{
    uint64_t now = clock_ns(), left = deadline > now ? deadline - now : 0;
    const struct timespec timeout = {left / 1000000000, left % 1000000000};

    ppoll(fds, count, deadline == NEVER ? NULL : &timeout, NULL);
}

enum wakeup thread_wait(struct thread *thread, int fd, uint64_t deadline)
{
    struct pollfd fds[] = {{thread->bell, POLLIN, 0}, {fd, POLLIN, 0}};
    eventfd_t rings;

    fd_poll_until(fds, 2, deadline);
    bool called = fds[0].revents && !eventfd_read(thread->bell, &rings);
    return thread->stopping ? WAKE_STOP : called ? WAKE_CALLED : WAKE_OTHER;
}

void thread_mutex_init(pthread_mutex_t *mutex)
{
    pthread_mutexattr_t attributes;

    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(mutex, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

void fd_close_if_open(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}
