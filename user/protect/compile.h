/* Turns a topology into each router's tables, under the topology's settings.
 *
 * protect/ holds the schemes, which are table generators. It calls graph/, tables/, topology/ and
 * util/. Every router computes the same answers from the same file. */
#pragma once

#include "tables/tables.h"
#include "util/progress.h"

/* What the routers' tables have in common. Its functions may run on several threads at once. */
struct compiler;

/* The topology must outlive it. Refuses settings that do not go together. */
struct compiler *compiler_new(const struct topology *topology, struct error *err);
void compiler_free(struct compiler *compiler);

/* A stock router gets tables that behave as plain Linux does. PROGRESS may be NULL. */
struct tables *compile_router(struct compiler *compiler, uint32_t router, struct progress *progress,
                              struct error *err);

/* Fills IMAGES, by router, with images to free(). */
int compile_network(struct compiler *compiler, struct fib **images, struct progress *progress,
                    struct error *err);

/* The repair for a key that the data plane did not find. Returns false if there can be none: the
 * scheme has no such repairs, or the key names an unknown target. */
bool compile_repair(struct compiler *compiler, uint32_t router, const struct fib_repair_key *key,
                    struct repair *repair);
