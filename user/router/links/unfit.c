#include "router/links/unfit.h"

#include <stddef.h>

static struct unfit_link *find(struct unfit *unfit, uint16_t link)
{
    for (unsigned i = 0; i < unfit->count; i++) {
        if (unfit->links[i].link == link)
            return &unfit->links[i];
    }
    return NULL;
}

/* Fit again, lossy, or out of use. */
static unsigned kind_of(uint16_t level)
{
    return (level > 0) + (level == UNFIT_OUT_OF_USE);
}

void unfit_note(struct unfit *unfit, struct unfit_link entry)
{
    struct unfit_link *held = find(unfit, entry.link);

    if (!held && unfit->count + !find(unfit, UNFIT_OVERFLOW) >= UNFIT_MAX) {
        entry = (struct unfit_link){UNFIT_OVERFLOW, UNFIT_OUT_OF_USE, entry.until};
        held = find(unfit, UNFIT_OVERFLOW);
    }
    if (held && held->until > entry.until)
        return;
    /* Nobody acts on a list that is not whole. */
    if (!find(unfit, UNFIT_OVERFLOW))
        unfit->changes += !held || kind_of(held->level) != kind_of(entry.level);
    *(held ?: &unfit->links[unfit->count++]) = entry;
}

void unfit_expire(struct unfit *unfit, uint64_t now)
{
    for (unsigned i = unfit->count; i--;) {
        if (now >= unfit->links[i].until)
            unfit->links[i] = unfit->links[--unfit->count];
    }
}
