/* How the network learns that a router has gone back to plain FRR, and that it has returned.
 *
 * An IGP cannot carry that news. OSPF has no place for it without `capability opaque`, and IS-IS
 * may hold an LSP back for half a minute. So the daemons keep a table (members.h) and pass it on
 * among themselves, in frames on their core interfaces: at once when it changes or a neighbour
 * asks, and every few seconds while some router has left.
 *
 * `sidestep detach` makes the entry for its router while the program still forwards. The daemon may
 * be dead by then, so it keeps what that takes in the runtime directory. A router that has never
 * run Sidestep, or has booted without it, says nothing, so a neighbour makes the entry for it. */
#pragma once

#include <poll.h>

#include "router/igp/ledger.h"

/* What this router says of itself. */
enum stance {
    STANCE_NONE, /* it cannot forward yet */
    STANCE_LATE, /* nor will it at once, so it counts as having left */
    STANCE_RUNS,
    STANCE_LEAVES,
};

struct farewells {
    int socket; /* or -1 */
    struct seal seal;
    struct members members;
    bool has_peers;      /* a message of another daemon has been read */
    bool is_upgraded;    /* this router has its old adjacency, and says that it needs no other's */
    bool has_new_leaver; /* one has told of a router that has left, since this was opened */
    enum stance stance;
    lsdb_id local;      /* 0 until it is known */
    u32_vec interfaces; /* the core ones */

    bool asks;                 /* the next message wants the neighbours' tables */
    uint64_t passed_on;        /* the table's `changes`, when it was last saved */
    uint64_t corrected_at;     /* when a neighbour was last told that it is behind */
    uint64_t sent_at, send_at; /* the second may be NEVER */
};

#define FAREWELLS_CLOSED ((struct farewells){.socket = -1, .send_at = UINT64_MAX})

/* With RESUMES, it takes over what the last daemon knew. */
int farewells_open(struct farewells *farewells, bool resumes, struct error *err);
void farewells_close(struct farewells *farewells);

/* Says who this router is and where its neighbours are. Takes over INTERFACES. */
void farewells_place(struct farewells *farewells, lsdb_id local, u32_vec interfaces);

/* Says which routers the topology has. Only those can be members. */
void farewells_set_routers(struct farewells *farewells, const lsdb_id *routers, uint32_t count);
/* Ends the entries of routers that have long been gone. Call it every second or so. */
void farewells_tick(struct farewells *farewells);

/* Says farewell for a neighbour that lacks Sidestep. False if that has been done already. */
bool farewells_say_for(struct farewells *farewells, lsdb_id router);

/* Fills one entry for poll, and returns a deadline. */
uint64_t farewells_watch(const struct farewells *farewells, struct pollfd *fd);
/* Does all that is due, and then fails if a message was malformed. */
int farewells_work(struct farewells *farewells, const struct pollfd *fd, struct error *err);

/* Tells the other routers that this one leaves, and gives them a moment to stop sending it labels.
 * It does nothing unless a daemon has followed an IGP here. Returns the interfaces on which a
 * neighbour answered, to vec_free. */
u32_vec farewells_say(void);
