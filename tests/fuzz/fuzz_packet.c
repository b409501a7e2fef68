/* Forwards one frame natively, and checks what must hold of any outcome.
 *
 * The input is a recipe: tables, ports, then headers drawn from the labels and SIDs that mean
 * something here, then damage, then the kernel's routes. Raw bytes would seldom get past the first
 * lookup. */
#include <assert.h>
#include <linux/bpf.h>
#include <stdio.h>
#include <string.h>

#include "bpf/headers.h"
#include "dataplane/icmp.h"
#include "dataplane/native.h"
#include "gateway.h"
#include "protect/compile.h"
#include "tables/contest.h"
#include "tables/image.h"
#include "topology/load.h"
#include "util/checksum.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char network[] =
    "routers:\n"
    "  a: {index: 1, prefixes: [10.1.0.0/16], flavors: [psp, usp, usd],\n"
    "      edges: [{interface: e, ipv4: 10.1.0.1/24, gateway4: 10.1.0.2,\n"
    "               dx4_sid: 'fcbb:bb00:1:e004::'}]}\n"
    "  b: {index: 2, prefixes: [10.2.0.0/16], php: explicit-null}\n"
    "  c: {index: 3, prefixes: [10.3.0.0/16], php: no-php}\n"
    "  d: {index: 4, prefixes: [10.4.0.0/16]}\n"
    "  e: {index: 5, prefixes: [10.5.0.0/16], srgb: %s}\n"
    "links:\n"
    "  - {id: 1, ends: [a, b], labels: 15001, mtu: 600,\n"
    "     sids: ['fcbb:bb00:1:e005::', 'fcbb:bb00:2:e005::']}\n"
    "  - {id: 2, ends: [a, c], labels: 15002, vlan: 9, mtu: 700}\n"
    "  - {id: 3, ends: [a, e], metric: 4}\n"
    "  - {id: 4, ends: [b, d]}\n"
    "  - {id: 5, ends: [c, d]}\n"
    "  - {id: 6, ends: [d, e], metric: [1, 9]}\n"
    "  - {id: 7, ends: [a, b], metric: 3}\n"
    "policies: [{from: a, to: e, lists: [{segments: [b, c]}, {segments: [d]}]}]\n%s\n";

static const struct {
    const char *srgb, *settings;
} variants[] = {
    {"16000-23999", "depth: 3"},
    {"30000-30999", "depth: 2"},
    {"16000-23999", "scheme: ti-mfa-no-flush"},
    {"16000-23999", "scheme: ti-lfa"},
    {"16000-23999", "scheme: r-mpls"},
    {"16000-23999", "scheme: arborescence"},
    {"16000-23999", "encap: srv6\ndepth: 3"},
    {"16000-23999", "encap: srv6\nsrv6: {compressed: true, reduced: false}"},
    {"16000-23999", "encap: srv6\nscheme: backup-paths"},
};
#define VARIANTS (sizeof variants / sizeof *variants)

static const struct fib *fib;
static const uint8_t *recipe, *recipe_end;

static struct fib *image_of(unsigned variant)
{
    static struct fib *images[VARIANTS];
    char text[sizeof network + 128];
    struct error err;

    if (images[variant])
        return images[variant];
    int size =
        snprintf(text, sizeof text, network, variants[variant].srgb, variants[variant].settings);
    struct topology *topology = topology_parse("network", text, size, &err);
    struct compiler *compiler = topology ? compiler_new(topology, &err) : NULL;
    struct tables *tables = compiler ? compile_router(compiler, 0, NULL, &err) : NULL;

    if (!tables ||
        !(images[variant] = tables_link(tables, &(struct link_options){.gateways = true}, &err))) {
        fprintf(stderr, "%s\n", err.message);
        abort();
    }
    for (unsigned port = 0; port < images[variant]->port_count; port++)
        images[variant]->ports[port].ifindex = images[variant]->ports[port].routed_ifindex =
            1 + port;
    image_index_ports(images[variant]);
    tables_free(tables);
    compiler_free(compiler);
    topology_free(topology);
    return images[variant];
}

static unsigned draw(unsigned count)
{
    return recipe < recipe_end ? *recipe++ % count : 0;
}

/* What the kernel answers to every lookup of this run. */
static struct {
    int result;
    unsigned port, gateway;
    uint32_t metric;
} route;

static void write_mac(uint8_t *mac, uint32_t start, uint16_t end)
{
    *(wire32 *)mac = htonl(start);
    *(wire16 *)(mac + sizeof start) = htons(end);
}

