/* Beside an IGP the routing daemon has the last word. Sidestep claims each prefix of its tables,
 * and takes it over only while zebra would send it the same way. Any other is left to the kernel.
 */
#pragma once

#include "router/zebra/inquirer.h"
#include "router/zebra/ways.h"

enum claim_state {
    CLAIM_TAKEN,
    CLAIM_AWAITED,     /* zebra has yet to confirm it */
    CLAIM_REFUSED,     /* by the verdict */
    CLAIM_KERNEL_LINK, /* its way starts on a link that is left to the kernel */
    CLAIM_MADE_UP,     /* the topology's default for an address that nobody has */
    /* It was taken, and now this router advertises it too. If zebra has no way out of its own for
     * it, that may be an echo of Sidestep's route. */
    CLAIM_ADVERTISED,
    /* It was: the advertisement ended with that route. Taking it again would repeat this for ever.
     */
    CLAIM_ECHOED,
};

struct claim {
    struct prefix prefix;
    enum claim_state state;
    enum way_verdict verdict; /* the last */
    bool is_given;            /* by the operator, in the file of --with, and so not compared */
    bool may_echo;
    uint64_t doubted_since; /* or 0 */
};
typedef VEC(struct claim) claim_vec;

/* Zero is a new one. */
struct claims {
    claim_vec all; /* in order of prefix */
    struct inquirer inquirer;
    bool awaits_answers, has_asked, has_zebra;
    struct frr_habits habits;
    uint64_t asked_at, answered_at, ask_at, read_habits_at;
};

/* Whether it is Sidestep's by the topology, and left to the kernel all the same. */
static inline bool claim_is_left(const struct claim *claim)
{
    return claim->state != CLAIM_TAKEN && claim->state != CLAIM_MADE_UP &&
           claim->state != CLAIM_ADVERTISED;
}
