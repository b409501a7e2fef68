/* The two demos. Each finds a story in the network, plays it in a lab, and prints what was lost. */
#pragma once

#include "cli/lab/lab.h"
#include "lab/story.h"
#include "lab/stream.h"

struct demo {
    const struct topology *topology;
    /* The topology under TI-LFA and under TI-MFA; these share all but their settings with it. */
    struct topology under_lfa, under_mfa;
    struct network *lfa, *mfa;
    struct story story;

    char name[32];
    struct lab *lab; /* NULL before the first act */
    json_t *steps, *lossy;
    bool guards, quiet, as_expected;
};

#define demo_say(demo, ...) ((demo)->quiet ? 0 : (printf(__VA_ARGS__), fflush(stdout)))

static inline const char *demo_router_name(const struct demo *demo, uint32_t router)
{
    return demo->topology->routers.at[router].name;
}

/* demo_stage.c */

/* Waits until the routers have taken in the state of the links. */
int demo_settle(struct demo *demo, struct error *err);
/* Mends the story's links, and waits likewise. */
int demo_mend(struct demo *demo, struct error *err);
/* Brings the lab up, or mends and changes it, with these of lab_options. ARGV ends with NULL. */
int demo_set_stage(struct demo *demo, const char **argv, struct error *err);
void demo_show_loss(const struct demo *demo, struct stream_report report);

/* These fill `steps`, and clear `as_expected` if the traffic surprises them. */

/* The same cuts under TI-LFA and under TI-MFA. */
int demo_schemes(struct demo *demo, struct error *err);
/* The same cuts under FRR alone, and with Sidestep beside it. */
int demo_igp(struct demo *demo, enum lab_igp igp, struct error *err);
