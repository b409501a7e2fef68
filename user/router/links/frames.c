#include "router/links/frames.h"

#include <netinet/icmp6.h>
#include <netinet/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>

#include "util/checksum.h"

/* Network control, in the tag as in the IP header. */
#define VLAN_PRIORITY 6

static const uint8_t broadcast[ETH_ALEN] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

struct address frame_link_local(const uint8_t *mac)
{
    return (struct address){
        6, {0xfe, 0x80, [8] = mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, mac[3], mac[4], mac[5]}};
}

struct address frame_marked_source(const struct port *port, unsigned version)
{
    const uint8_t *mac = port->device.mac;

    if (version == 4)
        return (struct address){.version = 4};
    return (struct address){
        6, {0xfe, 0x80, [8] = 0x53, 0x53, mac[0], mac[1], mac[2], mac[3], mac[4], mac[5]}};
}

static void put(struct frame_out *frame, const void *bytes, size_t size)
{
    memcpy(frame->bytes + frame->size, bytes, size);
    frame->size += size;
}

struct frame_out frame_header(const struct port *port, const uint8_t *to, uint16_t protocol)
{
    const uint16_t tag[] = {htons(ETH_P_8021Q), htons(VLAN_PRIORITY << 13 | port->vlan)};
    struct frame_out frame = {0};

    put(&frame, to, ETH_ALEN);
    put(&frame, port->device.mac, ETH_ALEN);
    if (port->vlan)
        put(&frame, tag, sizeof tag);
    put(&frame, &(uint16_t){htons(protocol)}, sizeof protocol);
    return frame;
}

static struct frame_out arp(const struct port *port, uint16_t operation, const uint8_t *to,
                            const struct address *source, const struct address *target)
{
    struct frame_out frame = frame_header(port, to, ETH_P_ARP);
    struct ether_arp message = {
        .ea_hdr = {htons(ARPHRD_ETHER), htons(ETH_P_IP), ETH_ALEN, 4, htons(operation)}};

    memcpy(message.arp_sha, port->device.mac, ETH_ALEN);
    memcpy(message.arp_spa, source->bytes, 4);
    if (operation == ARPOP_REPLY)
        memcpy(message.arp_tha, to, ETH_ALEN);
    memcpy(message.arp_tpa, target->bytes, 4);
    put(&frame, &message, sizeof message);
    return frame;
}

struct frame_out frame_arp_reply(const struct port *port, const uint8_t *mac,
                                 const struct address *asker)
{
    return arp(port, ARPOP_REPLY, mac, &port->device.ipv4, asker);
}

static void put_ipv4(struct frame_out *frame, const struct address *source,
                     const struct address *destination, uint8_t protocol, size_t length)
{
    struct iphdr ip = {.version = 4,
                       .ihl = sizeof ip / 4,
                       .tos = IPTOS_PREC_INTERNETCONTROL,
                       .tot_len = htons(sizeof ip + length),
                       .frag_off = htons(IP_DF),
                       .ttl = NEIGHBOUR_TTL,
                       .protocol = protocol};

    memcpy(&ip.saddr, source->bytes, 4);
    memcpy(&ip.daddr, destination->bytes, 4);
    ip.check = checksum(&ip, sizeof ip);
    put(frame, &ip, sizeof ip);
}

static void put_ipv6(struct frame_out *frame, const struct address *source,
                     const struct address *destination, uint8_t protocol, size_t length)
{
    struct ip6_hdr ip = {.ip6_ctlun.ip6_un1 = {htonl(6 << 28 | IPTOS_PREC_INTERNETCONTROL << 20),
                                               htons(length), protocol, NEIGHBOUR_TTL}};

    memcpy(&ip.ip6_src, source->bytes, sizeof ip.ip6_src);
    memcpy(&ip.ip6_dst, destination->bytes, sizeof ip.ip6_dst);
    put(frame, &ip, sizeof ip);
}

