#include "router/igp/farewells.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <string.h>
#include <sys/param.h>

#include "router/kernel/attach.h"
#include "router/kernel/sysctl.h"
#include "router/process/runtime.h"
#include "router/process/thread.h"
#include "topology/syntax/text.h"
#include "util/clock.h"

#define FAREWELL_ETHERTYPE 0x88b6 /* for local use, by IEEE 802 */
#define LEAST_GAP_NS (10 * MILLISECOND)
#define REPEAT_NS (2 * SECOND)
#define CORRECT_GAP_NS (200 * MILLISECOND)
#define MOST_FRAMES 200
/* The others need this long to hear a farewell and switch tables. It is repeated meanwhile. */
#define LINGER_NS SECOND
#define LINGER_REPEAT_NS (100 * MILLISECOND)

/* The file has this, the interfaces, and an entry for each member. */
struct notes {
    lsdb_id local;
    uint64_t interface_count;
};

struct noted_member {
    lsdb_id router;
    uint32_t count;
    uint8_t has_mpls, unused[3];
};

static void save(const struct farewells *farewells)
{
    const struct notes notes = {farewells->local, farewells->interfaces.count};
    char_vec bytes = {0};

    text_append(&bytes, (const char *)&notes, sizeof notes);
    vec_each (ifindex, &farewells->interfaces)
        text_append(&bytes, (const char *)ifindex, sizeof *ifindex);
    vec_each (entry, &farewells->members.entries) {
        const struct noted_member noted = {entry->router, entry->count,
                                           .has_mpls = entry->flags & LEDGER_HAS_MPLS};

        text_append(&bytes, (const char *)&noted, sizeof noted);
    }
    note_write(NOTE_FAREWELLS, bytes.at, bytes.count, &(struct error){0});
    vec_free(&bytes);
}

/* Until there is a topology, its routers are taken to be this one and those that were noted. */
static void load_members(struct farewells *farewells, FILE *file)
{
    VEC(struct noted_member) all = {0};
    VEC(lsdb_id) routers = {0};
    struct noted_member noted;

    vec_push(&routers, farewells->local);
    while (fread(&noted, sizeof noted, 1, file)) {
        vec_push(&all, noted);
        vec_push(&routers, noted.router);
    }
    members_set_routers(&farewells->members, routers.at, routers.count);
    vec_each (entry, &all)
        members_put(&farewells->members, ledger_entry(entry->router, entry->count,
                                                      entry->has_mpls ? LEDGER_HAS_MPLS : 0));
    vec_free(&all);
    vec_free(&routers);
}

static void load(struct farewells *farewells)
{
    FILE *file = note_open(NOTE_FAREWELLS);
    struct notes notes;
    uint32_t ifindex;

    if (!file)
        return;
    bool whole = fread(&notes, sizeof notes, 1, file);

    farewells->local = whole ? notes.local : 0;
    while (whole && notes.interface_count-- && (whole = fread(&ifindex, sizeof ifindex, 1, file)))
        vec_push(&farewells->interfaces, ifindex);
    if (whole)
        load_members(farewells, file);
    fclose(file);
}

int farewells_open(struct farewells *farewells, bool resumes, struct error *err)
{
    if (resumes)
        load(farewells);
    else
        save(farewells);
    farewells->seal = seal_load();
    farewells->asks = true;
    farewells->send_at = 0;
    farewells->socket =
        socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, htons(FAREWELL_ETHERTYPE));
    return farewells->socket < 0 ? fail_system(err, errno, "cannot open a packet socket") : 0;
}

void farewells_close(struct farewells *farewells)
{
    fd_close_if_open(&farewells->socket);
    members_free(&farewells->members);
    vec_free(&farewells->interfaces);
}

static void send_soon(struct farewells *farewells)
{
    farewells->send_at = MIN(farewells->send_at, farewells->sent_at + LEAST_GAP_NS);
}

