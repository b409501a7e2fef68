#include "router/links/frames.h"

#include <netinet/icmp6.h>
#include <netinet/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>

#include "util/checksum.h"

/* RFC 5881 section 5 and RFC 4861 section 7.1: only a neighbour can deliver this TTL. */
#define NEIGHBOUR_TTL 255
/* RFC 5881 section 4. */
#define FIRST_SOURCE_PORT 49152
/* Network control, in the tag as in the IP header. */
#define VLAN_PRIORITY 6

struct echo_payload {
    uint32_t token, number;
};

static const uint8_t broadcast[ETH_ALEN] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

static void put(struct frame_out *frame, const void *bytes, size_t size)
{
    memcpy(frame->bytes + frame->size, bytes, size);
    frame->size += size;
}

static struct frame_out begin(const struct port *port, const uint8_t *to, uint16_t protocol)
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

struct frame_out frame_arp(const struct port *port, const uint8_t *to)
{
    struct frame_out frame = begin(port, to ?: broadcast, ETH_P_ARP);
    struct ether_arp arp = {.ea_hdr = {htons(ARPHRD_ETHER), htons(ETH_P_IP), ETH_ALEN, 4,
                                       htons(to ? ARPOP_REPLY : ARPOP_REQUEST)}};

    memcpy(arp.arp_sha, port->device.mac, ETH_ALEN);
    memcpy(arp.arp_spa, port->ipv4.address.bytes, 4);
    if (to)
        memcpy(arp.arp_tha, to, ETH_ALEN);
    memcpy(arp.arp_tpa, port->peer4.bytes, 4);
    put(&frame, &arp, sizeof arp);
    return frame;
}

/* Of TCP, UDP and ICMPv6, whose pseudo-headers add up alike. */
static uint32_t pseudo_header_sum(const void *addresses, size_t size, uint8_t protocol,
                                  size_t length)
{
    return checksum_add(protocol + length, addresses, size);
}

struct frame_out frame_solicitation(const struct port *port)
{
    const uint8_t *mac = port->device.mac, *peer = port->peer6.bytes;
    const uint8_t group[ETH_ALEN] = {0x33, 0x33, 0xff, peer[13], peer[14], peer[15]};
    struct frame_out frame = begin(port, group, ETH_P_IPV6);
    struct {
        struct nd_neighbor_solicit header;
        struct nd_opt_hdr option;
        uint8_t mac[ETH_ALEN];
    } message = {.header.nd_ns_type = ND_NEIGHBOR_SOLICIT, .option = {ND_OPT_SOURCE_LINKADDR, 1}};
    const struct ip6_hdr ip = {
        .ip6_ctlun.ip6_un1 = {htonl(6 << 28), htons(sizeof message), IPPROTO_ICMPV6, NEIGHBOUR_TTL},
        .ip6_src.s6_addr = {0xfe, 0x80, [8] = mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, mac[3],
                            mac[4], mac[5]},
        .ip6_dst.s6_addr = {0xff, 0x02, [11] = 1, 0xff, peer[13], peer[14], peer[15]},
    };
    uint32_t sum = pseudo_header_sum((const char *)&ip + offsetof(struct ip6_hdr, ip6_src),
                                     2 * sizeof ip.ip6_src, IPPROTO_ICMPV6, sizeof message);

    memcpy(&message.header.nd_ns_target, peer, sizeof message.header.nd_ns_target);
    memcpy(message.mac, mac, ETH_ALEN);
    message.header.nd_ns_cksum = checksum_finish(checksum_add(sum, &message, sizeof message));
    put(&frame, &ip, sizeof ip);
    put(&frame, &message, sizeof message);
    return frame;
}

