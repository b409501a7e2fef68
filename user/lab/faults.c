/* Cutting links and mending them. */
#include "events.h"
#include "lab/parts.h"

static const struct lab_wire *wire_of(const struct lab *lab, uint32_t link)
{
    return &lab->wires.at[lab->wire_of_link.at[link]];
}

int lab_link_state(const struct lab *lab, uint32_t link, enum lab_link_state *state,
                   struct error *err)
{
    const struct lab_wire *wire = wire_of(lab, link);
    int result = 0;

    *state = lab_has_carrier(lab, &wire->ends[0]) ? LAB_LINK_UP : LAB_LINK_DOWN;
    for (unsigned side = 0;
         side < 2 && !result && (*state == LAB_LINK_UP || *state == LAB_LINK_LOSSY); side++) {
        struct lab_tap tap;

        result = lab_tap_open(lab, &wire->ends[side], false, &tap, err);
        if (lab_tap_flags(&tap) & TAP_CUT)
            *state = LAB_LINK_SILENT;
        else if (lab_tap_flags(&tap) & TAP_LOSS_MASK)
            *state = LAB_LINK_LOSSY;
        lab_tap_close(&tap);
    }
    return result;
}

/* The other end loses its carrier. A stock router would forget the routes of an interface that is
 * set down, so it gets that part if it can. So does a member of a LAN. */
int lab_fail(const struct lab *lab, uint32_t link, struct error *err)
{
    const struct lab_wire_end *ends = wire_of(lab, link)->ends;
    bool second = lab->nodes.at[ends[0].node].kind == LAB_STOCK ||
                  lab->nodes.at[ends[1].node].kind == LAB_SWITCH;

    return lab_set_end(lab, &ends[second], false, err);
}

/* Both taps are ready before either changes, so that the directions fail together. */
static int set_fault(const struct lab *lab, uint32_t link, uint32_t from, uint32_t fault,
                     struct error *err)
{
    const struct lab_wire_end *ends = wire_of(lab, link)->ends;
    struct lab_tap taps[2] = {0};
    int result = 0;

    for (unsigned side = 0; side < 2 && !result; side++) {
        if (ends[side].node != from)
            result = lab_tap_open(lab, &ends[side], fault, &taps[side], err);
    }
    for (unsigned side = 0; side < 2 && !result; side++)
        result = lab_tap_set(&taps[side], TAP_CUT | TAP_LOSS_MASK, fault, err);
    lab_tap_close(&taps[0]);
    lab_tap_close(&taps[1]);
    return result;
}

int lab_fail_silently(const struct lab *lab, uint32_t link, uint32_t from, struct error *err)
{
    return set_fault(lab, link, from, TAP_CUT, err);
}

int lab_damage(const struct lab *lab, uint32_t link, uint32_t from, uint32_t loss_ppm,
               struct error *err)
{
    return set_fault(lab, link, from, loss_ppm << TAP_LOSS_SHIFT, err);
}

/* The kernel drops the routes of a link that goes down. If the link is back before the IGP has
 * withdrawn its own, zebra 8.4 never installs the BGP routes over them again. */
static int let_frr_notice(const struct lab *lab, const struct lab_wire_end *end, struct error *err)
{
    const struct lab_node *node = &lab->nodes.at[end->node];

    if (node->kind != LAB_STOCK || !node->frr_directory)
        return 0;
    return lab_frr_await_withdrawal(lab, node, end->interface, err);
}

int lab_restore(struct lab *lab, uint32_t link, struct error *err)
{
    const struct lab_wire *wire = wire_of(lab, link);

    if (!lab_has_carrier(lab, &wire->ends[0]) &&
        (let_frr_notice(lab, &wire->ends[0], err) || let_frr_notice(lab, &wire->ends[1], err) ||
         lab_make_wire(lab, wire, err) || lab_set_end(lab, &wire->ends[0], true, err) ||
         lab_set_end(lab, &wire->ends[1], true, err) ||
         lab_configure(lab, &lab->nodes.at[wire->ends[0].node], err) ||
         lab_configure(lab, &lab->nodes.at[wire->ends[1].node], err)))
        return -1;
    return set_fault(lab, link, NONE, 0, err);
}