static int look_up_route(struct native_hooks *self, struct bpf_fib_lookup *query)
{
    (void)self;
    assert(query->family == AF_INET || query->family == AF_INET6);
    query->ifindex = 1 + route.port;
    query->rt_metric = route.metric;
    if (route.port == FIB_HOST_PORT) {
        write_mac(query->smac, VETH_MAC_START, 0);
        write_mac(query->dmac, GATEWAY_MAC_START, route.gateway);
    } else if (route.port < fib->port_count) {
        memcpy(query->smac, fib->ports[route.port].mac, ETH_ALEN);
        memcpy(query->dmac, fib->ports[route.port].peer_mac, ETH_ALEN);
    }
    if (route.port < fib->port_count && query->tot_len > fib->ports[route.port].mtu)
        return BPF_FIB_LKUP_RET_FRAG_NEEDED;
    return route.result;
}

/* Does what a daemon may do to an image, and makes up the kernel's routes. */
static void draw_host(struct fib *image)
{
    static const uint8_t flags[][4] = {
        [FIB_PORT_CORE] = {0, 0, FIB_PORT_KERNEL, FIB_PORT_KERNEL | FIB_PORT_TUNNEL},
        [FIB_PORT_EDGE] = {0, FIB_PORT_DIRECT, FIB_PORT_DIRECT, FIB_PORT_KERNEL}};
    unsigned contest = draw(FIB_LEFT + 1), which = draw(256);

    route.result = draw(2) ? draw(BPF_FIB_LKUP_RET_FRAG_NEEDED) : BPF_FIB_LKUP_RET_SUCCESS;
    route.port = draw(image->port_count + 1);
    route.gateway = draw(8);
    route.metric = draw(2) * ROUTE_DISTANCE << ROUTE_COST_BITS;
    for (unsigned port = 0; port < image->port_count; port++)
        image->ports[port].flags = flags[image->ports[port].role][draw(4)];
    for (uint32_t i = 0; i < image->prefix_count; i++)
        contest_mark(image, i, which >> i % 8 & 1 ? contest : FIB_UNCONTESTED);
}

/* Frames are built from the inside out. */
static void *prepend(struct frame *frame, unsigned size)
{
    frame->length += size;
    return memset(frame->data -= size, 0, size);
}

static void add_ipv6(struct frame *frame, uint8_t protocol, struct ipv6_address source,
                     struct ipv6_address destination)
{
    struct ipv6 header = {.flow = htonl(6U << 28 | draw(256) << IPV6_CLASS_SHIFT),
                          .payload_length = htons(frame->length),
                          .next_header = protocol,
                          .hop_limit = 255 - draw(256),
                          .source = source,
                          .destination = destination};

    *(struct ipv6 *)prepend(frame, sizeof header) = header;
}

static struct ipv6_address address(uint64_t high, uint64_t low)
{
    return (struct ipv6_address){htobe64(high), htobe64(low)};
}

static uint8_t add_inner(struct frame *frame)
{
    if (draw(2)) {
        add_ipv6(frame, PROTO_UDP, address(0x20010db8ULL << 32, 1),
                 address(0xfd535354ULL << 32, draw(7)));
        return PROTO_IPV6;
    }

    struct ipv4 *ip = prepend(frame, sizeof *ip);
    *ip = (struct ipv4){.version_length = IPV4_PLAIN,
                        .length = htons(frame->length),
                        .protocol = PROTO_UDP,
                        .source = htonl(0xc0000201)};
    ip->traffic_class = draw(256);
    ip->fragment = htons(draw(256) << 8);
    ip->ttl = 255 - draw(256);
    ip->destination = htonl(10 << 24 | draw(7) << 16 | 2);
    ip->checksum = checksum(ip, sizeof *ip);
    return PROTO_IPV4;
}

static uint64_t draw_ids(unsigned count)
{
    uint64_t ids = 0;

    while (count--) {
        unsigned id = draw(12);

        ids = ids << 16 | (id < 6 ? id : WIRE_FIRST_LOCAL_CSID + id - 6);
    }
    return ids;
}

static struct ipv6_address draw_sid(void)
{
    uint64_t high = 0xfcbbbb00ULL << 32 | draw_ids(2);

    return address(high, draw(4) == 3 ? draw_ids(4) : 0);
}