static struct frame_out frame_udp(const struct port *port, const struct address *to,
                                  uint16_t service, const void *payload, size_t size)
{
    struct frame_out frame = begin(port, port->health.peer_mac, ETH_P_IP);
    size_t length = sizeof(struct udphdr) + size;
    struct udphdr udp = {.source = htons(FIRST_SOURCE_PORT + port->health.slot),
                         .dest = htons(service),
                         .len = htons(length)};
    struct iphdr ip = {.version = 4,
                       .ihl = sizeof ip / 4,
                       .tos = IPTOS_PREC_INTERNETCONTROL,
                       .tot_len = htons(sizeof ip + length),
                       .frag_off = htons(IP_DF),
                       .ttl = NEIGHBOUR_TTL,
                       .protocol = IPPROTO_UDP};

    memcpy(&ip.saddr, port->ipv4.address.bytes, 4);
    memcpy(&ip.daddr, to->bytes, 4);
    ip.check = checksum(&ip, sizeof ip);
    uint32_t sum = pseudo_header_sum((const char *)&ip + offsetof(struct iphdr, saddr),
                                     2 * sizeof ip.saddr, IPPROTO_UDP, length);
    udp.check =
        checksum_finish(checksum_add(checksum_add(sum, &udp, sizeof udp), payload, size)) ?: 0xffff;
    put(&frame, &ip, sizeof ip);
    put(&frame, &udp, sizeof udp);
    put(&frame, payload, size);
    return frame;
}

struct frame_out frame_echo(const struct port *port, uint32_t token, uint32_t number)
{
    const struct echo_payload payload = {token, number};

    return frame_udp(port, &port->ipv4.address, WIRE_BFD_ECHO_PORT, &payload, sizeof payload);
}

struct frame_out frame_bfd(const struct port *port, const struct bfd_packet *packet)
{
    uint8_t payload[BFD_PACKET_SIZE];

    bfd_write(packet, payload);
    return frame_udp(port, &port->peer4, BFD_CONTROL_PORT, payload, sizeof payload);
}

struct cursor {
    const uint8_t *at;
    size_t left;
};

static bool take(struct cursor *cursor, void *to, size_t size)
{
    if (cursor->left < size)
        return false;
    memcpy(to, cursor->at, size);
    cursor->at += size;
    cursor->left -= size;
    return true;
}

static struct address address_at(uint8_t version, const void *bytes)
{
    struct address address = {.version = version};

    memcpy(address.bytes, bytes, address_bits(&address) / 8);
    return address;
}

static enum frame_kind parse_arp(struct cursor *cursor, struct frame_in *frame)
{
    struct ether_arp arp;

    if (!take(cursor, &arp, sizeof arp) || arp.arp_pro != htons(ETH_P_IP) ||
        arp.arp_hln != ETH_ALEN || arp.arp_pln != 4 || arp.arp_sha[0] & 1)
        return FRAME_OTHER;
    frame->source = address_at(4, arp.arp_spa);
    frame->destination = address_at(4, arp.arp_tpa);
    memcpy(frame->mac, arp.arp_sha, ETH_ALEN);
    return arp.arp_op == htons(ARPOP_REQUEST) ? FRAME_QUESTION : FRAME_NEIGHBOUR;
}

static enum frame_kind parse_advertisement(struct cursor *cursor, struct frame_in *frame)
{
    struct ip6_hdr ip;
    struct nd_neighbor_advert message;

    if (!take(cursor, &ip, sizeof ip) || !take(cursor, &message, sizeof message) ||
        ip.ip6_nxt != IPPROTO_ICMPV6 || ip.ip6_hlim != NEIGHBOUR_TTL ||
        message.nd_na_type != ND_NEIGHBOR_ADVERT)
        return FRAME_OTHER;
    frame->source = address_at(6, &message.nd_na_target);
    return FRAME_NEIGHBOUR;
}

/* The UDP checksum is left to Ethernet's: the packet has crossed one link, and a neighbour on a
 * veth never finishes it. */
static enum frame_kind parse_bfd(struct cursor *cursor, struct frame_in *frame)
{
    struct iphdr ip;
    struct udphdr udp;
    struct echo_payload echo;