static bool is_listed(const u32_vec *interfaces, uint32_t ifindex)
{
    vec_each (listed, interfaces) {
        if (*listed == ifindex)
            return true;
    }
    return false;
}

void farewells_place(struct farewells *farewells, lsdb_id local, u32_vec interfaces)
{
    bool differs = local != farewells->local || interfaces.count != farewells->interfaces.count;

    vec_each (ifindex, &interfaces)
        differs |= !is_listed(&farewells->interfaces, *ifindex);
    vec_free(&farewells->interfaces);
    farewells->interfaces = interfaces;
    farewells->local = local;
    if (!differs)
        return;
    save(farewells);
    farewells->asks = true;
    send_soon(farewells);
}

/* What the neighbours have said of a router before it was known here has been dropped. */
void farewells_set_routers(struct farewells *farewells, const lsdb_id *routers, uint32_t count)
{
    if (!members_set_routers(&farewells->members, routers, count))
        return;
    farewells->asks = true;
    send_soon(farewells);
}

void farewells_tick(struct farewells *farewells)
{
    members_renew(&farewells->members, clock_ns() + LSDB_MEMORY_SECONDS * SECOND);
    members_expire(&farewells->members, clock_ns());
}

uint64_t farewells_watch(const struct farewells *farewells, struct pollfd *fd)
{
    *fd = (struct pollfd){farewells->socket, POLLIN, 0};
    return farewells->send_at;
}

static void send_to_all(const struct farewells *farewells, struct ledger_message message)
{
    struct sockaddr_ll to = {
        .sll_family = AF_PACKET, .sll_protocol = htons(FAREWELL_ETHERTYPE), .sll_halen = ETH_ALEN};

    memset(to.sll_addr, 0xff, ETH_ALEN);
    message.size = seal_message(&farewells->seal, message.bytes, message.size);
    vec_each (ifindex, &farewells->interfaces) {
        to.sll_ifindex = (int)*ifindex;
        sendto(farewells->socket, message.bytes, message.size, 0, (struct sockaddr *)&to,
               sizeof to);
    }
}

/* An upgraded router repeats itself too, as one of release 0.2 passes on no flag of its. */
static bool has_standing_news(const struct farewells *farewells)
{
    vec_each (entry, &farewells->members.entries) {
        if (entry->standing == STANDING_LEFT)
            return true;
    }
    return farewells->is_upgraded;
}

static void send_ledger(struct farewells *farewells)
{
    const struct members *members = &farewells->members;
    bool leaves = farewells->stance == STANCE_LEAVES;
    /* A driver may reset the link when the program is attached, and lose the first question. */
    bool seeks_peers = farewells->stance < STANCE_RUNS && !farewells->has_peers;

    for (uint32_t first = 0; !first || first < members->entries.count;
         first += LEDGER_MESSAGE_ENTRIES)
        send_to_all(farewells, ledger_write(members, first, farewells->asks));
    farewells->asks = leaves || seeks_peers;
    farewells->sent_at = clock_ns();
    farewells->send_at = leaves ? farewells->sent_at + LINGER_REPEAT_NS
                         : seeks_peers || has_standing_news(farewells)
                             ? farewells->sent_at + REPEAT_NS
                             : NEVER;
}

/* Release 0.2 does not let counts go round, so it may never accept the correction. */
static void answer(struct farewells *farewells, struct ledger_reading reading)
{
    bool corrects = reading.is_behind && clock_ns() >= farewells->corrected_at + CORRECT_GAP_NS;

    farewells->has_peers |= reading.is_ledger;
    farewells->has_new_leaver |= reading.has_new_leaver;
    if (corrects)
        farewells->corrected_at = clock_ns();
    if (corrects || reading.asks)
        send_soon(farewells);
}

