#include "router/life/role.h"

#include "router/process/runtime.h"

#define PATIENCE_NS (2 * SECOND)
/* A neighbour without an address is found by its next hello, which OSPF sends every 10 s. */
#define HELLO_PATIENCE_NS (12 * SECOND)
#define LATE_NS (100 * MILLISECOND)
/* A neighbour that has just started needs this long to tell who is stock, or that it is late. */
#define NEWS_NS (4 * LATE_NS)
/* Until then, routers that have not yet acted on the change may send this one labels. */
#define GUARD_AFTER_NS (3 * SECOND)
#define POLL_NS (50 * MILLISECOND)

static void write_note(bool stands_by)
{
    if (stands_by)
        note_write(NOTE_STANDBY, "", 0, &(struct error){0});
    else
        note_remove(NOTE_STANDBY);
}

void role_start(struct role *role, const struct options *options, bool adopts)
{
    bool waits = options_can_fall_back(options) && (!adopts || note_exists(NOTE_STANDBY));

    *role = (struct role){.state = options->guard ? ROLE_GUARDS
                                   : waits        ? ROLE_STANDS_BY
                                                  : ROLE_FORWARDS};
    role->can_fall_back = options_can_fall_back(options);
    write_note(role_stands_by(role));
}

/* Also true until the port's first check of redirects has ended. */
static bool only_the_kernel_gets_through(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;

    return port_state_is_misfit(port->health.state) ||
           (port->health.carrier && neighbour_is_checkable(neighbour) &&
            (!neighbour->redirects.concluded || neighbour->redirects.fails));
}

static bool may_take_over(struct role *role, struct links *links, bool awaits_news)
{
    port_vec ports = links_snapshot(links);
    uint64_t now = clock_ns();
    bool awaits_link = false, has_links = false, has_way_out = false;

    role->waits_since = role->waits_since ?: now;
    vec_each (port, &ports) {
        enum port_state state = port->health.state;

        if (port->role != FIB_PORT_CORE || port->marked_down)
            continue;
        has_links |= port->device.ifindex != 0;
        has_way_out |= state == PORT_UP;
        awaits_link |= state != PORT_UP;
        awaits_news |= now < port->health.changed_at + NEWS_NS;
        role->awaits_hello |= state == PORT_UNRESOLVED && !neighbour_has_address(&port->neighbour);
        if (only_the_kernel_gets_through(port))
            role->waits_since = now;
    }
    vec_free(&ports);
    if (role->is_stale)
        role->waits_since = now;
    awaits_news |= role->is_stale || (role->has_fallen_back && now < role->waits_since + NEWS_NS);
    uint64_t waited = now - role->waits_since;
    uint64_t patience = role->awaits_hello ? HELLO_PATIENCE_NS : PATIENCE_NS;

    role->is_late |= awaits_link && waited >= LATE_NS;
    return (has_way_out || !has_links) && (waited >= patience || !(awaits_link || awaits_news));
}

static void begin_state(struct role *role)
{
    role->waits_since = 0;
    role->guard_at = clock_ns() + GUARD_AFTER_NS;
}

static int enter(struct role *role, enum role_state state, role_effect *effect, void *context,
                 struct error *err)
{
    enum role_state before = role->state;

    role->state = state;
    if (effect(context, err)) {
        role->state = before;
        return -1;
    }
    begin_state(role);
    write_note(role_stands_by(role));
    return 0;
}

/* This cannot be refused: host/ gives the traffic back even if no tables can be installed. */
static int fall_back(struct role *role, role_effect *effect, void *context, struct error *err)
{
    role->state = ROLE_STANDS_BY;
    role->has_fallen_back = role->is_late = true;
    begin_state(role);
    return effect(context, err);
}

static bool is_ordered_to_stand_by(struct role *role)
{
    if (!role->can_fall_back || clock_ns() < role->read_note_at)
        return false;
    role->read_note_at = clock_ns() + POLL_NS;
    return note_exists(NOTE_STANDBY);
}

int role_advance(struct role *role, struct links *links, bool awaits_news, role_effect *effect,
                 void *context, struct error *err)
{
    if (role->state == ROLE_STANDS_BY && may_take_over(role, links, awaits_news))
        return enter(role, ROLE_FORWARDS, effect, context, err);
    if (role->state == ROLE_GUARDS_MEANWHILE && !role->is_stale && !role->is_outdated)
        return enter(role, ROLE_STANDS_BY, effect, context, err);
    /* host/ puts this into effect, for which it needs no new tables. */
    if (role->state == ROLE_STANDS_BY && role->has_fallen_back && role->is_stale &&
        clock_ns() >= role->guard_at)
        role->state = ROLE_GUARDS_MEANWHILE;
    if (role->state == ROLE_FORWARDS && is_ordered_to_stand_by(role))
        return fall_back(role, effect, context, err);
    return 0;
}

void role_order_standby(void)
{
    write_note(true);
}

void role_leave(struct role *role)
{
    role->state = ROLE_HAS_LEFT;
}

uint64_t role_deadline(const struct role *role)
{
    return role_stands_by(role) ? clock_ns() + POLL_NS : NEVER;
}

const char *role_name(const struct role *role)
{
    return role->state == ROLE_GUARDS ? "guard" : "forward";
}
