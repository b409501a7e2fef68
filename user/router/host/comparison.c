/* Has zebra asked about the claims, round after round, and acts on its answers. */
#include "router/host/parts.h"

/* zebra follows the database by the IGP's own timers, so for a moment after a change the two
 * differ.
 */
#define DOUBT_NS (1500 * MILLISECOND)
#define AWAIT_NS (3 * SECOND)

#define ANSWER_POLL_NS (3 * MILLISECOND)
#define CUT_PAUSE_NS (5 * MILLISECOND)
#define DOUBT_PAUSE_NS (50 * MILLISECOND)
#define IDLE_PAUSE_NS SECOND
#define HABITS_PAUSE_NS (3 * SECOND)
/* In a large network the pauses grow, so that zebra is mostly left to its work. */
#define DOUBT_PAUSE_PER_ROUTE_NS (MILLISECOND / 5)
#define IDLE_PAUSE_PER_ROUTE_NS (2 * MILLISECOND)
#define HABITS_PAUSE_PER_BYTE_NS 20000

static bool is_compared(const struct claim *claim)
{
    return !claim->is_given && (claim->state <= CLAIM_REFUSED || claim->state == CLAIM_ADVERTISED);
}

static uint32_t number_of(const struct host *host, const struct claim *claim)
{
    return contest_find_holder(host->image, &claim->prefix);
}

/* The IGP has news that the tables hold back, and the address may be that of a dead router. BGP
 * must not go on using it as a next hop for that long. */
static bool may_be_dead(const struct host *host, const struct claim *claim)
{
    return host->role->is_outdated && claim->state == CLAIM_TAKEN &&
           claim->prefix.length == address_bits(&claim->prefix.address) &&
           way_is_cut(host->image, number_of(host, claim));
}

static enum claim_state judge_taken(const struct host *host, struct claim *claim, uint64_t now)
{
    if (role_stands_by(host->role) || (claim->verdict == WAY_UNKNOWN && may_be_dead(host, claim)))
        return CLAIM_AWAITED;
    if (!claim->doubted_since || host->role->is_outdated || host->config->settling)
        claim->doubted_since = now;
    return now - claim->doubted_since >= DOUBT_NS ? CLAIM_REFUSED : CLAIM_TAKEN;
}

static void judge(const struct host *host, struct claim *claim, const struct zebra_route *route)
{
    uint64_t now = clock_ns();

    if (claim->state == CLAIM_ADVERTISED) {
        claim->may_echo = !way_leaves_here(host->image, route);
        /* It is this router's own for real, which settles the matter. */
        claim->is_given = !claim->may_echo;
        return;
    }
    /* A better route of zebra's beats any of Sidestep's in the kernel, but for a hidden one. */
    if (route->has_better && host_hides(host, &claim->prefix)) {
        *claim = (struct claim){claim->prefix, CLAIM_REFUSED, .verdict = WAY_OTHER_PROTOCOL};
        return;
    }
    claim->verdict = way_compare(host->image, number_of(host, claim), route, host->ports);
    if (claim->verdict == WAY_SAME) {
        *claim = (struct claim){claim->prefix, .state = CLAIM_TAKEN};
    } else if (claim->state == CLAIM_TAKEN) {
        claim->state = judge_taken(host, claim, now);
        claim->doubted_since = claim->state == CLAIM_AWAITED ? now : claim->doubted_since;
    } else if (now - claim->doubted_since >= AWAIT_NS) {
        claim->state = CLAIM_REFUSED;
    }
}

/* Stale tables are the sentinel's business, and a restarting IGP's routes say nothing yet. */
static bool judge_all(struct host *host, const zebra_route_vec *routes)
{
    bool changed = false;

    vec_each (route, routes) {
        struct claim *claim = (struct claim *)host_find_claim(&host->claims.all, &route->prefix);

        if (!claim || !is_compared(claim))
            continue;
        bool was_taken = claim->state == CLAIM_TAKEN;

        if (host->role->is_stale && was_taken && !route->has_better)
            claim->doubted_since = 0;
        else
            judge(host, claim, route);
        changed |= was_taken != (claim->state == CLAIM_TAKEN);
    }
    return changed;
}

