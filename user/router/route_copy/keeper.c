#include "router/route_copy/keeper.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>

#include "router/route_copy/reading.h"
#include "util/clock.h"

#define RENEWAL_NS (COPY_LEASE_NS / 3)
/* In a flood the thread takes notices this often, and does not wake for each. */
#define BATCH_NS MILLISECOND
/* A new MTU for IPv6 has no notice, and doubts are given time to pass. */
#define REVIEW_NS SECOND
/* The next reading waits this many times as long as the last one took: after a failure, and when
 * the copy would merely become more complete. */
#define RETRY_RATIO 3
#define TIDYING_RATIO 50
#define LEAST_RETRY_NS (50 * MILLISECOND)
#define RETRY_WHEN_FULL_NS (300 * SECOND)

/* Takes the notices that wait, and renews the lease. False if the routes must be read again. */
static bool renew(struct route_keeper *keeper, struct reading *reading)
{
    struct table *table = &reading->table;
    uint64_t now = clock_ns();

    if (!reading_catch_up(reading))
        return false;
    /* Most routers without a routing daemon need neither the memory nor the renewals. */
    bool is_useful = next_hops_are_useful(&table->hops);

    trie_lease(&table->trie, is_useful ? now + COPY_LEASE_NS : 0);
    if (is_useful && !trie_publish(&table->trie))
        return false;
    keeper->routes = is_useful ? table->routes : 0;
    return true;
}

/* Returns when the routes must be read again, or the thread is to stop. */
static void follow(struct route_keeper *keeper, struct reading *reading, uint64_t tidy_at)
{
    const int notices = mnl_socket_get_fd(reading->notices.socket);
    uint64_t now = clock_ns(), review_at = now + REVIEW_NS;
    bool wanted_reading = false;

    while (!keeper->thread.stopping && renew(keeper, reading)) {
        uint64_t renewed_at = now;

        thread_wait(&keeper->thread, notices, keeper->routes ? now + RENEWAL_NS : review_at);
        if (!keeper->thread.stopping && clock_ns() < renewed_at + BATCH_NS)
            thread_wait(&keeper->thread, -1, renewed_at + BATCH_NS);
        now = clock_ns();
        if (now < review_at)
            continue;
        bool wants_reading = table_wants_reading(&reading->table);

        if (wanted_reading && wants_reading && now >= tidy_at)
            return;
        wanted_reading = wants_reading;
        reading->has_new_sysctls |= keeper->version == 6 && keeper->routes;
        review_at = now + REVIEW_NS;
    }
}

/* The copy matters most when packets leave no CPU idle, and then a thread that is only prompt may
 * wait for several leases. So it is real-time, but not for the long work of reading. */
static void *keep(void *context)
{
    struct route_keeper *keeper = context;

    while (!keeper->thread.stopping) {
        struct reading reading;
        uint64_t began_at = clock_ns();
        bool is_read =
            reading_open(&reading, keeper->map, keeper->version, &keeper->thread.stopping);
        uint64_t read_at = clock_ns(), took_ns = read_at - began_at;

        if (is_read) {
            thread_set_urgency(URGENCY_PUNCTUAL);
            follow(keeper, &reading, read_at + took_ns * TIDYING_RATIO);
            thread_set_urgency(URGENCY_BACKGROUND);
        }
        uint64_t pause_ns =
            !is_read && reading.table.trie.is_full ? RETRY_WHEN_FULL_NS : took_ns * RETRY_RATIO;

        keeper->routes = 0;
        reading_close(&reading);
        if (!keeper->thread.stopping)
            thread_wait(&keeper->thread, -1, MAX(read_at + pause_ns, clock_ns() + LEAST_RETRY_NS));
    }
    return NULL;
}

int route_copy_start(struct route_copy *copy, int map, struct error *err)
{
    for (unsigned i = 0; i < ARRAY_SIZE(copy->keepers); i++) {
        struct route_keeper *keeper = &copy->keepers[i];

        if (keeper->thread.running)
            continue;
        keeper->version = i ? 6 : 4;
        keeper->map = fcntl(map, F_DUPFD_CLOEXEC, 0);
        if (keeper->map < 0)
            return fail_system(err, errno, "cannot share a BPF map");
        if (thread_start(&keeper->thread, i ? "ipv6-routes" : "ipv4-routes", URGENCY_BACKGROUND,
                         keep, keeper, err)) {
            fd_close_if_open(&keeper->map);
            return -1;
        }
    }
    return 0;
}

void route_copy_stop(struct route_copy *copy)
{
    for (unsigned i = 0; i < ARRAY_SIZE(copy->keepers); i++) {
        if (copy->keepers[i].thread.running) {
            thread_stop(&copy->keepers[i].thread);
            fd_close_if_open(&copy->keepers[i].map);
        }
    }
}

unsigned route_copy_count(const struct route_copy *copy)
{
    return copy->keepers[0].routes + copy->keepers[1].routes;
}
