#include "router/ports/hooks.h"

#include <bpf/bpf.h>
#include <errno.h>

#include "router/kernel/driver.h"

void hooks_free(struct hooks *hooks)
{
    vec_free(&hooks->cards);
}

void hook_change_free(struct hook_change *change)
{
    vec_free(&change->cards);
    vec_free(&change->fresh);
}

card_vec hooks_list_cards(const struct hooks *hooks, const struct survey *survey)
{
    card_vec cards = cards_of(survey);

    vec_each (known, &hooks->cards) {
        if (hooks->keeps_cards)
            cards_keep(&cards, &survey->interfaces, known->ifindex, known->bond);
    }
    return cards;
}

static unsigned bond_of(const struct card *card)
{
    return card->bond ? card->bond->ifindex : 0;
}

static bool is_unchanged(const struct hooks *hooks, const struct card *card)
{
    vec_each (known, &hooks->cards) {
        if (known->ifindex == card->interface->ifindex)
            return known->bond == bond_of(card) && card->hook->has_xdp;
    }
    return false;
}

static int set_offloads(struct hooks *hooks, const card_vec *cards, enum xdp_mode mode,
                        struct error *err)
{
    int result = 0;

    vec_each (card, cards)
        result |= card_prepare(card, hooks->netlink, mode, err);
    return result;
}

static int list_members(const struct hook_change *change, struct error *err)
{
    vec_each (card, &change->cards) {
        if (card->bond && bpf_map_update_elem(change->bonds, &card->interface->ifindex,
                                              &card->bond->ifindex, BPF_ANY))
            return fail_system(err, errno, "cannot list the members of %s", card->bond->name);
    }
    return 0;
}

static int refuse(const struct interface *interface, struct driver_obstacle obstacle,
                  struct error *err)
{
    return fail_system(err, 0, "%s: %s%s%s", interface->name, obstacle.why,
                       *obstacle.cure ? "; " : "", obstacle.cure);
}

/* Some drivers refuse with nothing but a number, so what was foreseen is added. */
static int attach_natively(struct hooks *hooks, struct program *program, const struct card *card,
                           struct error *err)
{
    struct driver driver = driver_of(hooks->netlink, card->interface);
    struct driver_obstacle obstacle = driver_foresee(&driver, card->interface);

    if (driver.native == NATIVE_PARTIAL)
        return refuse(card->interface, obstacle, err);
    if (card->bond && *driver_foresee_bond(card->bond).why)
        return refuse(card->bond, driver_foresee_bond(card->bond), err);
    if (attach_program(program, card->hook->ifindex, MODE_NATIVE, err)) {
        const struct error refusal = *err;

        if (refusal.code != EBUSY && *obstacle.cure)
            fail_system(err, 0, "%s (%s; %s)", refusal.message, obstacle.why, obstacle.cure);
        return -1;
    }
    /* A veth's answer is about its peer, which may be yet to start. */
    driver = driver_of(hooks->netlink, card->interface);
    if (!driver.reports || driver.takes_redirects || interface_is(card->interface, "veth"))
        return 0;
    driver.native = NATIVE_PARTIAL;
    return refuse(card->interface, driver_foresee(&driver, card->interface), err);
}

static bool is_doubtful(struct hooks *hooks, const struct card *card)
{
    struct driver driver = driver_of(hooks->netlink, card->interface);

    return *driver_foresee(&driver, card->interface).why;
}

/* Attaching resets many links. Doubtful cards go first, so that a refusal spares the others. */
static void find_fresh(struct hooks *hooks, struct hook_change *change)
{
    card_vec sure = {0};

    vec_each (card, &change->cards) {
        if (!is_unchanged(hooks, card) && !attach_present(card->hook->ifindex, NULL)) {
            card_vec *list = is_doubtful(hooks, card) ? &change->fresh : &sure;

            vec_push(list, *card);
        }
    }
    vec_each (card, &sure)
        vec_push(&change->fresh, *card);
    vec_free(&sure);
}

/* Until the switch the program knows no port on these cards, and passes everything. The host's veth
 * waits for hooks_settle, as a program there marks a data plane that can be adopted. */
