#include "router/upstream/choices.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/param.h>

#include "protect/stand_in.h"

/* A gateway that has never answered has this long to do so. */
#define FIRST_ANSWER_NS SECOND

struct chooser {
    const struct facts *facts;
    const struct topology *topology; /* NULL without a configuration, and then so is the rest */
    uint32_t self;
    struct flood *flood;
    bool *failed;         /* by link */
    distance_t *distance; /* by router, over `usable` */
    distance_t *scratch;
    candidate_vec candidates[2];
};

static bool is_converging(const struct facts *facts, uint64_t since)
{
    return facts->now < since + CONVERGED_AT_LATEST_NS &&
           facts->now < MAX(since, facts->routes_changed_at) + CONVERGED_AFTER_QUIET_NS;
}

void choices_judge_uplinks(struct choices *choices, const struct facts *facts,
                           const enum port_state *states)
{
    for (unsigned i = 0; i < facts->uplinks->count; i++) {
        struct uplink_choice *choice = &choices->uplinks[i];

        choice->state = states[i];
        choice->works = states[i] == PORT_UP;
        choice->failed_at = choice->works ? 0 : choice->failed_at ?: facts->now;
        choice->is_diverted =
            !choice->works &&
            (states[i] != PORT_UNRESOLVED || facts->now >= choice->failed_at + FIRST_ANSWER_NS) &&
            is_converging(facts, MAX(choice->failed_at, facts->uplinks->at[i].routed_at));
        if (choice->is_diverted)
            choice->diverted_at = facts->now;
        choice->is_converging = choice->is_diverted || (choice->works && choice->diverted_at &&
                                                        is_converging(facts, choice->diverted_at));
    }
}

static void mark_failed(struct chooser *chooser, uint32_t router, uint16_t link)
{
    vec_each (arc, &chooser->topology->routers.at[router].arcs) {
        if (arc_remote_link(chooser->topology, *arc)->id == link)
            chooser->failed[arc_link(*arc)] = true;
    }
}

static uint32_t router_of(const struct chooser *chooser, const struct held_advert *held)
{
    return topology_router_of_index(chooser->topology, ntohs(held->advert.index));
}

static void survey_network(struct chooser *chooser)
{
    const struct topology *topology = chooser->topology;
    const struct flood *flood = chooser->flood;

    chooser->failed = xcalloc(topology->links.count + 1, sizeof *chooser->failed);
    chooser->distance = xcalloc(topology->routers.count, sizeof *chooser->distance);
    chooser->scratch = xcalloc(topology->routers.count, sizeof *chooser->scratch);
    for (unsigned i = 0; i < flood->port_count; i++) {
        if (flood->ports[i].has_failed)
            mark_failed(chooser, chooser->self, flood->ports[i].link);
    }
    vec_each (held, &flood->adverts) {
        uint32_t router = router_of(chooser, held);

        for (unsigned i = 0; router != NONE && advert_is_fresh(held, chooser->facts->now) &&
                             i < held->advert.link_count;
             i++)
            mark_failed(chooser, router, ntohs(held->advert.links[i]));
    }
    graph_distances_from(chooser->facts->usable, chooser->self, chooser->failed, chooser->distance);
}

/* Sets *SINCE when something becomes true, and clears it when that ends. */
static void time_since(uint64_t *since, bool is_true, uint64_t now)
{
    *since = is_true ? *since ?: now : 0;
}

/* A dead border router is remembered for as long as BGP's routes may lead there. */
static void find_dead(struct chooser *chooser)
{
    const struct facts *facts = chooser->facts;
    advert_vec *adverts = &chooser->flood->adverts;
    uint32_t kept = 0;

    for (unsigned heeds_reports = 0; heeds_reports < 2; heeds_reports++) {
        graph_distances_from(facts->whole, facts->config->edition->router,
                             heeds_reports ? chooser->failed : NULL, chooser->scratch);
        vec_each (held, adverts) {
            uint32_t router =
                topology_router_of_index(facts->whole->topology, ntohs(held->advert.index));

            time_since(heeds_reports ? &held->lost_at : &held->withdrawn_at,
                       router == NONE || chooser->scratch[router] == UNREACHABLE, facts->now);
        }
    }
    vec_each (held, adverts) {
        if (advert_is_fresh(held, facts->now) ||
            (held->advert.offer_count &&
             (!held->withdrawn_at || is_converging(facts, held->withdrawn_at))))
            adverts->at[kept++] = *held;
    }
    adverts->count = kept;
}

static void list_candidates(struct chooser *chooser, const struct choices *choices, unsigned family)
{
    const struct facts *facts = chooser->facts;

    for (unsigned i = 0; i < facts->uplinks->count; i++) {
        if (choices->uplinks[i].works && facts->uplinks->at[i].leads[family])
            vec_push(&chooser->candidates[family],
                     (struct candidate){chooser->self, facts->uplinks->at[i].group, i});
    }
    for (uint32_t at = 0; chooser->topology && at < chooser->flood->adverts.count; at++) {
        const struct held_advert *held = &chooser->flood->adverts.at[at];
        const struct advert *advert = &held->advert;
        uint32_t router = router_of(chooser, held);

        if (router == NONE || router == chooser->self || !advert_is_fresh(held, facts->now) ||
            !router_runs_sidestep(&chooser->topology->routers.at[router]) ||
            !(advert->flags & ADVERT_GUARDS) != !facts->guards)
            continue;
        for (unsigned i = 0; i < advert->offer_count; i++) {
            if (advert->offers[i].flags & (family ? OFFER_IPV6 : OFFER_IPV4))
                vec_push(&chooser->candidates[family],
                         (struct candidate){router, ntohs(advert->offers[i].group), i});
        }
    }
}

