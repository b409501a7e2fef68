/* Puts a plan's backup paths into its topology, and tells which links are left without one. */
#pragma once

#include "plan/backups/plan.h"

/* Links are listed by name. */
struct backup_adoption {
    struct topology *topology;
    struct backup_plan plan;
    u32_vec arcs;        /* that have a backup */
    u32_vec unprotected; /* links in service that lack one in either direction */
    bool *on_a_ring;     /* by link: not a bridge */
    uint32_t shortest_cycle;
};

/* Replaces the topology's backups with the plan's, and takes over the plan. */
struct backup_adoption backup_adopt(struct topology *topology, struct backup_plan plan);
const char *backup_why_unprotected(const struct backup_adoption *adoption, uint32_t link);
void backup_adoption_free(struct backup_adoption *adoption);
