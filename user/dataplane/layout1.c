#include "dataplane/layout1.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "dataplane/per_cpu.h"
#include "dataplane/running.h"
#include "tables/image.h"

/* These describe released bytes. They never change, and so use nothing of include/. */

struct old_port {
    uint8_t peer_mac[6], mac[6];
    uint16_t vlan;
    uint8_t role;  /* 0 host, 1 core, 2 edge */
    uint8_t flags; /* 1 direct, 2 drained, 4 untag, 0x80 expects BFD */
    uint32_t up, ifindex;
    uint16_t mtu, slot, link, unused;
};

struct old_repair {
    uint16_t failed[8], target;
    uint8_t rest[14];
};

struct old_fib {
    uint32_t layout, size, flags;
    uint16_t index, port_count;
    uint8_t lookups[88];
    uint32_t repairs, repair_mask; /* a hash table of the offsets of repairs */
    uint8_t addresses[64];
    uint32_t spare; /* repairs from this offset on were added on demand */
    uint8_t room[12];
    struct old_port ports[];
};

struct old_port_counters {
    uint64_t packets, bytes, repaired;
};

static const char *const old_counters[] = {
    "truncated",       "bad_header",        "stack_too_deep", "too_many_headers", "unknown_label",
    "reserved_label",  "bad_payload",       "bad_srh",        "no_route",         "ttl_expired",
    "too_big",         "congestion",        "link_down",      "no_repair",        "unreachable",
    "repair_too_deep", "too_many_failures", "no_headroom",    "edge_label",       "edge_sid",
    "edge_marker",     "echo_muted",        "no_interface",   "to_kernel",        "echoes_returned",
    "events_limited",  "events_lost",
};

_Static_assert(FIB_PORT_HOST == 0 && FIB_PORT_CORE == 1 && FIB_PORT_EDGE == 2 &&
                   FIB_PORT_DIRECT == 1 && FIB_PORT_MUTE == 2 && FIB_PORT_UNTAG == 4,
               "translate_ports copies roles and flags as they are");

bool layout1_is_used_by(int program)
{
    struct error unreadable;
    size_t size;
    struct old_fib *fib = running_map_tables(program, &size, &unreadable);
    bool is = fib && fib->layout == 1;

    if (fib)
        munmap(fib, size);
    return is;
}

static struct fib *translate_ports(const struct old_fib *fib)
{
    struct fib *image = xcalloc(1, sizeof *image + fib->port_count * sizeof *image->ports);

    image->port_count = fib->port_count;
    for (unsigned i = 0; i < fib->port_count; i++) {
        const struct old_port *port = &fib->ports[i];

        image->ports[i] = (struct fib_port){.vlan = port->vlan,
                                            .role = port->role,
                                            .flags = port->flags,
                                            .up = port->up,
                                            .ifindex = port->ifindex,
                                            .mtu = port->mtu,
                                            .slot = port->slot,
                                            .link = port->link};
        memcpy(image->ports[i].peer_mac, port->peer_mac, sizeof port->peer_mac);
        memcpy(image->ports[i].mac, port->mac, sizeof port->mac);
    }
    return image;
}

static repair_key_vec list_on_demand(const struct old_fib *fib)
{
    const uint32_t *slots = (const void *)((const char *)fib + fib->repairs);
    repair_key_vec keys = {0};

    for (uint32_t slot = 0; slot <= fib->repair_mask; slot++) {
        if (!slots[slot] || slots[slot] < fib->spare)
            continue;
        const struct old_repair *repair = (const void *)((const char *)fib + slots[slot]);
        struct fib_repair_key key = {.target = repair->target};

        memcpy(key.failed, repair->failed, sizeof repair->failed);
        vec_push(&keys, key);
    }
    return keys;
}

struct layout1 *layout1_read(int program, struct error *err)
{
    size_t size;
    struct old_fib *fib = running_map_tables(program, &size, err);

    if (!fib)
        return NULL;
    struct layout1 *old = xcalloc(1, sizeof *old);
    *old = (struct layout1){.image = translate_ports(fib),
                            .on_demand = list_on_demand(fib),
                            .counters = running_open_map(program, "counters", err),
                            .port_counters = running_open_map(program, "port_counters", err)};
    munmap(fib, size);
    if (old->counters >= 0 && old->port_counters >= 0)
        return old;
    layout1_free(old);
    return NULL;
}

void layout1_free(struct layout1 *old)
{
    if (!old)
        return;
    if (old->counters >= 0)
        close(old->counters);
    if (old->port_counters >= 0)
        close(old->port_counters);
    vec_free(&old->on_demand);
    free(old->image);
    free(old);
}

/* Counters have other numbers now, and the same names. */
static int carry_counter(const struct layout1 *old, uint32_t number, int map, struct error *err)
{
    uint64_t value;

    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        if (!strcmp(counter_info[counter].name, old_counters[number]))
            return per_cpu_sum(old->counters, number, &value, 1, err)
                       ?: per_cpu_add(map, counter, &value, 1, err);
    }
    return 0;
}

static int carry_port(const struct layout1 *old, uint32_t slot, int map, struct error *err)
{
    struct old_port_counters sent;

    if (per_cpu_sum(old->port_counters, slot, &sent, sizeof sent / sizeof(uint64_t), err))
        return -1;
    const struct port_counters amounts = {
        .packets = sent.packets, .bytes = sent.bytes, .repaired = sent.repaired};
    return per_cpu_add(map, slot, &amounts, sizeof amounts / sizeof(uint64_t), err);
}

int layout1_carry_counters(const struct layout1 *old, const struct dataplane *successor,
                           struct error *err)
{
    int result = 0;

    for (uint32_t number = 0; number < ARRAY_SIZE(old_counters); number++)
        result |= carry_counter(old, number, successor->maps[MAP_COUNTERS], err);
    for (unsigned i = 0; i < old->image->port_count; i++)
        result |=
            carry_port(old, old->image->ports[i].slot, successor->maps[MAP_PORT_COUNTERS], err);
    return result;
}
