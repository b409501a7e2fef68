/* Topologies from files: the one on the command line, and those that clients apply. The settings
 * on the daemon's command line hold for all of them. OPTIONS must outlive what is returned. */
#pragma once

#include "router/source/source.h"

/* Reads the file at once, so that a fault in it is found before the system is touched. */
struct source *file_source_new(const struct options *options, struct error *err);

/* For a file's TEXT, under the override_options in WORDS, which ends with NULL. Copies them all. */
struct draft *file_draft_of_text(const struct options *options, const char *name, const char *text,
                                 const char *const *words);
