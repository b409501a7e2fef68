#include "lab/frr/config.h"

#include <stdarg.h>
#include <unistd.h>

#include "lab/parts.h"

#define MAX_ROUTERS 250
/* One more takes a link out of use (RFC 5305 section 3). */
#define MAX_ISIS_METRIC 0xfffffe
#define HELLOS_MISSED 5
/* More BGP speakers than this meet at route reflectors. */
#define MAX_FULL_MESH 24
#define REFLECTORS 2

struct author {
    const struct lab *lab;
    const struct topology *topology;
    const struct router *self;
    struct frr_config *config;
    u32_vec ports; /* those of lab_router_ports that are not marked down */
    const char *section, *subsection;
};

int frr_check_topology(const struct lab *lab, const struct topology *topology, struct error *err)
{
    uint32_t most = lab->igp == LAB_OSPF ? FRR_MAX_OSPF_COST : MAX_ISIS_METRIC;

    if (topology->routers.count > MAX_ROUTERS)
        return fail_at(err, topology->file, 0, "a lab runs FRR on at most %d routers, not %u",
                       MAX_ROUTERS, topology->routers.count);
    vec_each (link, &topology->links) {
        for (const struct link_end *end = link->ends; end < link->ends + 2; end++) {
            if (end->metric > most)
                return fail_at(err, topology->file, link->line,
                               "link \"%s\" has metric %u, but %s allows at most %u", link->name,
                               end->metric, lab_igp_title(lab->igp), most);
        }
    }
    return 0;
}

bool frr_speaks_bgp(const struct lab *lab, const struct router *router)
{
    return router->prefixes.count || args_has(&lab->options, "core-bgp");
}

bool frr_uses_labels(const struct lab *lab)
{
    vec_each (router, &lab->topology->routers) {
        if (!router_runs_sidestep(router))
            return lab->topology->settings.encap == ENCAP_MPLS &&
                   !access("/proc/sys/net/mpls", F_OK);
    }
    return false;
}

static void open_section(struct author *author, const char *kind, const char *name)
{
    author->section = pool_printf(&author->config->pool, "%s%s", kind, name);
    author->subsection = NULL;
}

static PRINTF_LIKE(2) void say(struct author *author, const char *format, ...)
{
    char text[160];
    va_list args;

    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    vec_push(&author->config->lines,
             (struct frr_line){author->section, author->subsection,
                               pool_strdup(&author->config->pool, text), NULL});
}

/* The last line can be taken back by "no" and WORDS, or "no" and the whole line for NULL. */
static void undo_by(struct author *author, const char *words)
{
    struct frr_line *line = vec_last(&author->config->lines);

    line->undo = pool_printf(&author->config->pool, "no %s", words ?: line->text);
}

static bool is_on_lan(const struct author *author, uint32_t port)
{
    return author->topology->links.at[arc_link(port)].kind == LINK_ATTACHMENT;
}

static void say_labels(struct author *author)
{
    static const char *const php_flags[] = {"", " no-php-flag", " explicit-null"};
    const struct router *self = author->self;

    say(author, "segment-routing global-block %u %u local-block %u %u", self->srgb.first,
        self->srgb.first + self->srgb.count - 1, self->srlb.first,
        self->srlb.first + self->srlb.count - 1);
    say(author, "segment-routing on");
    undo_by(author, NULL);
    say(author, "segment-routing prefix %s/32 index %u%s", address_text(&self->ipv4).text,
        self->index, php_flags[self->php]);
}

static void say_isis_interface(struct author *author, const char *interface)
{
    open_section(author, "interface ", interface);
    say(author, "ip router isis lab");
    undo_by(author, NULL);
    say(author, "ipv6 router isis lab");
    undo_by(author, NULL);
}

/* FRR's timers are at their fastest, so that a comparison with it is fair. */
static void say_isis(struct author *author)
{
    const struct router *self = author->self;

    open_section(author, "router isis ", "lab");
    say(author, "is-type level-2-only");
    say(author, "lsp-gen-interval 1");
    say(author,
        "spf-delay-ietf init-delay 0 short-delay 0 long-delay 0 holddown 0 time-to-learn 0");
    say(author, "net 49.0001.0000.%04u.%04u.00", self->index / 10000, self->index % 10000);
    if (self->no_transit) {
        say(author, "set-overload-bit");
        undo_by(author, NULL);
    }
    if (frr_uses_labels(author->lab))
        say_labels(author);

    say_isis_interface(author, "lo");
    say(author, "isis passive");
    vec_each (port, &author->ports) {
        const struct link_end *end = arc_near(author->topology, *port);

        say_isis_interface(author, end->interface);
        say(author, "%sisis network point-to-point", is_on_lan(author, *port) ? "no " : "");
        say(author, "isis metric %u", end->metric);
        say(author, "isis hello-interval 1");
        say(author, "isis hello-multiplier %d", HELLOS_MISSED);
    }
}