/* Customers have no say. Adds each interface on which a neighbour speaks to HEARD, unless NULL. */
static int receive(struct farewells *farewells, u32_vec *heard, struct error *err)
{
    uint8_t bytes[ETH_DATA_LEN];
    int result = 0;

    for (unsigned frames = 0; frames < MOST_FRAMES; frames++) {
        struct sockaddr_ll from = {0};
        ssize_t size = recvfrom(farewells->socket, bytes, sizeof bytes, 0, (struct sockaddr *)&from,
                                &(socklen_t){sizeof from});

        if (size < 0)
            break;
        if (from.sll_pkttype != PACKET_BROADCAST ||
            !is_listed(&farewells->interfaces, from.sll_ifindex))
            continue;
        if (!seal_holds(&farewells->seal, bytes, size)) {
            result = fail_input(err, "a neighbour's message lacks the key of --key-file");
            continue;
        }
        struct ledger_reading reading;

        result |= ledger_read(&farewells->members, bytes, size, &reading, err);
        answer(farewells, reading);
        if (heard && !is_listed(heard, from.sll_ifindex))
            vec_push(heard, from.sll_ifindex);
    }
    return result;
}

/* Another router's kernel is taken to be like this one's. If this one forwards MPLS, FRR sends that
 * router labels for whatever SIDs it advertises, and so may Sidestep. */
static bool count_on(struct farewells *farewells, lsdb_id router, enum standing standing,
                     uint32_t flags)
{
    const struct member *held = members_find(&farewells->members, router);
    uint32_t count = (held ? held->count : 0) + 1;

    count += count % 2 != (standing == STANDING_LEFT);
    flags |= sysctl_read(sysctl_of_mpls_table()) > 0 ? LEDGER_HAS_MPLS : 0;
    return members_put(&farewells->members, ledger_entry(router, count, flags)) == MEMBER_NEWER;
}

static bool has_left(const struct farewells *farewells, lsdb_id router)
{
    return ledger_standing(&farewells->members, router) != LSDB_AS_CONFIGURED;
}

bool farewells_say_for(struct farewells *farewells, lsdb_id router)
{
    if (has_left(farewells, router) || !count_on(farewells, router, STANDING_LEFT, 0))
        return false;
    send_soon(farewells);
    return true;
}

/* A router that finds the table wrong about itself counts on. */
static void speak(struct farewells *farewells)
{
    const struct member *own = members_find(&farewells->members, farewells->local);
    uint32_t flags = farewells->is_upgraded ? LEDGER_UPGRADED : 0;
    bool runs = farewells->stance == STANCE_RUNS;

    if (farewells->stance != STANCE_NONE &&
        (has_left(farewells, farewells->local) == runs || (flags & ~(own ? own->flags : 0))))
        count_on(farewells, farewells->local, runs ? STANDING_FORWARDS : STANDING_LEFT, flags);
    if (farewells->passed_on != farewells->members.changes) {
        farewells->passed_on = farewells->members.changes;
        save(farewells);
        send_soon(farewells);
    }
    if (clock_ns() >= farewells->send_at)
        send_ledger(farewells);
}

int farewells_work(struct farewells *farewells, const struct pollfd *fd, struct error *err)
{
    int result = fd->revents ? receive(farewells, NULL, err) : 0;

    speak(farewells);
    return result;
}

u32_vec farewells_say(void)
{
    struct farewells farewells = FAREWELLS_CLOSED;
    uint64_t end = clock_ns() + LINGER_NS;
    u32_vec heard = {0};
    struct error ignored;
    struct pollfd fd;
    /* Without the veth, the notes are of an earlier namespace with the same number. */
    bool speaks = if_nametoindex(HOST_INTERFACE) && !farewells_open(&farewells, true, &ignored) &&
                  farewells.interfaces.count;

    farewells.stance = STANCE_LEAVES;
    while (speaks && clock_ns() < end) {
        speak(&farewells);
        uint64_t deadline = farewells_watch(&farewells, &fd);

        fd_poll_until(&fd, 1, MIN(deadline, end));
        receive(&farewells, &heard, &ignored);
    }
    farewells_close(&farewells);
    return heard;
}
