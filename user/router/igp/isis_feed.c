/* A point-to-point neighbour of the local isisd that originates no LSP. It answers each hello, and
 * is sent every LSP that isisd has accepted.
 *
 * IS-IS has no message that says "that was all". So the database is loaded in rounds: list what the
 * copy holds, which makes isisd send the rest, and then ask for isisd's own LSP, which comes last.
 * Rounds that bring nothing new end the loading. The same question shows that isisd is still there
 * when it has been silent for a while. */
#include <string.h>
#include <sys/param.h>

#include "router/igp/feed.h"
#include "router/igp/isis_wire.h"
#include "router/kernel/interfaces.h"

#define TICK_NS (2 * SECOND)
#define ASK_AFTER_NS (3 * SECOND)
#define AWAY_AFTER_NS (8 * SECOND)
#define SUSPECT_KEY_AFTER_NS (5 * SECOND)
/* An isisd that ignores our SNPs repeats its LSP every five seconds, which can pass for the end of
 * one round but not of two in a row. */
#define CLEAN_ROUNDS 2
/* Of one call, so that a flood leaves time for the daemon's other work. */
#define MOST_PDUS 2000

struct isis_feed {
    struct feed feed;
    struct isis_wire wire;
    struct isis_keys keys;
    uint64_t heard_at, tick_at, loading_since;
    uint64_t bounce_at, bounce_delay; /* both 0 while isisd has an address on the veth */

    uint32_t held_at_round; /* records, when the round began */
    unsigned clean_rounds;

    uint8_t acks[ISIS_SNP_ENTRIES][ISIS_ENTRY_SIZE];
    unsigned ack_count;
};

static const struct isis_key *level_key(const struct isis_feed *isis)
{
    return &isis->keys.levels[isis->feed.lsdb.scope - 1];
}

static void send_partial(const struct isis_feed *isis, const uint8_t *entries, unsigned count)
{
    struct isis_pdu pdu;

    isis_write_partial(&pdu, isis->feed.lsdb.scope, entries, count, level_key(isis));
    isis_wire_send(&isis->wire, &pdu);
}

static void send_acks(struct isis_feed *isis)
{
    if (isis->ack_count)
        send_partial(isis, isis->acks[0], isis->ack_count);
    isis->ack_count = 0;
}

static void ask_for_own_lsp(const struct isis_feed *isis)
{
    uint8_t entry[ISIS_ENTRY_SIZE];

    isis_write_request(entry, (struct lsdb_key){.origin = isis->feed.local});
    send_partial(isis, entry, 1);
}

static void list_database(const struct isis_feed *isis)
{
    const struct lsdb *lsdb = &isis->feed.lsdb;
    uint8_t entries[ISIS_SNP_ENTRIES][ISIS_ENTRY_SIZE];
    uint64_t first = 0, last = 0;
    struct isis_pdu pdu;

    for (uint32_t done = 0; last != ISIS_LSP_ID_LAST; first = last + 1) {
        unsigned count = MIN(lsdb->records.count - done, ISIS_SNP_ENTRIES);

        for (unsigned i = 0; i < count; i++)
            isis_write_entry(lsdb->records.at[done++], feed_seconds(), entries[i]);
        last = done < lsdb->records.count ? isis_lsp_id(lsdb->records.at[done - 1]->key)
                                          : ISIS_LSP_ID_LAST;
        isis_write_complete(&pdu, lsdb->scope, first, last, entries[0], count, level_key(isis));
        isis_wire_send(&isis->wire, &pdu);
    }
}

static void begin_round(struct isis_feed *isis)
{
    send_acks(isis);
    list_database(isis);
    ask_for_own_lsp(isis);
    isis->held_at_round = isis->feed.lsdb.records.count;
    isis->tick_at = clock_ns() + TICK_NS;
}

