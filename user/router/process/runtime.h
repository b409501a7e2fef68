/* The directory in /run that each network namespace has for its daemon's socket, locks and notes.
 *
 * A note is a small file for a later daemon, or for a process that clears up after this one. Its
 * reader may be of a later release, so a note's name and format never change. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "util/error.h"

#define RUNTIME_ROOT "/run/sidestep"

#define RUNTIME_SOCKET "control"
#define RUNTIME_LOCK "lock"

#define NOTE_EXTENT "census"
#define NOTE_FAREWELLS "farewells"
#define NOTE_GUARD_SYSCTLS "guard-sysctls"
#define NOTE_HISTORY "history"
#define NOTE_KEY "key"
#define NOTE_OFFLOADS "offloads"
#define NOTE_ROSTER "roster" /* no longer written */
#define NOTE_STANDBY "standby"
#define NOTE_SYSCTLS "sysctls"

struct runtime_path {
    char text[108];
};

/* NAMESPACE is a path such as /run/netns/NAME, or NULL for the calling thread's. FILE may be "". */
int runtime_path(const char *namespace, const char *file, struct runtime_path *path,
                 struct error *err);
/* Removes the directory, which a killed daemon leaves behind. */
void runtime_remove(const char *namespace);

/* The rest are for the calling thread's namespace. */

/* Replaces a note in one step: whenever its writer dies, a reader finds the old one or the new one,
 * whole. Only root can read it. */
int note_write(const char *name, const void *bytes, size_t size, struct error *err);
/* For reading. NULL if there is none. */
FILE *note_open(const char *name);
/* For a note of a fixed size. False if there is none, or it is shorter. */
bool note_read(const char *name, void *bytes, size_t size);
bool note_exists(const char *name);
void note_remove(const char *name);
