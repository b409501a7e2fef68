#include "router/kernel/ip_flow.h"

#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

#include "util/checksum.h"

/* These two return whether the packet is the start of its datagram. */
static bool read_ipv4(struct ip_flow *flow, const uint8_t *packet)
{
    struct ip ip;

    memcpy(&ip, packet, sizeof ip);
    memcpy(flow->source.bytes, &ip.ip_src, sizeof ip.ip_src);
    memcpy(flow->destination.bytes, &ip.ip_dst, sizeof ip.ip_dst);
    flow->protocol = ip.ip_p;
    flow->size = ntohs(ip.ip_len);
    flow->upper_at = ip.ip_hl * sizeof(uint32_t);
    flow->is_whole = !(ntohs(ip.ip_off) & (IP_MF | IP_OFFMASK));
    return !(ntohs(ip.ip_off) & IP_OFFMASK);
}

static bool read_ipv6(struct ip_flow *flow, const uint8_t *packet, size_t size)
{
    struct ip6_hdr ip;
    struct ip6_frag fragment;

    memcpy(&ip, packet, sizeof ip);
    memcpy(flow->source.bytes, &ip.ip6_src, sizeof ip.ip6_src);
    memcpy(flow->destination.bytes, &ip.ip6_dst, sizeof ip.ip6_dst);
    flow->protocol = ip.ip6_nxt;
    flow->size = sizeof ip + ntohs(ip.ip6_plen);
    flow->upper_at = sizeof ip;
    flow->is_whole = ip.ip6_nxt != IPPROTO_FRAGMENT;
    if (flow->is_whole || size < sizeof ip + sizeof fragment)
        return flow->is_whole;
    memcpy(&fragment, packet + sizeof ip, sizeof fragment);
    flow->protocol = fragment.ip6f_nxt;
    flow->upper_at += sizeof fragment;
    return !(fragment.ip6f_offlg & IP6F_OFF_MASK);
}

/* Returns whether it may begin a flow. */
static bool read_transport(struct ip_flow *flow, const uint8_t *upper, size_t size)
{
    if (size < (flow->protocol == IPPROTO_TCP ? sizeof(struct tcphdr) : sizeof(struct udphdr)))
        return false;
    if (flow->protocol == IPPROTO_ICMP || flow->protocol == IPPROTO_ICMPV6) {
        memcpy(flow->ports, upper + offsetof(struct icmphdr, un.echo.id), sizeof *flow->ports);
        return upper[0] == (flow->protocol == IPPROTO_ICMP ? ICMP_ECHO : ICMP6_ECHO_REQUEST);
    }
    if (flow->protocol == IPPROTO_TCP || flow->protocol == IPPROTO_UDP)
        memcpy(flow->ports, upper, sizeof flow->ports);
    return flow->protocol != IPPROTO_TCP ||
           (upper[offsetof(struct tcphdr, th_flags)] & (TH_SYN | TH_ACK | TH_RST)) == TH_SYN;
}

bool ip_flow_read(struct ip_flow *flow, const uint8_t *packet, size_t size)
{
    uint8_t version = size ? packet[0] >> 4 : 0;
    size_t least = version == 4 ? sizeof(struct ip) : sizeof(struct ip6_hdr);

    *flow = (struct ip_flow){.source.version = version, .destination.version = version};
    if ((version != 4 && version != 6) || size < least)
        return false;
    bool is_start = version == 4 ? read_ipv4(flow, packet) : read_ipv6(flow, packet, size);

    if (flow->upper_at < least || flow->upper_at > flow->size)
        return false;
    flow->is_whole &= flow->size <= size;
    flow->may_begin = is_start && flow->upper_at <= size &&
                      read_transport(flow, packet + flow->upper_at, size - flow->upper_at);
    return true;
}

/* Such a checksum is the sum of the pseudo-header. A finished one that equals that stays the same.
 */
void ip_flow_finish_checksum(const struct ip_flow *flow, uint8_t *packet)
{
    bool is_tcp = flow->protocol == IPPROTO_TCP;
    uint8_t *upper = packet + flow->upper_at;
    size_t size = flow->size - flow->upper_at;
    size_t at = is_tcp ? offsetof(struct tcphdr, th_sum) : offsetof(struct udphdr, uh_sum);
    uint16_t found, finished;

    if (!flow->is_whole || (!is_tcp && flow->protocol != IPPROTO_UDP) || size < at + sizeof found)
        return;
    const uint8_t rest[] = {0, flow->protocol, size >> 8, size};
    uint32_t pseudo = checksum_add(0, rest, sizeof rest);

    pseudo = checksum_add(pseudo, flow->source.bytes, sizeof flow->source.bytes);
    pseudo = checksum_add(pseudo, flow->destination.bytes, sizeof flow->destination.bytes);
    memcpy(&found, upper + at, sizeof found);
    if ((found ^ checksum_finish(pseudo)) != UINT16_MAX)
        return;
    finished = checksum(upper, size) ?: UINT16_MAX;
    memcpy(upper + at, &finished, sizeof finished);
}