    if (!take(cursor, &ip, sizeof ip) || !take(cursor, &udp, sizeof udp) || ip.version != 4 ||
        ip.ihl != sizeof ip / 4 || ip.protocol != IPPROTO_UDP || checksum(&ip, sizeof ip) ||
        ip.frag_off & htons(IP_MF | IP_OFFMASK) || ntohs(udp.len) < sizeof udp ||
        ntohs(udp.len) - sizeof udp > cursor->left)
        return FRAME_OTHER;
    cursor->left = ntohs(udp.len) - sizeof udp;
    frame->source = address_at(4, &ip.saddr);
    frame->destination = address_at(4, &ip.daddr);

    if (udp.dest == htons(BFD_CONTROL_PORT) && ip.ttl == NEIGHBOUR_TTL)
        return bfd_parse(cursor->at, cursor->left, &frame->bfd) ? FRAME_BFD : FRAME_OTHER;
    if (udp.dest != htons(WIRE_BFD_ECHO_PORT) || ip.ttl != NEIGHBOUR_TTL - 1 ||
        !take(cursor, &echo, sizeof echo))
        return FRAME_OTHER;
    frame->token = echo.token;
    frame->number = echo.number;
    return FRAME_ECHO;
}

struct frame_in frame_parse(const uint8_t *bytes, size_t size)
{
    struct cursor cursor = {bytes, size};
    struct frame_in frame = {0};
    struct ethhdr ethernet;

    if (!take(&cursor, &ethernet, sizeof ethernet) || ethernet.h_source[0] & 1)
        return frame;
    memcpy(frame.mac, ethernet.h_source, ETH_ALEN);
    if (ethernet.h_proto == htons(ETH_P_ARP))
        frame.kind = parse_arp(&cursor, &frame);
    else if (ethernet.h_proto == htons(ETH_P_IPV6))
        frame.kind = parse_advertisement(&cursor, &frame);
    else if (ethernet.h_proto == htons(ETH_P_IP))
        frame.kind = parse_bfd(&cursor, &frame);
    return frame;
}

#define LOAD(size, offset) BPF_STMT(BPF_LD | (size) | BPF_ABS, offset)
/* Jumps from line HERE to one of two others. */
#define IF_EQUAL(here, value, then, otherwise) \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, (then) - (here)-1, (otherwise) - (here)-1)

enum {
    IPV6_LINE = 8,
    ACCEPT = 13,
    REJECT,
};

static struct sock_filter filter[] = {
    LOAD(BPF_H, offsetof(struct ethhdr, h_proto)),
    IF_EQUAL(1, ETH_P_ARP, ACCEPT, 2),
    IF_EQUAL(2, ETH_P_IP, 3, IPV6_LINE),
    LOAD(BPF_B, ETH_HLEN + offsetof(struct iphdr, protocol)),
    IF_EQUAL(4, IPPROTO_UDP, 5, REJECT),
    LOAD(BPF_H, ETH_HLEN + sizeof(struct iphdr) + offsetof(struct udphdr, dest)),
    IF_EQUAL(6, BFD_CONTROL_PORT, ACCEPT, 7),
    IF_EQUAL(7, WIRE_BFD_ECHO_PORT, ACCEPT, REJECT),
    [IPV6_LINE] = IF_EQUAL(IPV6_LINE, ETH_P_IPV6, 9, REJECT),
    LOAD(BPF_B, ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt)),
    IF_EQUAL(10, IPPROTO_ICMPV6, 11, REJECT),
    LOAD(BPF_B, ETH_HLEN + sizeof(struct ip6_hdr)),
    IF_EQUAL(12, ND_NEIGHBOR_ADVERT, ACCEPT, REJECT),
    [ACCEPT] = BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
    [REJECT] = BPF_STMT(BPF_RET | BPF_K, 0),
};

const struct sock_fprog frame_filter = {ARRAY_SIZE(filter), filter};
