/* Keeps the XDP program on the router's cards (cards.h), and chooses its mode.
 *
 * All cards share one mode, because a native program can redirect only to a native driver. Under
 * --xdp-mode auto, the first card that cannot forward natively moves the whole router to generic
 * mode, where it stays until it is detached.
 *
 * A change has the two halves of an installation. Before the tables switch, hooks_prepare does what
 * can be refused, on cards that the running tables do not know. After it, hooks_settle replaces the
 * program on the others, and leaves those that are no longer used. */
#pragma once

#include "router/ports/cards.h"

struct hooked_card {
    unsigned ifindex, bond;
};

struct hooks {
    struct netlink *netlink;
    bool may_fall_back;
    /* A card keeps the program when its last port goes. An IGP's neighbours come back, and removing
     * and attaching would reset the link twice, the second time just as it is needed again. */
    bool keeps_cards;
    enum xdp_mode mode; /* MODE_AUTO before the first program */
    /* Why this daemon chose generic mode; STATUS_OK if it did not. Setting it in native mode makes
     * the next change move to generic mode. */
    struct error fallback;
    VEC(struct hooked_card) cards;
};

void hooks_free(struct hooks *hooks);

/* The cards that are to run the program, to vec_free. */
card_vec hooks_list_cards(const struct hooks *hooks, const struct survey *survey);

struct hook_change {
    card_vec cards;
    struct program *program;
    int bonds;     /* the program's map */
    bool replaces; /* cards may be running another Sidestep program */

    /* Filled by hooks_prepare. */
    enum xdp_mode mode;
    struct error fallback;
    card_vec fresh; /* those that had no Sidestep program */
};

int hooks_prepare(struct hooks *hooks, struct hook_change *change, struct error *err);
/* Takes back what hooks_prepare did, even if it failed. */
void hooks_undo(struct hooks *hooks, struct hook_change *change);
/* What fails now goes into TROUBLE, and the rest is done all the same. */
void hooks_settle(struct hooks *hooks, const struct hook_change *change,
                  const interface_vec *interfaces, struct error *trouble);
void hook_change_free(struct hook_change *change);

/* Puts back offloads that someone has changed. Returns 1 if the cards need an installation. */
int hooks_refresh(struct hooks *hooks, const struct survey *survey, struct error *err);

/* Takes Sidestep off every interface and restores the offloads. Returns how many had it, or -1. */
int hooks_remove_all(struct hooks *hooks, struct error *err);
