/* "Did you mean": finds the known word nearest to a mistyped one. */
#pragma once

struct suggestion {
    const char *typed;
    const char *best;
    unsigned distance;
    char text[300];
};

/* Start from {.typed = word} and offer every known word. */
void suggestion_offer(struct suggestion *suggestion, const char *known);
/* '; did you mean "WORD"?', or "" when nothing is near. */
const char *suggestion_text(struct suggestion *suggestion);
