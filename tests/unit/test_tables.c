/* The image's lookup structures, against plain searches. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "bpf/headers.h"
#include "dataplane/native.h"
#include "tables/image.h"
#include "topology/load.h"
#include "util/checksum.h"
#include "util/random.h"

#define FIRST_LABEL 100

static struct tables *empty_tables(void)
{
    static const char text[] = "{routers: [a, b], links: [{ends: [a, b]}]}";
    struct error err;
    struct topology *topology = topology_parse("two", text, sizeof text - 1, &err);
    struct tables *tables = tables_new(topology, 0, 0);

    topology_free(topology);
    return tables;
}

static struct fib *link_and_free(struct tables *tables, unsigned spare)
{
    struct error err;
    struct fib *fib = tables_link(tables, &(struct link_options){.spare_repairs = spare}, &err);

    tables_free(tables);
    assert_non_null(fib);
    return fib;
}

/* A known prefix's address with its tail redrawn, so that prefixes nest and share long runs. The
 * first byte stays, and keeps the address routable. */
static struct address near(const prefix_vec *known, unsigned version, uint64_t *seed)
{
    struct address address = {version, {0x20}};

    if (known->count)
        address = known->at[random_below(seed, known->count)].address;
    unsigned bits = address_bits(&address), flips = random_below(seed, 2) ? 2 : 40;
    unsigned from = 8 + random_below(seed, bits - 8);
    while (flips--) {
        unsigned bit = from + random_below(seed, bits - from);

        address.bytes[bit / 8] ^= 0x80 >> bit % 8;
    }
    return address;
}

static void bind_to_label(struct tables *tables, const struct prefix *prefix, uint32_t label)
{
    struct hop hop = {.port = 1, .push = {1, {{label}}}};
    struct steer steer = {.first = tables_add_route(tables, (struct fib_route){.count = 1}, &hop)};

    tables_bind_prefix(tables, prefix, tables_add_steering(tables, &steer, 1));
}

/* The label that the data plane pushes, or 0. */
static uint32_t label_for(const struct fib *fib, const struct address *address)
{
    uint8_t buffer[FRAME_HEADROOM + ETH_HLEN + sizeof(struct ipv6)] __attribute__((aligned(8)));
    struct frame frame = {buffer + FRAME_HEADROOM, sizeof buffer - FRAME_HEADROOM};
    struct ipv4 *ipv4 = (struct ipv4 *)(frame.data + ETH_HLEN);
    const struct ipv6_address *to = (const struct ipv6_address *)address->bytes;

    memcpy(frame.data, fib->ports[FIB_HOST_PORT].mac, ETH_ALEN);
    ((struct ethernet *)frame.data)->type = htons(address->version == 4 ? ETH_P_IP : ETH_P_IPV6);
    if (address->version == 4) {
        *ipv4 = (struct ipv4){IPV4_PLAIN, .length = htons(sizeof *ipv4), .ttl = 9,
                              .source = htonl(0x0a000001), .destination = *(const wire32 *)to};
        ipv4->checksum = checksum(ipv4, sizeof *ipv4);
    } else {
        *(struct ipv6 *)ipv4 = (struct ipv6){htonl(6U << 28), 0, PROTO_UDP, 9, *to, *to};
    }
    if (native_forward(fib, FIB_HOST_PORT, &frame, NULL).fate != FATE_SENT)
        return 0;
    return ntohl(*(const wire32 *)(frame.data + ETH_HLEN)) >> LABEL_SHIFT;
}

static uint32_t label_by_search(const prefix_vec *prefixes, const struct address *address)
{
    const struct prefix *best = NULL;

    vec_each (prefix, prefixes) {
        if (prefix_contains(prefix, address) && (!best || prefix->length >= best->length))
            best = prefix;
    }
    return best ? FIRST_LABEL + (best - prefixes->at) : 0;
}

static void longest_prefix_matches_a_search(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < 200; round++) {
        unsigned version = round % 2 ? 4 : 6, count = round < 196 ? round / 2 : 3000;
        struct tables *tables = empty_tables();
        prefix_vec prefixes = {0};
        uint64_t seed = round;

        for (unsigned i = 0; i < count; i++) {
            struct prefix prefix = {.address = near(&prefixes, version, &seed)};

            prefix.length = random_below(&seed, address_bits(&prefix.address) + 1);
            vec_push(&prefixes, prefix);
            bind_to_label(tables, &prefix, FIRST_LABEL + i);
        }

        struct fib *fib = link_and_free(tables, 0);
        for (unsigned i = 0; i < 400; i++) {
            struct address address = near(&prefixes, version, &seed);

            assert_int_equal(label_for(fib, &address), label_by_search(&prefixes, &address));
        }
        free(fib);
        vec_free(&prefixes);
    }
}

