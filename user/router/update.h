/* Updates at run time: compile in the background, switch, and go back unless confirmed. */
#pragma once

#include "router/config.h"
#include "router/options.h"
#include "router/serve/server.h"
#include "router/thread.h"

struct daemon;

struct update_request {
    json_t *text, *file; /* strings; NULL for the file that the daemon was started with */
    json_t *options;     /* override_options, as words; or NULL */
    bool dry_run;
    unsigned confirm_within; /* seconds, or 0 */
    client_id client;        /* who waits for the answer, or 0 */
};

struct update {
    struct progress progress;
    struct thread compiler;
    int done; /* readable when the compiler has ended; -1 if none runs */
    const struct options *options;
    struct update_request request;
    struct config *compiled; /* or NULL, with the error */
    struct error error;
    bool reload_pending;

    struct config *fallback; /* while the running file awaits confirmation */
    uint64_t roll_back_at;
};

void update_init(struct update *update);
void update_free(struct update *update);

/* The daemon's own file, under its command line's settings. */
struct topology *update_load(const struct options *options, struct error *err);

/* The client is answered by update_finish. */
int update_begin(struct daemon *daemon, struct update_request request, struct error *err);
void update_reload(struct daemon *daemon);
/* Call it when `done` is readable. */
void update_finish(struct daemon *daemon);

/* False if nothing awaits confirmation. */
bool update_confirm(struct daemon *daemon);
void update_roll_back(struct daemon *daemon);