static void add_tunnel(struct frame *frame, uint8_t protocol)
{
    for (unsigned extensions = draw(4); extensions; extensions--) {
        unsigned entries = draw(5);

        for (unsigned i = 0; i < entries; i++)
            *(struct ipv6_address *)prepend(frame, sizeof(struct ipv6_address)) = draw_sid();
        *(struct srh *)prepend(frame, sizeof(struct srh)) =
            (struct srh){protocol, 2 * entries, ROUTING_TYPE_SRH, draw(6), entries - 1, 0, 0};
        protocol = draw(4) == 3 ? PROTO_DESTINATION : PROTO_ROUTING;
    }

    uint64_t source = (draw(2) ? 0xfcbbbb01ULL : 0xfd535354ULL) << 32;
    source |= draw_ids(2);
    uint64_t links = draw_ids(4);
    add_ipv6(frame, protocol, address(source, links), draw_sid());
}

static void add_label(struct frame *frame, bool bottom)
{
    static const uint32_t bases[] = {16000, 900000, 0, 15000, 900000 + WIRE_TARGET_OFFSET, 500000};
    uint32_t label = bases[draw(sizeof bases / sizeof *bases)];

    label += draw(16);
    *(wire32 *)prepend(frame, LABEL_SIZE) =
        htonl(label << LABEL_SHIFT | (bottom ? LABEL_BOTTOM : 0) | (255 - draw(256)));
}

static void add_headers(struct frame *frame, const struct fib_port *port)
{
    uint8_t protocol = add_inner(frame);
    unsigned tunnels = draw(4), labels = draw(draw(2) ? 36 : 4);

    for (unsigned i = 0; i < tunnels; i++, protocol = PROTO_IPV6)
        add_tunnel(frame, protocol);
    for (unsigned i = 0; i < labels; i++)
        add_label(frame, i == 0);

    *(uint16_t *)prepend(frame, 2) = htons(labels                   ? ETH_P_MPLS_UC
                                           : protocol == PROTO_IPV4 ? ETH_P_IP
                                                                    : ETH_P_IPV6);
    if (port->vlan)
        *(wire32 *)prepend(frame, VLAN_TAG_SIZE) = htonl((uint32_t)ETH_P_8021Q << 16 | port->vlan);
    memcpy(prepend(frame, 2 * ETH_ALEN), port->mac, ETH_ALEN);
}

static bool damage(struct frame *frame)
{
    unsigned flips = draw(4), cut = draw(4) == 3 ? 1 + draw(255) : 0;

    for (unsigned i = 0; i < flips; i++) {
        unsigned at = (2 * ETH_ALEN + draw(256)) % frame->length;

        frame->data[at] ^= draw(256);
    }
    frame->length -= cut < frame->length ? cut : 0;
    return flips || cut;
}

struct outermost {
    uint16_t type;
    const uint8_t *start;
    unsigned length, ttl;
};

static struct outermost outermost(const struct frame *frame)
{
    const struct ethernet *ethernet = (const struct ethernet *)frame->data;
    bool tagged = ethernet->type == htons(ETH_P_8021Q);
    unsigned offset = ETH_HLEN + (tagged ? VLAN_TAG_SIZE : 0);
    struct outermost header = {ntohs(tagged ? ethernet->inner_type : ethernet->type),
                               frame->data + offset, frame->length - offset, 0};

    header.ttl = header.start[header.type == ETH_P_IP ? 8 : header.type == ETH_P_IPV6 ? 7 : 3];
    return header;
}

/* Only IP comes in at an edge, never to a SID, and the whole of it stays payload. */
static void check_edge(struct outermost in, struct outermost out)
{
    assert(in.type == ETH_P_IP || in.type == ETH_P_IPV6);
    assert(out.length >= in.length);
    assert(!memcmp(in.start + 12, out.start + out.length - in.length + 12, in.length - 12));
    if (in.type == ETH_P_IPV6 && fib->flags & FIB_SRV6) {
        assert(memcmp(in.start + offsetof(struct ipv6, destination), "\xfc\xbb\xbb\0", 4) != 0);
        assert(memcmp(in.start + offsetof(struct ipv6, source), "\xfc\xbb\xbb\1", 4) != 0);
    }
}