static void direct_index_matches_a_search(void **state)
{
    struct tables *tables = empty_tables();
    prefix_vec prefixes = {0};
    uint64_t seed = 1;

    (void)state;
    for (unsigned i = 0; i < 2 * FIB_DIRECT_FROM; i++) {
        uint32_t bits = htonl(0x20000000 + random_below(&seed, 1 << 27));
        struct prefix prefix = {{4, {0}}, i % 8 ? 19 + random_below(&seed, 14) : 17 + i % 3};

        prefix.length = i < 50 ? 7 + i % 10 : prefix.length;
        /* The last fill a block, so that each of its slots is a run. */
        if (i >= 2 * FIB_DIRECT_FROM - 256) {
            bits = htonl(0x21000000 + (i % 256 << 8));
            prefix.length = 24;
        }
        memcpy(prefix.address.bytes, &bits, sizeof bits);
        vec_push(&prefixes, prefix);
        bind_to_label(tables, &prefix, FIRST_LABEL + i);
    }

    struct fib *fib = link_and_free(tables, 0);
    assert_true(fib->ipv4_direct);
    for (unsigned i = 0; i < 1500; i++) {
        struct address address = near(&prefixes, 4, &seed);

        address.bytes[0] += i % 50 ? 0 : 8;
        if (i < 256)
            address = (struct address){4, {0x21, 0, i, 1}};
        assert_int_equal(label_for(fib, &address), label_by_search(&prefixes, &address));
    }
    free(fib);
    vec_free(&prefixes);
}

/* One prefix of every length makes the deepest trie and the longest chain of enclosing ones. */
static void deepest_nesting_is_within_the_loop_bounds(void **state)
{
    struct tables *tables = empty_tables();
    prefix_vec prefixes = {0};

    (void)state;
    for (unsigned length = 0; length <= 128; length++) {
        struct prefix spine = {{6, {0x20}}, length}, branch = {{6, {0x20}}, 128};

        branch.address.bytes[length % 120 / 8 + 1] = 0x80 >> length % 8;
        vec_push(&prefixes, spine);
        vec_push(&prefixes, branch);
    }
    vec_each (prefix, &prefixes)
        bind_to_label(tables, prefix, FIRST_LABEL + (prefix - prefixes.at));

    struct fib *fib = link_and_free(tables, 0);
    for (uint64_t seed = 0, i = 0; i < 5000; i++) {
        struct address address = near(&prefixes, 6, &seed);

        assert_int_equal(label_for(fib, &address), label_by_search(&prefixes, &address));
    }
    free(fib);
    vec_free(&prefixes);
}

static struct repair numbered_repair(uint32_t number)
{
    return (struct repair){.key = {{1 + number % 50, 100 + number / 50 % 50}, 1 + number / 2500},
                           .hop = {.port = 1, .push = {1, {{number}}}}};
}

static bool holds(const struct fib *fib, uint32_t number)
{
    struct repair wanted = numbered_repair(number);
    const struct fib_repair *found = image_find_repair(fib, &wanted.key);

    return found && *(const uint32_t *)image_at(fib, found->hop.list) == number;
}

static void repairs_on_demand_are_bounded_and_evict_nothing(void **state)
{
    const uint32_t prepared = 20000, spare = 500;
    struct tables *tables = empty_tables();
    struct repair repair;

    (void)state;
    for (uint32_t number = 0; number < prepared; number++) {
        repair = numbered_repair(number);
        tables_add_repair(tables, &repair);
    }

    struct fib *fib = link_and_free(tables, spare);
    uint32_t end = prepared;
    while (repair = numbered_repair(end), image_add_repair(fib, &repair))
        end++;
    assert_in_range(end, prepared + spare / 2, prepared + spare);
    for (uint32_t number = 0; number < 2 * prepared; number++)
        assert_int_equal(holds(fib, number), number < end);
    free(fib);
}

static bool is_found(const struct fib *fib, unsigned number)
{
    const uint16_t *slots = image_at(fib, fib->ingress);
    const struct fib_port *port = &fib->ports[number];

    for (unsigned probe = 0; probe < FIB_MAX_PROBES; probe++) {
        unsigned entry = slots[fib_ingress_slot(fib, port->ifindex, port->vlan, probe)];

        if (!entry || entry == number + 1)
            return entry;
    }
    return false;
}

static void ports_are_found_however_they_are_numbered(void **state)
{
    char text[16 * FIB_MAX_PORTS + 64], *end = stpcpy(text, "routers: [a, b]\nlinks:\n");
    struct error err;

    (void)state;
    for (unsigned link = 1; link < FIB_MAX_PORTS; link++)
        end = stpcpy(end, "- ends: [a, b]\n");
    struct topology *topology = topology_parse("many", text, end - text, &err);
    assert_non_null(topology);
    struct fib *fib = link_and_free(tables_new(topology, 0, 0), 0);

    /* A step of 0 makes them the VLANs of one interface. */
    for (unsigned step = 0; step <= 1 << 20; step = 2 * step + !step) {
        for (unsigned port = 0; port < fib->port_count; port++) {
            fib->ports[port].ifindex = 2 + port * step;
            fib->ports[port].vlan = step ? 0 : port;
        }
        image_index_ports(fib);
        for (unsigned port = 0; port < fib->port_count; port++)
            assert_true(is_found(fib, port));
    }
    free(fib);
    topology_free(topology);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(longest_prefix_matches_a_search),
        cmocka_unit_test(direct_index_matches_a_search),
        cmocka_unit_test(deepest_nesting_is_within_the_loop_bounds),
        cmocka_unit_test(ports_are_found_however_they_are_numbered),
        cmocka_unit_test(repairs_on_demand_are_bounded_and_evict_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
