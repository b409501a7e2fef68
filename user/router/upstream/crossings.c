#include "router/upstream/crossings.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "release.skel.h"
#include "router/kernel/conntrack.h"
#include "router/process/thread.h"
#include "util/clock.h"
#include "util/socket_address.h"

/* For packets, and again for stale routes, so that news of upstreams never waits long. */
#define TURN_NS (MILLISECOND / 2)
/* What a burst gets to end in. */
#define BURST_NS (MILLISECOND / 2)

/* The host's own packet is sent again, as it may not enter. */
static void send_again(const struct crossing *crossing, const struct ip_flow *flow)
{
    const struct address *to = &flow->destination;
    const union socket_address name = socket_address_of(to->version, to->bytes, 0);
    int fd = socket(address_family(to), SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_RAW);

    if (fd < 0)
        return;
    setsockopt(fd, SOL_SOCKET, SO_MARK, &crossing->header.mark, sizeof crossing->header.mark);
    sendto(fd, crossing->frame + ETH_HLEN,
           MIN(flow->size, crossing->header.size - (size_t)ETH_HLEN), 0, &name.any, sizeof name);
    close(fd);
}

static void let_enter(const struct crossings *crossings, const struct crossing *crossing)
{
    const struct __sk_buff skb = {.mark = crossing->header.mark,
                                  .cb = {crossing->header.ifindex, crossing->header.tc_index}};
    LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = crossing->frame,
                .data_size_in = crossing->header.size, .ctx_in = &skb, .ctx_size_in = sizeof skb);

    bpf_prog_test_run_opts(bpf_program__fd(crossings->release->progs.sidestep_release), &run);
}

static void give_up_oldest(struct crossings *crossings, uint32_t count)
{
    address_vec *kept = &crossings->kept;

    for (uint32_t i = 0; i < kept->count; i++) {
        if (i < count)
            vec_push(&crossings->stale, kept->at[i]);
        else
            kept->at[i - count] = kept->at[i];
    }
    kept->count -= count;
}

/* The kernel cannot get the route and forget the flow in one step. A packet that passes in between
 * brings the old decision back, and one more after that leaves by it. So it waits for a burst to
 * end, and forgets on both sides. An open TCP connection is left alone: no new address can save it,
 * and a firewall may not take it up again. */
static void keep(struct crossings *crossings, const struct ip_flow *flow, uint64_t came_at)
{
    const struct way_out *way = &crossings->ways[flow->destination.version == 6];
    bool forgets = crossings->state->translates && flow->may_begin;

    if (!way->ifindex)
        return;
    if (++crossings->count == CROSSINGS_A_SECOND) {
        memset(crossings->state->marks, 0, sizeof crossings->state->marks);
        crossings->was_swamped = true;
    }
    if (forgets) {
        fd_poll_until(NULL, 0, came_at + BURST_NS);
        conntrack_forget(&crossings->flows, flow);
    }
    if (!steering_keep(crossings->routes, &flow->destination, way))
        return;
    vec_push(&crossings->kept, flow->destination);
    if (forgets)
        conntrack_forget(&crossings->flows, flow);
    if (crossings->kept.count == CROSSINGS_MOST_KEPT)
        give_up_oldest(crossings, CROSSINGS_MOST_KEPT / 2);
}

static int take_crossing(void *context, void *record, size_t size)
{
    struct crossings *crossings = context;
    struct crossing crossing;
    struct ip_flow flow;

    memcpy(&crossing, record, size);
    if (ip_flow_read(&flow, crossing.frame + ETH_HLEN, crossing.header.size - ETH_HLEN)) {
        keep(crossings, &flow, crossing.header.at_ns);
        ip_flow_finish_checksum(&flow, crossing.frame + ETH_HLEN);
        if (crossing.header.is_held && crossing.header.is_hosts)
            send_again(&crossing, &flow);
        else if (crossing.header.is_held)
            let_enter(crossings, &crossing);
    }
    return clock_ns() < crossings->stop_at ? 0 : -EAGAIN;
}

int crossings_open(struct crossings *crossings, struct netlink *routes,
                   struct crossing_state *state, int ring, struct error *err)
{
    if (!(crossings->release = release_bpf__open_and_load()) ||
        !(crossings->ring = ring_buffer__new(ring, take_crossing, crossings, NULL))) {
        fail_system(err, errno, "cannot load the programs for upstreams");
        crossings_close(crossings);
        return -1;
    }
    crossings->routes = routes;
    crossings->state = state;
    return 0;
}

void crossings_close(struct crossings *crossings)
{
    if (crossings->state) {
        crossings_follow(crossings, (struct way_out[2]){0}, (uint32_t[2]){0}, false);
        crossings->stop_at = NEVER;
        ring_buffer__consume(crossings->ring);
    }
    ring_buffer__free(crossings->ring);
    release_bpf__destroy(crossings->release);
    netlink_close(&crossings->flows);
    vec_free(&crossings->kept);
    vec_free(&crossings->stale);
    *crossings = (struct crossings){0};
}

void crossings_follow(struct crossings *crossings, const struct way_out *ways,
                      const uint32_t *marks, bool translates)
{
    struct crossing_state *state = crossings->state;
    uint64_t salt = 0;

    if (!state)
        return;
    state->translates = translates;
    if (clock_ns() >= crossings->count_until) {
        crossings->count_until = clock_ns() + SECOND;
        crossings->count = 0;
    }
    if (crossings->count < CROSSINGS_A_SECOND)
        memcpy(state->marks, marks, sizeof state->marks);
    if (way_out_equal(&ways[0], &crossings->ways[0]) &&
        way_out_equal(&ways[1], &crossings->ways[1]))
        return;
    memcpy(crossings->ways, ways, sizeof crossings->ways);
    give_up_oldest(crossings, crossings->kept.count);
    crossings->was_swamped = false;
    while (!salt && (ways[0].ifindex || ways[1].ifindex))
        arc4random_buf(&salt, sizeof salt);
    state->salt = salt;
}

static int compare_with_range(const void *address, const void *prefix)
{
    const struct prefix host = prefix_of_host(address);

    return prefix_contains(prefix, address) ? 0 : prefix_compare(&host, prefix);
}

void crossings_doubt(struct crossings *crossings, prefix_vec *prefixes)
{
    uint32_t widest = 0, left = 0;

    if (!prefixes->count)
        return;
    /* A prefix comes just before those inside it. */
    vec_sort(prefixes, prefix_compare);
    vec_each (prefix, prefixes) {
        if (!widest || !prefix_contains(&prefixes->at[widest - 1], &prefix->address))
            prefixes->at[widest++] = *prefix;
    }
    vec_each (address, &crossings->kept) {
        if (bsearch(address, prefixes->at, widest, sizeof *prefixes->at, compare_with_range))
            vec_push(&crossings->stale, *address);
        else
            crossings->kept.at[left++] = *address;
    }
    crossings->kept.count = left;
}

bool crossings_serve(struct crossings *crossings, struct error *err)
{
    if (!crossings->state)
        return false;
    crossings->stop_at = clock_ns() + TURN_NS;
    ring_buffer__consume(crossings->ring);
    for (uint64_t end = clock_ns() + TURN_NS; crossings->stale.count && clock_ns() < end;)
        steering_unkeep(crossings->routes, &crossings->stale.at[--crossings->stale.count]);
    if (crossings->was_swamped && crossings->state->translates)
        fail_input(err,
                   "over %u packets a second have crossed this router toward a failed upstream and "
                   "come back, so some have missed its NAT",
                   CROSSINGS_A_SECOND);
    return crossings->stale.count;
}