static void check_sent(const struct frame *before, const struct fib_port *from,
                       const struct frame *after, const struct fib_port *to)
{
    struct outermost in = outermost(before), out = outermost(after);

    assert(!(to->flags & FIB_PORT_TUNNEL));
    assert(from->role != FIB_PORT_EDGE || !(from->flags & FIB_PORT_KERNEL));
    /* The kernel knows whether its own way out of an edge works. */
    assert((to->up || to->flags & FIB_PORT_DIRECT) && out.length <= to->mtu &&
           !memcmp(after->data, to->peer_mac, ETH_ALEN));
    assert(out.ttl + (from->role != FIB_PORT_HOST) <= in.ttl);
    assert(to->role == FIB_PORT_CORE || out.type != ETH_P_MPLS_UC);
    if (from->role == FIB_PORT_EDGE)
        check_edge(in, out);
}

/* The labels end where IP starts, and IP's lengths and checksum are right. */
static void check_sound(const struct frame *frame)
{
    struct outermost header = outermost(frame);

    for (bool more = header.type == ETH_P_MPLS_UC; more; header.start += LABEL_SIZE) {
        more = !(header.start[2] & 1);
        header.length -= LABEL_SIZE;
    }
    if (*header.start == IPV4_PLAIN)
        assert(ntohs(((const struct ipv4 *)header.start)->length) == header.length &&
               !checksum(header.start, sizeof(struct ipv4)));
    else
        assert(ntohs(((const struct ipv6 *)header.start)->payload_length) + sizeof(struct ipv6) ==
               header.length);
}

static void on_route(struct icmp_output *self, const uint8_t *packet, size_t size)
{
    (void)self;
    assert(size <= (*packet == IPV4_PLAIN ? 576 : 1280));
}

static void on_transmit(struct icmp_output *self, unsigned port, const uint8_t *frame, size_t size)
{
    (void)self;
    assert(fib->ports[port].up &&
           outermost(&(struct frame){(uint8_t *)frame, size}).length <= fib->ports[port].mtu);
}

static void on_event(struct native_hooks *self, const struct event *event)
{
    (void)self;
    icmp_answer(event, fib, &(struct address){4, {198, 18, 0, 1}},
                &(struct icmp_output){on_route, on_transmit, NULL});
}

/* Of exactly the frame's size, so that the sanitizer sees any access past it. */
static uint8_t *copy_frame(const struct frame *frame, struct frame *copy)
{
    uint8_t *buffer = xcalloc(1, FRAME_HEADROOM + frame->length);

    *copy =
        (struct frame){memcpy(buffer + FRAME_HEADROOM, frame->data, frame->length), frame->length};
    return buffer;
}

static void check_full_path_agrees(const struct frame *before, unsigned in_port,
                                   struct verdict verdict, const struct frame *after)
{
    struct frame frame;
    uint8_t *buffer = copy_frame(before, &frame);
    struct verdict full =
        native_forward(fib, in_port, &frame,
                       &(struct native_hooks){.look_up_route = look_up_route, .no_express = true});

    assert(full.fate == verdict.fate && full.port == verdict.port &&
           full.reason == verdict.reason && full.repaired == verdict.repaired);
    assert(frame.length == after->length && !memcmp(frame.data, after->data, frame.length));
    free(buffer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t scratch[4096] __attribute__((aligned(8)));
    struct frame before = {scratch + sizeof scratch, 0};

    recipe = data;
    recipe_end = data + size;
    struct fib *image = image_of(draw(VARIANTS));
    unsigned in_port = draw(image->port_count), dead = draw(256),
             payload = 4 * ((16 + draw(256)) % 256);
    fib = image;
    for (unsigned port = 0; port < image->port_count; port++)
        image->ports[port].up = !(dead >> port & 1);
    for (unsigned i = 0; i < payload; i++)
        *(uint8_t *)prepend(&before, 1) = i;
    add_headers(&before, &image->ports[in_port]);
    bool damaged = damage(&before);

    draw_host(image);
    if (in_port == FIB_HOST_PORT && before.length >= ETH_HLEN && draw(2))
        write_mac(before.data, GATEWAY_MAC_START, draw(8));

    struct frame after;
    uint8_t *buffer = copy_frame(&before, &after);
    struct verdict verdict =
        native_forward(image, in_port, &after,
                       &(struct native_hooks){.event = on_event, .look_up_route = look_up_route});

    check_full_path_agrees(&before, in_port, verdict, &after);
    if (verdict.fate == FATE_SENT)
        check_sent(&before, &image->ports[in_port], &after, &image->ports[verdict.port]);
    if (verdict.fate != FATE_DROPPED && !damaged) {
        assert(!memcmp(after.data + after.length - payload, scratch + sizeof scratch - payload,
                       payload));
        check_sound(&after);
    }
    free(buffer);
    return 0;
}
