#include <netinet/icmp6.h>
#include <netinet/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>

#include "router/links/frames.h"
#include "util/checksum.h"

#define ISIS_LLC_SIZE 3
#define ISIS_IPV4_ADDRESSES 132 /* RFC 1195 */
#define ISIS_IPV6_ADDRESSES 232 /* RFC 5308 */

struct cursor {
    const uint8_t *at;
    size_t left;
};

static bool skip(struct cursor *cursor, size_t size)
{
    if (cursor->left < size)
        return false;
    cursor->at += size;
    cursor->left -= size;
    return true;
}

static bool take(struct cursor *cursor, void *to, size_t size)
{
    if (cursor->left >= size)
        memcpy(to, cursor->at, size);
    return skip(cursor, size);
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
    return arp.arp_op == htons(ARPOP_REQUEST) ? FRAME_QUESTION : FRAME_ANSWER;
}

/* The UDP checksum is left to Ethernet's: the packet has crossed one link, and a neighbour on a
 * veth never finishes it. */
static enum frame_kind parse_udp(struct cursor *cursor, uint8_t ttl, struct frame_in *frame)
{
    struct udphdr udp;
    struct echo_payload echo;

    if (!take(cursor, &udp, sizeof udp) || ntohs(udp.len) < sizeof udp ||
        ntohs(udp.len) - sizeof udp > cursor->left)
        return FRAME_OTHER;
    cursor->left = ntohs(udp.len) - sizeof udp;

    if (udp.dest == htons(WIRE_BFD_CONTROL_PORT) && ttl == NEIGHBOUR_TTL)
        return bfd_parse(cursor->at, cursor->left, &frame->bfd) ? FRAME_BFD : FRAME_OTHER;
    if (udp.dest != htons(WIRE_BFD_ECHO_PORT) || ttl != NEIGHBOUR_TTL - 1 ||
        !take(cursor, &echo, sizeof echo))
        return FRAME_OTHER;
    frame->slot = ntohs(udp.source) - FIRST_SOURCE_PORT;
    frame->token = echo.token;
    frame->number = echo.number;
    return FRAME_ECHO;
}

static enum frame_kind parse_ipv4(struct cursor *cursor, struct frame_in *frame)
{
    struct iphdr ip;
    uint16_t start;

    if (!take(cursor, &ip, sizeof ip) || ip.version != 4 || ip.ihl != sizeof ip / 4 ||
        checksum(&ip, sizeof ip) || ip.frag_off & htons(IP_MF | IP_OFFMASK))
        return FRAME_OTHER;
    frame->source = address_at(4, &ip.saddr);
    frame->destination = address_at(4, &ip.daddr);
    if (ip.protocol == IPPROTO_UDP)
        return parse_udp(cursor, ip.ttl, frame);
    /* A virtual link's hellos come from afar, with a higher TTL. */
    return ip.protocol == OSPF_PROTOCOL && ip.ttl == 1 && take(cursor, &start, sizeof start) &&
                   start == htons(OSPF_HELLO_START)
               ? FRAME_HELLO
               : FRAME_OTHER;
}

static enum frame_kind parse_ipv6(struct cursor *cursor, struct frame_in *frame)
{
    struct ip6_hdr ip;
    struct nd_neighbor_advert message;

    if (!take(cursor, &ip, sizeof ip) || ip.ip6_hlim != NEIGHBOUR_TTL)
        return FRAME_OTHER;
    frame->source = address_at(6, &ip.ip6_src);
    frame->destination = address_at(6, &ip.ip6_dst);
    if (ip.ip6_nxt == IPPROTO_UDP)
        return parse_udp(cursor, ip.ip6_hlim, frame);
    if (ip.ip6_nxt != IPPROTO_ICMPV6 || !take(cursor, &message, sizeof message) ||
        message.nd_na_type != ND_NEIGHBOR_ADVERT)
        return FRAME_OTHER;
    frame->source = address_at(6, &message.nd_na_target);
    return FRAME_ANSWER;
}

/* Reads the fields up to where the frame was cut short, which is in its padding. */
static enum frame_kind parse_isis(struct cursor *cursor, struct frame_in *frame)
{
    struct cursor start = *cursor;
    uint8_t header[ISIS_TYPE_AT + 1], field[2];

    if (!take(&start, header, sizeof header) ||
        memcmp(header, &(uint32_t){htonl(ISIS_FRAME_START)}, sizeof(uint32_t)) != 0 ||
        header[ISIS_TYPE_AT] < ISIS_FIRST_HELLO || header[ISIS_TYPE_AT] > ISIS_LAST_HELLO ||
        !skip(cursor, ISIS_LLC_SIZE + header[ISIS_LLC_SIZE + 1]))
        return FRAME_OTHER;
    for (; take(cursor, field, sizeof field) && field[1] <= cursor->left; skip(cursor, field[1])) {
        if (field[0] == ISIS_IPV4_ADDRESSES && field[1] >= 4)
            frame->source = address_at(4, cursor->at);
        else if (field[0] == ISIS_IPV6_ADDRESSES && field[1] >= 16)
            frame->link_local = address_at(6, cursor->at);
    }
    return FRAME_HELLO;
}

struct frame_in frame_parse(const uint8_t *bytes, size_t size)
{
    struct cursor cursor = {bytes, size};
    struct frame_in frame = {0};
    struct ethhdr ethernet;

    if (!take(&cursor, &ethernet, sizeof ethernet) || ethernet.h_source[0] & 1)
        return frame;
    memcpy(frame.mac, ethernet.h_source, ETH_ALEN);
    memcpy(frame.to, ethernet.h_dest, ETH_ALEN);
    if (ethernet.h_proto == htons(ETH_P_ARP))
        frame.kind = parse_arp(&cursor, &frame);
    else if (ethernet.h_proto == htons(ETH_P_IPV6))
        frame.kind = parse_ipv6(&cursor, &frame);
    else if (ethernet.h_proto == htons(ETH_P_IP))
        frame.kind = parse_ipv4(&cursor, &frame);
    else if (ethernet.h_proto == htons(GUARD_ETHERTYPE))
        frame.kind = FRAME_MESSAGE;
    else
        frame.kind = parse_isis(&cursor, &frame);
    return frame;
}