static void end_round(struct isis_feed *isis)
{
    bool clean = isis->feed.lsdb.records.count == isis->held_at_round;

    isis->clean_rounds = clean ? isis->clean_rounds + 1 : 0;
    if (isis->clean_rounds < CLEAN_ROUNDS) {
        begin_round(isis);
        return;
    }
    isis->feed.state = FEED_CURRENT;
    isis->feed.obstacle = (struct error){0};
}

static void begin_loading(struct isis_feed *isis, lsdb_id local, unsigned level)
{
    feed_start_afresh(&isis->feed, level);
    isis->feed.local = local;
    isis->feed.obstacle = (struct error){0};
    isis->loading_since = clock_ns();
    isis->clean_rounds = isis->ack_count = 0;
    begin_round(isis);
}

static int check_hello(const struct isis_feed *isis, const struct isis_hello *hello, unsigned level,
                       const uint8_t *pdu, size_t size, struct error *err)
{
    const struct isis_key *key = &isis->keys.hello;

    if (hello->lan_level)
        return fail_input(err, "isisd takes " IGP_INTERFACE " for a LAN; give that interface "
                               "\"isis network point-to-point\"");
    if (!(hello->levels & level))
        return fail_input(err, "isisd does not run level %u on " IGP_INTERFACE "; change --level",
                          level);
    if (!hello->ipv4.version && !hello->ipv6.version)
        return fail_input(err, "isisd has no address on " IGP_INTERFACE "; that interface needs "
                               "\"ipv6 router isis NAME\", and the kernel needs IPv6");
    if (isis_auth_method(pdu, size) &&
        (!key->method || isis_auth_check(pdu, size, key->password, err)))
        return fail_input(err, "interface " IGP_INTERFACE " has a password; put its \"isis "
                               "password\" line in the file of --isis-keys");
    return 0;
}

/* The address may have been flushed, or zebra may have missed it on a new interface. Where that is
 * not the cause, the attempts grow rare. */
static void restore_address(struct isis_feed *isis, const struct isis_hello *hello, uint64_t now)
{
    if (hello->ipv4.version || hello->ipv6.version) {
        isis->bounce_at = isis->bounce_delay = 0;
    } else if (now >= isis->bounce_at) {
        if (isis->bounce_at)
            isis_wire_bounce();
        isis->bounce_delay = 2 * isis->bounce_delay ?: SECOND;
        isis->bounce_at = now + isis->bounce_delay;
    }
}

static void take_hello(struct isis_feed *isis, const uint8_t *pdu, size_t size)
{
    struct feed *feed = &isis->feed;
    struct isis_hello hello;
    struct isis_pdu reply;
    struct error why;

    if (isis_read_hello(&hello, pdu, size, &why)) {
        feed_refuse(feed, &why);
        return;
    }
    unsigned level = feed->options->has_scope ? feed->options->scope : hello.levels & 2 ?: 1;
    isis->heard_at = clock_ns();
    restore_address(isis, &hello, isis->heard_at);
    if (check_hello(isis, &hello, level, pdu, size, &feed->obstacle)) {
        feed->state = FEED_AWAY;
        return;
    }
    isis_write_reply(&reply, &hello, level, &isis->keys.hello);
    isis_wire_send(&isis->wire, &reply);

    /* An isisd that has restarted says so by not knowing us. Our reply takes it to "up". */
    bool is_new = hello.has_handshake && hello.handshake != ISIS_HANDSHAKE_UP;
    if (is_new || feed->state == FEED_AWAY || feed->local != hello.sender ||
        feed->lsdb.scope != level)
        begin_loading(isis, hello.sender, level);
}

/* Its authentication is not checked: isisd has done that, and only root can write to the veth. */
static void take_lsp(struct isis_feed *isis, const uint8_t *pdu, size_t size)
{
    struct feed *feed = &isis->feed;
    const uint8_t *entry = pdu + ISIS_LSP_ENTRY_OFFSET;
    struct error why;
    enum lsdb_outcome outcome = isis_receive(&feed->lsdb, pdu, size, feed_seconds(), &why);

    feed_count(feed, outcome, &why);
    if (outcome == LSDB_REFUSED)
        return;
    isis->heard_at = clock_ns();
    memcpy(isis->acks[isis->ack_count++], entry, ISIS_ENTRY_SIZE);
    if (isis->ack_count == ISIS_SNP_ENTRIES)
        send_acks(isis);

    struct lsdb_key key = isis_entry_key(entry);
    if (feed->state == FEED_LOADING && key.origin == feed->local && !key.number)
        end_round(isis);
}