/* A position in the flood's ports, or NONE. Any link will do, as the tables choose the real way,
 * but the firewall should see the one that BGP will come to use. */
static uint32_t find_first_port(struct chooser *chooser, uint32_t target)
{
    const struct graph *graph = chooser->facts->usable;
    uint32_t any = NONE;

    graph_distances_to(graph, target, chooser->failed, chooser->scratch);
    graph_each_arc (arc, graph, chooser->self) {
        for (uint32_t i = 0; i < chooser->flood->port_count; i++) {
            const struct core_port *port = &chooser->flood->ports[i];

            if (!port->is_heard || port->has_failed ||
                port->link != arc_remote_link(chooser->topology, arc)->id)
                continue;
            if (graph_arc_is_shortest(graph, arc, chooser->scratch))
                return i;
            any = i;
        }
    }
    return any;
}

/* Among all but the router BUT, or if that is this one, all but its uplink WHICH. */
static struct stand_in choose(struct chooser *chooser, uint16_t group, unsigned family,
                              uint32_t but, uint32_t which)
{
    struct stand_in chosen = {.group = group};
    candidate_vec others = {0};

    vec_each (candidate, &chooser->candidates[family]) {
        if (candidate->router != but || (but == chooser->self && candidate->which != which))
            vec_push(&others, *candidate);
    }
    const struct candidate *best =
        stand_in_choose(chooser->topology, chooser->distance, &others, group);
    uint32_t port = best && chooser->topology && best->router != chooser->self
                        ? find_first_port(chooser, best->router)
                        : NONE;

    if (best && best->router == chooser->self) {
        chosen.uplink = best->which + 1;
    } else if (port != NONE) {
        const struct router *router = &chooser->topology->routers.at[best->router];

        chosen.index = router->index;
        chosen.first_port = port;
        chosen.ipv4 = router->ipv4;
        memcpy(chosen.secret, adverts_find(&chooser->flood->adverts, router->index)->advert.secret,
               sizeof chosen.secret);
    } else {
        chosen.group = 0;
    }
    vec_free(&others);
    return chosen;
}

/* Which of a dead router's groups a packet was meant for is unknown, so its first one counts. */
static struct border_choice choose_for_border(struct chooser *chooser, struct choices *choices,
                                              const struct held_advert *held)
{
    const struct advert *advert = &held->advert;
    const struct facts *facts = chooser->facts;
    struct border_choice choice = {ntohs(advert->index), held->lost_at,
                                   .upstreams = advert->offer_count};
    uint16_t group = ntohs(advert->offers[0].group), diverted = 0;

    for (unsigned i = 0;
         !choice.is_dead && advert_is_fresh(held, facts->now) && i < choice.upstreams; i++) {
        choice.working += !!(advert->offers[i].flags & (OFFER_IPV4 | OFFER_IPV6));
        if (!diverted && advert->offers[i].flags & OFFER_CONVERGING)
            diverted = ntohs(advert->offers[i].group);
    }
    if (choice.is_dead &&
        (held->withdrawn_at ? is_converging(facts, held->withdrawn_at)
                            : facts->now < held->lost_at + CONVERGED_AT_LATEST_NS))
        diverted = group;
    choice.is_diverted = diverted;
    choices->covers_border |= diverted && choice.working < choice.upstreams;
    for (unsigned family = 0; family < 2; family++) {
        choice.stand_ins[family] = choose(chooser, group, family, router_of(chooser, held), NONE);
        if (diverted && !choices->unrouted[family].group)
            choices->unrouted[family] = choose(chooser, diverted, family, NONE, NONE);
    }
    return choice;
}

void choices_make(struct choices *choices, const struct facts *facts, struct flood *flood)
{
    struct chooser chooser = {facts, .flood = flood};

    if (facts->config && flood->adverts.count) {
        chooser.topology = facts->config->topology;
        chooser.self = facts->config->router;
        survey_network(&chooser);
        find_dead(&chooser);
    }
    for (unsigned family = 0; family < 2; family++) {
        list_candidates(&chooser, choices, family);
        choices->unrouted[family] = (struct stand_in){0};
        for (unsigned i = 0; i < facts->uplinks->count; i++) {
            struct uplink_choice *choice = &choices->uplinks[i];
            uint16_t group = facts->uplinks->at[i].group;

            choice->stand_ins[family] = choose(&chooser, group, family, chooser.self, i);
            if (choice->works && choice->is_converging)
                choices->unrouted[family] = choose(&chooser, group, family, NONE, NONE);
        }
    }
    choices->borders =
        xrealloc(choices->borders, flood->adverts.count + 1, sizeof *choices->borders);
    choices->border_count = 0;
    choices->covers_border = false;
    for (uint32_t i = 0; chooser.topology && i < flood->adverts.count; i++) {
        if (flood->adverts.at[i].advert.offer_count)
            choices->borders[choices->border_count++] =
                choose_for_border(&chooser, choices, &flood->adverts.at[i]);
    }
    free(chooser.failed);
    free(chooser.distance);
    free(chooser.scratch);
    vec_free(&chooser.candidates[0]);
    vec_free(&chooser.candidates[1]);
}

void choices_free(struct choices *choices)
{
    free(choices->borders);
    *choices = (struct choices){0};
}
