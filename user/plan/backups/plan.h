/* Backup paths for as many links as can have one. */
#pragma once

#include "plan/budget.h"
#include "protect/backup/backups.h"

/* The programme has two variables for each pair of links. */
#define PROGRAMME_MAX_LINKS 300

enum backup_method {
    BACKUPS_HYPERCUBE,
    BACKUPS_HEURISTIC,
    BACKUPS_PROGRAMME,
};

struct backup_plan {
    struct backups *backups;
    enum backup_method method; /* the last that was needed */
    uint32_t bound;            /* no plan protects more links */
    bool too_large;            /* for the programme */
};

/* Free its `backups`. */
struct backup_plan plan_backups(const struct distances *distances, struct backup_goal goal,
                                const struct budget *budget);
