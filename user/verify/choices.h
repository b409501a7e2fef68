/* Counts through every sequence of choices that one pass of the forwarding code can make. */
#pragma once

#include <stdbool.h>

/* Each lookup of a pass may choose a segment list, and its end chooses a hop twice. */
#define MAX_CHOICES 40

/* Set `known` and `asked` to 0 for the first sequence. */
struct choices {
    unsigned known, asked;
    struct {
        unsigned char taken, count;
    } at[MAX_CHOICES];
};

static inline unsigned choices_take(struct choices *choices, unsigned count)
{
    if (choices->asked == choices->known)
        choices->at[choices->known++].taken = 0;
    choices->at[choices->asked].count = count;
    return choices->at[choices->asked++].taken;
}

/* Call after each pass. False when that was the last sequence. */
static inline bool choices_advance(struct choices *choices)
{
    choices->asked = 0;
    for (; choices->known; choices->known--) {
        if (++choices->at[choices->known - 1].taken < choices->at[choices->known - 1].count)
            return true;
    }
    return false;
}