static int attach_fresh(struct hooks *hooks, struct hook_change *change, struct error *err)
{
    vec_each (card, &change->fresh) {
        if (card->is_host)
            continue;
        if (change->mode == MODE_NATIVE
                ? attach_natively(hooks, change->program, card, err)
                : attach_program(change->program, card->hook->ifindex, MODE_GENERIC, err))
            return -1;
    }
    return 0;
}

int hooks_prepare(struct hooks *hooks, struct hook_change *change, struct error *err)
{
    bool generic = hooks->mode == MODE_GENERIC || hooks->fallback.status != STATUS_OK;

    change->mode = generic ? MODE_GENERIC : MODE_NATIVE;
    find_fresh(hooks, change);
    if (set_offloads(hooks, &change->cards, change->mode, err) || list_members(change, err))
        return -1;
    if (!attach_fresh(hooks, change, err))
        return 0;
    if (change->mode == MODE_GENERIC || err->code == EBUSY)
        return -1;
    if (!hooks->may_fall_back) {
        error_prefix(err, "native XDP is refused, so this router needs --xdp-mode generic");
        return -1;
    }
    change->fallback = *err;
    change->mode = MODE_GENERIC;
    return attach_fresh(hooks, change, err);
}

static void leave(struct hooks *hooks, int bonds, unsigned ifindex, struct error *trouble)
{
    attach_remove(ifindex, trouble);
    offloads_restore(hooks->netlink, ifindex);
    bpf_map_delete_elem(bonds, &ifindex);
}

void hooks_undo(struct hooks *hooks, struct hook_change *change)
{
    struct error ignored;

    vec_each (card, &change->fresh) {
        attach_remove(card->hook->ifindex, &ignored);
        leave(hooks, change->bonds, card->interface->ifindex, &ignored);
    }
}

static bool is_in_use(const card_vec *cards, const struct interface *interface)
{
    vec_each (card, cards) {
        if (card->hook == interface || card->interface == interface)
            return true;
    }
    return false;
}

void hooks_settle(struct hooks *hooks, const struct hook_change *change,
                  const interface_vec *interfaces, struct error *trouble)
{
    vec_each (interface, interfaces) {
        if (interface->has_xdp && !is_in_use(&change->cards, interface))
            leave(hooks, change->bonds, interface->ifindex, trouble);
    }
    vec_each (card, &change->cards) {
        if (change->replaces || change->mode != hooks->mode || !is_unchanged(hooks, card))
            attach_program(change->program, card->hook->ifindex, change->mode, trouble);
        if (!card->bond)
            bpf_map_delete_elem(change->bonds, &card->interface->ifindex);
    }
    if (change->fallback.status != STATUS_OK)
        hooks->fallback = change->fallback;
    if (hooks->fallback.status != STATUS_OK && change->mode != hooks->mode)
        set_offloads(hooks, &change->cards, change->mode, trouble);
    hooks->mode = change->mode;
    hooks->cards.count = 0;
    vec_each (card, &change->cards)
        vec_push(&hooks->cards, (struct hooked_card){card->interface->ifindex, bond_of(card)});
}

int hooks_refresh(struct hooks *hooks, const struct survey *survey, struct error *err)
{
    card_vec cards = hooks_list_cards(hooks, survey);
    bool changed = cards.count != hooks->cards.count;

    vec_each (card, &cards)
        changed |= !is_unchanged(hooks, card);
    int result = changed ? 1 : set_offloads(hooks, &cards, hooks->mode, err);
    vec_free(&cards);
    return result;
}

int hooks_remove_all(struct hooks *hooks, struct error *err)
{
    interface_vec interfaces = {0};
    int result = interfaces_read(hooks->netlink, &interfaces, err), removed = 0;

    vec_each (interface, &interfaces) {
        if (interface->has_xdp && attach_present(interface->ifindex, NULL)) {
            result |= attach_remove(interface->ifindex, err);
            removed++;
        }
    }
    vec_free(&interfaces);
    offloads_restore(hooks->netlink, 0);
    return result ?: removed;
}
