#include "router/bfdd/protocol.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/param.h>

#define VERSION 1
#define LEAST_INTERVAL_US 1000

enum reply_kind {
    REPLY_ECHO = 1,
    REPLY_STATE_CHANGE = 4,
    REPLY_COUNTERS = 6,
};

enum session_flag {
    FLAG_MULTIHOP = 1,
    FLAG_IPV6 = 16,
    FLAG_PASSIVE = 32,
    FLAG_SHUT_DOWN = 64,
};

struct wire_header {
    uint8_t version, unused;
    uint16_t kind, number, size;
};

/* The interface's name follows. */
struct wire_session {
    uint32_t flags;
    uint8_t source[16], destination[16];
    uint32_t id, least_tx, least_rx, least_echo_tx, least_echo_rx, hold_time;
    uint8_t ttl, multiplier;
    uint16_t unused;
    uint32_t ifindex;
};

/* All zeros is none. */
static struct address address_of(const uint8_t *bytes, bool is_ipv6)
{
    static const uint8_t zeros[16];
    struct address address = {.version = is_ipv6 ? 6 : 4};

    memcpy(address.bytes, bytes, address_bits(&address) / 8);
    return memcmp(address.bytes, zeros, sizeof zeros) ? address : (struct address){0};
}

static bool parse_session(const uint8_t *bytes, size_t size, struct bfdd_terms *terms)
{
    struct wire_session wire;

    if (size < sizeof wire)
        return false;
    memcpy(&wire, bytes, sizeof wire);
    uint32_t flags = ntohl(wire.flags), interval = MAX(ntohl(wire.least_tx), ntohl(wire.least_rx));

    *terms = (struct bfdd_terms){
        .id = ntohl(wire.id),
        .source = address_of(wire.source, flags & FLAG_IPV6),
        .destination = address_of(wire.destination, flags & FLAG_IPV6),
        .ifindex = ntohl(wire.ifindex),
        .interval_us = MAX(interval, LEAST_INTERVAL_US),
        .multiplier = MAX(wire.multiplier, 1),
        .least_ttl = wire.ttl,
        .multihop = flags & FLAG_MULTIHOP,
        .passive = flags & FLAG_PASSIVE,
        .shut_down = flags & FLAG_SHUT_DOWN,
    };
    return true;
}

static bool parse_body(const uint8_t *body, size_t size, struct bfdd_request *request)
{
    switch (request->kind) {
    case BFDD_ADD_SESSION:
    case BFDD_DELETE_SESSION:
        return parse_session(body, size, &request->terms);
    case BFDD_COUNTERS:
        memcpy(&request->terms.id, body, MIN(size, sizeof request->terms.id));
        request->terms.id = ntohl(request->terms.id);
        return size >= sizeof request->terms.id;
    case BFDD_ECHO:
        memcpy(request->echo, body, MIN(size, sizeof request->echo));
        return size >= sizeof request->echo;
    default:
        request->kind = BFDD_OTHER;
        return true;
    }
}

int bfdd_parse(const uint8_t *bytes, size_t size, struct bfdd_request *request)
{
    struct wire_header header;

    if (size < sizeof header)
        return 0;
    memcpy(&header, bytes, sizeof header);
    size_t whole = ntohs(header.size);
    if (header.version != VERSION || whole < sizeof header || whole > BFDD_MAX_MESSAGE)
        return -1;
    if (size < whole)
        return 0;
    *request = (struct bfdd_request){.kind = MIN(ntohs(header.kind), BFDD_OTHER),
                                     .number = ntohs(header.number)};
    return parse_body(bytes + sizeof header, whole - sizeof header, request) ? (int)whole : -1;
}

static struct bfdd_message message_of(enum reply_kind kind, uint16_t number, const void *body,
                                      size_t size)
{
    struct bfdd_message message = {.size = sizeof(struct wire_header) + size};
    const struct wire_header header = {VERSION, 0, htons(kind), htons(number), htons(message.size)};

    memcpy(message.bytes, &header, sizeof header);
    memcpy(message.bytes + sizeof header, body, size);
    return message;
}

struct bfdd_message bfdd_echo_reply(const struct bfdd_request *request)
{
    return message_of(REPLY_ECHO, request->number, request->echo, sizeof request->echo);
}

struct bfdd_message bfdd_counters_reply(const struct bfdd_request *request,
                                        struct bfdd_counters counters)
{
    const struct {
        uint32_t id, unused;
        uint64_t bytes_in, packets_in, bytes_out, packets_out, echoes[4];
    } body = {
        .id = htonl(request->terms.id),
        .bytes_in = htobe64(counters.received * BFD_PACKET_SIZE),
        .packets_in = htobe64(counters.received),
        .bytes_out = htobe64(counters.sent * BFD_PACKET_SIZE),
        .packets_out = htobe64(counters.sent),
    };

    return message_of(REPLY_COUNTERS, request->number, &body, sizeof body);
}

struct bfdd_message bfdd_state_change(uint32_t id, enum bfd_state state,
                                      const struct bfd_packet *remote)
{
    const struct {
        uint32_t id, remote_id, flags, desired_tx, required_rx, required_echo_rx;
        uint8_t state, diagnostic, multiplier, unused;
    } body = {
        .id = htonl(id),
        .remote_id = htonl(remote->my_discriminator),
        .desired_tx = htonl(remote->desired_tx),
        .required_rx = htonl(remote->required_rx),
        .state = state,
        .diagnostic = remote->diagnostic,
        .multiplier = remote->multiplier,
    };

    return message_of(REPLY_STATE_CHANGE, 0, &body, sizeof body);
}