static void say_ospf(struct author *author)
{
    const struct router *self = author->self;

    open_section(author, "router ospf", "");
    say(author, "ospf router-id %s", address_text(&self->ipv4).text);
    say(author, "timers throttle spf 0 0 0");
    say(author, "timers throttle lsa all 0");
    say(author, "timers lsa min-arrival 0");
    if (self->no_transit) {
        say(author, "max-metric router-lsa administrative");
        undo_by(author, NULL);
    }
    if (frr_uses_labels(author->lab)) {
        say(author, "capability opaque");
        say(author, "router-info area");
        say_labels(author);
    }

    open_section(author, "interface ", "lo");
    say(author, "ip ospf area 0");
    vec_each (port, &author->ports) {
        const struct link_end *end = arc_near(author->topology, *port);

        open_section(author, "interface ", end->interface);
        say(author, "ip ospf network %s",
            is_on_lan(author, *port) ? "broadcast" : "point-to-point");
        say(author, "ip ospf cost %u", end->metric);
        say(author, "ip ospf hello-interval 1");
        say(author, "ip ospf dead-interval %d", HELLOS_MISSED);
        say(author, "ip ospf area 0");
        undo_by(author, NULL);
    }
}

/* The speakers with the lowest indexes reflect. In a full mesh, all count as reflectors that have
 * no clients. */
static uint32_t last_reflector_index(const struct lab *lab)
{
    u32_vec indexes = {0};

    vec_each (router, &lab->topology->routers) {
        if (frr_speaks_bgp(lab, router))
            vec_push(&indexes, router->index);
    }
    vec_sort(&indexes, compare_u32);
    uint32_t last = indexes.count > MAX_FULL_MESH ? indexes.at[REFLECTORS - 1] : NONE;

    vec_free(&indexes);
    return last;
}

static void say_bgp_family(struct author *author, unsigned version, uint32_t last_reflector)
{
    author->subsection =
        pool_printf(&author->config->pool, "address-family ipv%u unicast", version);
    say(author, "neighbor lab activate");
    vec_each (peer, &author->topology->routers) {
        if (frr_speaks_bgp(author->lab, peer) && author->self->index <= last_reflector &&
            peer->index > last_reflector) {
            say(author, "neighbor %s route-reflector-client", address_text(&peer->ipv4).text);
            undo_by(author, NULL);
        }
    }
    vec_each (prefix, &author->self->prefixes) {
        if (prefix->address.version == version) {
            say(author, "network %s", prefix_text(prefix).text);
            undo_by(author, NULL);
        }
    }
}

/* One session between the IPv4 addresses carries both families. */
static void say_bgp(struct author *author)
{
    const struct router *self = author->self;
    uint32_t last_reflector = last_reflector_index(author->lab);

    open_section(author, "router bgp ", "65000");
    say(author, "bgp router-id %s", address_text(&self->ipv4).text);
    say(author, "no bgp network import-check");
    say(author, "neighbor lab peer-group");
    say(author, "neighbor lab remote-as internal");
    say(author, "neighbor lab update-source lo");
    say(author, "neighbor lab timers connect 1");
    vec_each (peer, &author->topology->routers) {
        if (peer != self && frr_speaks_bgp(author->lab, peer) &&
            (self->index <= last_reflector || peer->index <= last_reflector)) {
            say(author, "neighbor %s peer-group lab", address_text(&peer->ipv4).text);
            undo_by(author, NULL);
        }
    }
    say_bgp_family(author, 4, last_reflector);
    say_bgp_family(author, 6, last_reflector);
}

void frr_config_make(const struct lab *lab, uint32_t router, struct frr_config *config)
{
    struct author author = {lab, lab->topology, &lab->topology->routers.at[router], config,
                            .section = NULL};
    u32_vec ports = lab_router_ports(lab->topology, router);

    vec_each (port, &ports) {
        if (!lab->topology->links.at[arc_link(*port)].down)
            vec_push(&author.ports, *port);
    }
    say(&author, "hostname %s", lab->nodes.at[router].hostname);
    (lab->igp == LAB_ISIS ? say_isis : say_ospf)(&author);
    if (frr_speaks_bgp(lab, author.self))
        say_bgp(&author);
    vec_free(&ports);
    vec_free(&author.ports);
}

void frr_config_free(struct frr_config *config)
{
    vec_free(&config->lines);
    pool_free(&config->pool);
}