static uint64_t pause_after_round(const struct host *host)
{
    uint64_t routes = host->claims.all.count;

    vec_each (claim, &host->claims.all) {
        if (host->claims.has_zebra && claim->doubted_since && claim->state != CLAIM_REFUSED)
            return MAX(DOUBT_PAUSE_NS, routes * DOUBT_PAUSE_PER_ROUTE_NS);
    }
    return MAX(IDLE_PAUSE_NS, routes * IDLE_PAUSE_PER_ROUTE_NS);
}

static void take_answers(struct host *host)
{
    struct claims *claims = &host->claims;
    const struct inquirer *inquirer = &claims->inquirer;

    claims->awaits_answers = false;
    claims->has_asked = true;
    claims->answered_at = clock_ns();
    if (inquirer->outcome != ZEBRA_FAILED)
        claims->has_zebra = inquirer->outcome == ZEBRA_ANSWERED;
    if (inquirer->outcome == ZEBRA_ANSWERED && inquirer->reads_habits) {
        if (claims->habits.originates_default != inquirer->habits.originates_default)
            host_schedule(host, HOST_ROUTES, 0);
        claims->habits = inquirer->habits;
        claims->read_habits_at =
            clock_ns() + MAX(HABITS_PAUSE_NS, inquirer->habits.bytes * HABITS_PAUSE_PER_BYTE_NS);
    }
    if (inquirer->outcome == ZEBRA_ANSWERED && judge_all(host, &inquirer->routes)) {
        host_update_marks(host);
        host_schedule(host, HOST_ROUTES, 0);
    }
    claims->ask_at = MIN(claims->ask_at, clock_ns() + pause_after_round(host));
}

/* While a router may be dead, only that is asked about, and often. */
static int ask(struct host *host, struct error *err)
{
    struct claims *claims = &host->claims;
    zebra_route_vec *routes = &claims->inquirer.routes;

    zebra_routes_free(routes);
    if (host->role->is_outdated && clock_ns() >= claims->answered_at + CUT_PAUSE_NS) {
        claims->answered_at = clock_ns();
        vec_each (claim, &claims->all) {
            if (is_compared(claim) && may_be_dead(host, claim))
                vec_push(routes, (struct zebra_route){.prefix = claim->prefix});
        }
    }
    bool is_urgent = routes->count;

    if (!is_urgent && clock_ns() < claims->ask_at)
        return 0;
    vec_each (claim, &claims->all) {
        if (!is_urgent && is_compared(claim))
            vec_push(routes, (struct zebra_route){.prefix = claim->prefix});
    }
    claims->inquirer.reads_habits = !is_urgent && clock_ns() >= claims->read_habits_at;
    if (inquirer_ask(&claims->inquirer, err)) {
        claims->ask_at = clock_ns() + IDLE_PAUSE_NS;
        return -1;
    }
    claims->awaits_answers = true;
    claims->asked_at = clock_ns();
    claims->ask_at = is_urgent ? claims->ask_at : NEVER;
    return 0;
}

int host_compare(struct host *host, struct error *err)
{
    if (!options_share_routes(host->options) || host->claims.inquirer.is_asking)
        return 0;
    if (host->claims.awaits_answers)
        take_answers(host);
    return ask(host, err);
}

static bool has_dead_link(const struct host *host)
{
    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_CORE && !port->marked_down &&
            !host->image->ports[port - host->ports->at].up)
            return true;
    }
    return false;
}

uint64_t host_compare_at(const struct host *host)
{
    if (!options_share_routes(host->options))
        return NEVER;
    uint64_t now = clock_ns();

    /* The longer an answer has taken, the less often it is looked for. */
    if (host->claims.awaits_answers)
        return now + MAX(ANSWER_POLL_NS, (now - host->claims.asked_at) / 2);
    return MIN(host->claims.ask_at,
               host->role->is_outdated && has_dead_link(host) ? now + CUT_PAUSE_NS : NEVER);
}

bool host_awaits_zebra(const struct host *host)
{
    return host->config && options_share_routes(host->options) &&
           (!host->claims.has_asked || host_count_claims(host).awaited);
}
