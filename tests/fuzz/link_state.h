/* What the fuzzers of IS-IS and OSPF share. An input is a series of packets, each after two bytes
 * of length. Their checksums are corrected, or no change would get past them. Whatever a decoder
 * accepts must give a topology, both as a saved database and as a live one. */
#pragma once

#include <string.h>

#include "topology/live.h"

struct fuzzed_protocol {
    struct lsdb empty;
    size_t length_at, checksum_at, checked_from;
    enum lsdb_outcome (*receive)(struct lsdb *, const uint8_t *, size_t, uint64_t, struct error *);
};

/* ISO 8473 annex C. */
static void correct_packet(const struct fuzzed_protocol *protocol, uint8_t *packet, size_t size)
{
    uint8_t *checksum = packet + protocol->checksum_at;
    long sum = 0, sum_of_sums = 0, after = (long)(size - protocol->checksum_at) - 1;

    packet[protocol->length_at] = size >> 8;
    packet[protocol->length_at + 1] = size;
    checksum[0] = checksum[1] = 0;
    for (size_t i = protocol->checked_from; i < size; i++) {
        sum = (sum + packet[i]) % 255;
        sum_of_sums = (sum_of_sums + sum) % 255;
    }
    checksum[0] = (after * sum + 255 - sum_of_sums) % 255 ?: 255;
    checksum[1] = (510 - sum - checksum[0]) % 255 ?: 255;
}

static void check_topology(const struct lsdb *lsdb, const struct lsdb_view *view, const char *with)
{
    struct lsdb_translation translation;
    struct error err = {0};
    struct topology *topology = topology_from_lsdb(lsdb, view, "with", with, &translation, &err);

    if (!topology && !strstr(err.message, "describe")) {
        fprintf(stderr, "%s\n", err.message);
        abort();
    }
    topology_free(topology);
}

static void fuzz_link_state(const struct fuzzed_protocol *protocol, const uint8_t *data,
                            size_t size)
{
    struct lsdb lsdb = protocol->empty;
    struct lsdb_memory memory = {0};
    struct lsdb_view live = {.memory = &memory};
    struct error err;

    for (size_t at = 0, length; at + 2 <= size; at += 2 + length) {
        length = data[at] << 8 | data[at + 1];
        length = length < size - at - 2 ? length : size - at - 2;
        uint8_t *packet = memcpy(xcalloc(length, 1), data + at + 2, length);
        uint32_t before = lsdb.records.count;

        if (length >= protocol->checksum_at + 4)
            correct_packet(protocol, packet, length);
        /* A record that replaces another may take links away, which are then remembered. */
        if (protocol->receive(&lsdb, packet, length, 0, &err) == LSDB_CHANGED &&
            (lsdb.records.count == before || lsdb.records.count == 4))
            check_topology(&lsdb, &live, NULL);
        live.local = lsdb.records.count ? lsdb.records.at[0]->key.origin : 0;
        free(packet);
    }
    check_topology(&lsdb, &live, size % 2 ? "{stock: true}" : "{encap: srv6}");
    check_topology(&lsdb, &(struct lsdb_view){0}, NULL);
    lsdb_memory_free(&memory);
    lsdb_free(&lsdb);
}