static void take_pdu(struct isis_feed *isis, const uint8_t *pdu, size_t size)
{
    struct feed *feed = &isis->feed;
    unsigned level = isis_lsp_level(pdu, size);
    struct error why;

    if (isis_is_hello(pdu, size)) {
        take_hello(isis, pdu, size);
    } else if (level) {
        if (feed->state != FEED_AWAY && level == feed->lsdb.scope)
            take_lsp(isis, pdu, size);
    } else if (!isis_is_snp(pdu, size)) {
        fail_input(&why, "a packet of %zu bytes is no hello, LSP or SNP", size);
        feed_refuse(feed, &why);
    }
}

static void explain_silence(struct feed *feed)
{
    fail_input(&feed->obstacle,
               "isisd is not heard; it must run, and have interface " IGP_INTERFACE
               " with \"ipv6 router isis NAME\" and \"isis network point-to-point\"");
}

static void tick(struct isis_feed *isis, uint64_t now)
{
    struct feed *feed = &isis->feed;

    isis->tick_at = now + TICK_NS;
    if (feed->state == FEED_AWAY)
        return;
    if (now > isis->heard_at + AWAY_AFTER_NS) {
        feed->state = FEED_AWAY;
        explain_silence(feed);
    } else if (feed->state == FEED_LOADING) {
        if (isis->heard_at > isis->loading_since + SUSPECT_KEY_AFTER_NS)
            fail_input(&feed->obstacle,
                       "isisd does not send its database; if it checks the password of SNPs, put "
                       "its \"%s-password\" line in the file of --isis-keys",
                       feed->lsdb.scope == 1 ? "area" : "domain");
        isis->clean_rounds = 0;
        begin_round(isis);
    } else if (now > isis->heard_at + ASK_AFTER_NS) {
        ask_for_own_lsp(isis);
    }
}

static void work(struct feed *feed, const struct pollfd *fds)
{
    struct isis_feed *isis = (struct isis_feed *)feed;
    uint8_t pdu[ISIS_WIRE_MTU];
    ssize_t size;

    for (unsigned i = 0; fds->revents && i < MOST_PDUS; i++) {
        if ((size = isis_wire_receive(&isis->wire, pdu)) < 0)
            break;
        if (size)
            take_pdu(isis, pdu, size);
    }
    send_acks(isis);
    if (clock_ns() >= isis->tick_at)
        tick(isis, clock_ns());
}

static uint64_t watch(const struct feed *feed, struct pollfd *fds)
{
    const struct isis_feed *isis = (const struct isis_feed *)feed;

    *fds = (struct pollfd){isis->wire.socket, POLLIN, 0};
    return isis->tick_at;
}

static int prepare(struct feed *feed, struct error *err)
{
    return isis_wire_open(&((struct isis_feed *)feed)->wire, err);
}

static int reload(struct feed *feed, struct error *err)
{
    return isis_keys_load(&((struct isis_feed *)feed)->keys, feed->options->keys, err);
}

static void free_feed(struct feed *feed)
{
    isis_wire_close(&((struct isis_feed *)feed)->wire);
    lsdb_free(&feed->lsdb);
    free(feed);
}

struct feed *isis_feed_new(const struct igp_options *options, struct error *err)
{
    static const struct feed_ops ops = {"isisd", prepare, watch, work, reload, free_feed};
    struct isis_feed *isis = xcalloc(1, sizeof *isis);

    isis->feed = (struct feed){.ops = &ops, .options = options};
    isis->wire.socket = -1;
    explain_silence(&isis->feed);
    if (!reload(&isis->feed, err))
        return &isis->feed;
    free(isis);
    return NULL;
}
