/* Kernel SRv6: seg6local SIDs, and the next hops that put IP into an outer header. */
#include <string.h>

#include "export/routes.h"

/* Routes that only add or remove headers hang on this dummy, so that no link's failure takes them
 * away. On lo, IPv6 would turn them into reject routes. */
#define ANCHOR "srv6"

void export_srv6_steer(const struct exporter *exporter, const struct fib_steer *steer, double share,
                       next_hop_vec *hops)
{
    struct pool *pool = &exporter->script->pool;
    const char *sids = "";
    struct wire_list list;

    image_read_list(exporter->fib, steer->list, steer->length, &list);
    for (unsigned i = 0; i < list.length; i++) {
        struct address sid = {.version = 6};

        memcpy(sid.bytes, list.sids[i], sizeof sid.bytes);
        sids = pool_printf(pool, "%s%s%s", sids, i ? "," : "", address_text(&sid).text);
    }
    /* IPv6 takes several next hops only if each has a gateway. No packet goes to these. */
    const char *gateway =
        share < 1 ? pool_printf(pool, " via inet6 fe80::%x", hops->count + 1) : "";
    vec_push(hops, (struct next_hop){
                       pool_printf(pool, "encap seg6 mode %s segs %s%s dev " ANCHOR,
                                   exporter->fib->flags & FIB_REDUCED ? "encap.red" : "encap", sids,
                                   gateway),
                       share});
}

static void bind_sid(const struct exporter *exporter, struct prefix sid, const char *action)
{
    if (sid.address.version)
        script_add(exporter->script, "ip route replace %s encap seg6local action %s dev " ANCHOR,
                   prefix_text(&sid).text, action);
}

static void bind_toward(const struct exporter *exporter, const struct address *sid,
                        const char *action, const struct address *next_hop, const char *flavors)
{
    bind_sid(exporter, prefix_of_host(sid),
             pool_printf(&exporter->script->pool, "%s %s%s", action, address_text(next_hop).text,
                         flavors));
}

static void bind_end_sids(const struct exporter *exporter)
{
    const struct router *router = exporter->router;
    bool psp = router->flavors & FLAVOR_PSP;

    if (exporter->topology->srv6.compressed)
        bind_sid(exporter, router->locator,
                 psp ? "End flavors psp,next-csid lblen 32 nflen 16"
                     : "End flavors next-csid lblen 32 nflen 16");
    else
        bind_sid(exporter, prefix_of_host(&router->end_sid), psp ? "End flavors psp" : "End");
    vec_each (arc, &router->arcs)
        bind_toward(exporter, &arc_near(exporter->topology, *arc)->sid, "End.X nh6",
                    &arc_far(exporter->topology, *arc)->ipv6.address, psp ? " flavors psp" : "");
}

/* Linux's End.DT4 needs a VRF. Without a next hop, End.DX routes the inner packet as usual. */
static void bind_decap_sids(const struct exporter *exporter)
{
    const struct router *router = exporter->router;

    bind_sid(exporter, prefix_of_host(&router->dt4_sid), "End.DX4 nh4 0.0.0.0");
    bind_sid(exporter, prefix_of_host(&router->dt6_sid), "End.DT6 table 0");
    vec_each (edge, &router->edges) {
        bind_toward(exporter, &edge->dx4_sid, "End.DX4 nh4", &edge->gateway4, "");
        bind_toward(exporter, &edge->dx6_sid, "End.DX6 nh6", &edge->gateway6, "");
    }
}

/* After adding the header, Linux routes the packet by its first SID. */
static int check_policy(const struct exporter *exporter, const struct policy *policy,
                        struct error *err)
{
    vec_each (path, &policy->paths) {
        vec_each (list, &path->lists) {
            const struct segment *first = list->segments.at;
            const struct segment *end = first + list->segments.count;

            while (first < end && first->router == policy->from)
                first++;
            if (first < end && first->arc != NONE)
                return fail_at(err, exporter->topology->file, list->line,
                               "stock router \"%s\" cannot start an SRv6 policy with a link; "
                               "name the router at its far end instead",
                               exporter->router->name);
        }
    }
    return 0;
}

int export_srv6_sids(const struct exporter *exporter, struct error *err)
{
    const struct topology *topology = exporter->topology;
    struct script *script = exporter->script;

    vec_each (policy, &topology->policies) {
        if (&topology->routers.at[policy->from] == exporter->router &&
            check_policy(exporter, policy, err))
            return -1;
    }
    script_add(script, "ip link show dev " ANCHOR " >/dev/null 2>&1 || "
                       "ip link add name " ANCHOR " up type dummy");
    script_add(script, "ip sr tunsrc set %s", address_text(&exporter->router->ipv6).text);
    script_add(script, "sysctl -qw net.ipv6.seg6_flowlabel=1");
    bind_end_sids(exporter);
    bind_decap_sids(exporter);

    return 0;
}