/* Writes the IP header and MESSAGE, whose checksum is the two zero bytes at CHECKSUM_AT. */
static struct frame_out ip_frame(const struct port *port, const uint8_t *to,
                                 const struct address *source, const struct address *destination,
                                 uint8_t protocol, const void *message, size_t size,
                                 size_t checksum_at)
{
    bool is_ipv6 = destination->version == 6;
    struct frame_out frame = frame_header(port, to, is_ipv6 ? ETH_P_IPV6 : ETH_P_IP);
    /* The two pseudo-headers add up alike, as the rest of an IPv4 address's bytes are zero. */
    uint32_t sum = checksum_add(protocol + size, source->bytes, sizeof source->bytes);

    sum = checksum_add(sum, destination->bytes, sizeof destination->bytes);
    uint16_t check = checksum_finish(checksum_add(sum, message, size)) ?: 0xffff;
    (is_ipv6 ? put_ipv6 : put_ipv4)(&frame, source, destination, protocol, size);
    put(&frame, message, size);
    memcpy(frame.bytes + frame.size - size + checksum_at, &check, sizeof check);
    return frame;
}

static struct frame_out solicitation(const struct port *port, const struct address *source,
                                     const struct address *target, bool to_all)
{
    const uint8_t *low = target->bytes + 13;
    const uint8_t group_mac[ETH_ALEN] = {0x33, 0x33, 0xff, low[0], low[1], low[2]};
    const struct address group = {6, {0xff, 0x02, [11] = 1, 0xff, low[0], low[1], low[2]}};
    struct {
        struct nd_neighbor_solicit header;
        struct nd_opt_hdr option;
        uint8_t mac[ETH_ALEN];
    } message = {.header.nd_ns_type = ND_NEIGHBOR_SOLICIT, .option = {ND_OPT_SOURCE_LINKADDR, 1}};

    memcpy(&message.header.nd_ns_target, target->bytes, sizeof target->bytes);
    memcpy(message.mac, port->device.mac, ETH_ALEN);
    return ip_frame(port, to_all ? group_mac : port->neighbour.mac, source,
                    to_all ? &group : target, IPPROTO_ICMPV6, &message, sizeof message,
                    offsetof(struct icmp6_hdr, icmp6_cksum));
}

struct frame_out frame_question(const struct port *port, const struct address *target,
                                enum question kind)
{
    const struct address source = kind == QUESTION_MARKED
                                      ? frame_marked_source(port, target->version)
                                  : target->version == 4 ? port->device.ipv4
                                                         : port->device.link_local;

    if (target->version == 6)
        return solicitation(port, &source, target, kind == QUESTION_TO_ALL);
    return arp(port, ARPOP_REQUEST, kind == QUESTION_TO_ALL ? broadcast : port->neighbour.mac,
               &source, target);
}

static struct frame_out udp(const struct port *port, const struct address *source,
                            const struct address *destination, uint16_t service,
                            const void *payload, size_t size)
{
    struct {
        struct udphdr header;
        uint8_t payload[BFD_PACKET_SIZE];
    } message = {.header = {.source = htons(FIRST_SOURCE_PORT + port->health.slot),
                            .dest = htons(service),
                            .len = htons(sizeof message.header + size)}};

    memcpy(message.payload, payload, size);
    return ip_frame(port, port->neighbour.mac, source, destination, IPPROTO_UDP, &message,
                    sizeof message.header + size, offsetof(struct udphdr, check));
}

struct frame_out frame_echo(const struct port *port, enum echo_kind kind, uint32_t token,
                            uint32_t number, uint16_t report)
{
    const struct echo_payload payload = {token, number, htons(WIRE_ECHO_MAGIC), htons(report)};
    const struct address address =
        kind == ECHO_PLAIN ? port->device.ipv4 : (struct address){4, {IN_LOOPBACKNET, 0, 0, 1}};

    return udp(port, &address, &address, WIRE_BFD_ECHO_PORT, &payload, sizeof payload);
}

struct frame_out frame_bfd(const struct port *port, const struct bfd_packet *packet)
{
    const struct neighbour_bfd *bfd = &port->neighbour.bfd;
    uint8_t payload[BFD_PACKET_SIZE];

    bfd_write(packet, payload);
    return udp(port, &bfd->local, &bfd->remote, WIRE_BFD_CONTROL_PORT, payload, sizeof payload);
}
