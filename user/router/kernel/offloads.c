#include "router/kernel/offloads.h"

#include <linux/ethtool.h>

#include "router/process/runtime.h"
#include "topology/syntax/text.h"

/* The kernel keeps a card's features in 64 bits, and tells their positions only by name. */
#define FEATURE_WORDS 2
#define MAX_FEATURES 256

const char *const offload_names[OFFLOAD_COUNT] = {
    [OFFLOAD_RX_VLAN] = "rx-vlan-hw-parse",   [OFFLOAD_RX_OUTER_VLAN] = "rx-vlan-stag-hw-parse",
    [OFFLOAD_TX_VLAN] = "tx-vlan-hw-insert",  [OFFLOAD_TX_OUTER_VLAN] = "tx-vlan-stag-hw-insert",
    [OFFLOAD_VLAN_FILTER] = "rx-vlan-filter", [OFFLOAD_LRO] = "rx-lro",
    [OFFLOAD_HARDWARE_GRO] = "rx-gro-hw",     [OFFLOAD_GRO] = "rx-gro",
    [OFFLOAD_PROMISCUOUS] = "promiscuous",
};

static enum offload offload_named(const char *name)
{
    enum offload offload = 0;

    while (offload < OFFLOAD_COUNT && strncmp(offload_names[offload], name, ETH_GSTRING_LEN) != 0)
        offload++;
    return offload;
}

/* The OFFLOAD_BIT of each feature, or 0. */
struct feature_bits {
    unsigned of[FEATURE_WORDS][32];
};

static struct feature_bits find_features(struct netlink *netlink, const char *name)
{
    struct {
        uint32_t command, string_set, count; /* struct ethtool_gstrings */
        char names[MAX_FEATURES][ETH_GSTRING_LEN];
    } list = {.command = ETHTOOL_GSTRINGS, .string_set = ETH_SS_FEATURES};
    struct feature_bits bits = {0};

    interface_ethtool_request(netlink, name, &list);
    for (unsigned i = 0; i < FEATURE_WORDS * 32; i++) {
        enum offload offload = offload_named(list.names[i]);

        bits.of[i / 32][i % 32] = offload < OFFLOAD_COUNT ? OFFLOAD_BIT(offload) : 0;
    }
    return bits;
}

struct offloads offloads_read(struct netlink *netlink, const struct interface *interface)
{
    const struct feature_bits bits = find_features(netlink, interface->name);
    struct {
        uint32_t command, size; /* struct ethtool_gfeatures */
        struct ethtool_get_features_block words[FEATURE_WORDS];
    } state = {.command = ETHTOOL_GFEATURES, .size = FEATURE_WORDS};
    struct offloads offloads = {interface->promiscuous ? OFFLOAD_BIT(OFFLOAD_PROMISCUOUS) : 0,
                                OFFLOAD_BIT(OFFLOAD_PROMISCUOUS)};

    interface_ethtool_request(netlink, interface->name, &state);
    for (unsigned word = 0; word < FEATURE_WORDS; word++) {
        for (unsigned bit = 0; bit < 32; bit++) {
            offloads.on |= state.words[word].active >> bit & 1 ? bits.of[word][bit] : 0;
            offloads.changeable |= state.words[word].available >> bit & 1 ? bits.of[word][bit] : 0;
        }
    }
    return offloads;
}

/* Of the offloads in WHICH, turns those in ON on and the others off. */
static int set(struct netlink *netlink, const char *name, unsigned which, unsigned on,
               struct error *err)
{
    const struct feature_bits bits = find_features(netlink, name);
    struct {
        uint32_t command, size; /* struct ethtool_sfeatures */
        struct ethtool_set_features_block words[FEATURE_WORDS];
    } change = {.command = ETHTOOL_SFEATURES, .size = FEATURE_WORDS};

    for (unsigned word = 0; word < FEATURE_WORDS; word++) {
        for (unsigned bit = 0; bit < 32; bit++) {
            change.words[word].valid |= bits.of[word][bit] & which ? 1U << bit : 0;
            change.words[word].requested |= bits.of[word][bit] & which & on ? 1U << bit : 0;
        }
    }
    int code = interface_ethtool_request(netlink, name, &change);
    if (code)
        return fail_system(err, code, "cannot change the offloads of %s", name);
    if (which & OFFLOAD_BIT(OFFLOAD_PROMISCUOUS))
        return interface_set_promiscuous(netlink, name, on & OFFLOAD_BIT(OFFLOAD_PROMISCUOUS), err);
    return 0;
}

/* A line of the file: the ifindex, the offload's name, and 1 if it was on at first or else 0. */
struct note {
    unsigned ifindex;
    enum offload offload;
    bool was_on;
};
typedef VEC(struct note) note_vec;

static note_vec read_notes(void)
{
    FILE *file = note_open(NOTE_OFFLOADS);
    char ifindex[16], name[ETH_GSTRING_LEN], was_on;
    note_vec notes = {0};

    while (file && fscanf(file, "%15s %31s %c", ifindex, name, &was_on) == 3) {
        struct note note = {strtoul(ifindex, NULL, 10), offload_named(name), was_on == '1'};

        if (note.offload < OFFLOAD_COUNT)
            vec_push(&notes, note);
    }
    if (file)
        fclose(file);
    return notes;
}

/* Frees NOTES. Those with an ifindex of 0 are left out. */
static int write_notes(note_vec *notes, struct error *err)
{
    char line[2 * ETH_GSTRING_LEN];
    char_vec text = {0};

    vec_each (note, notes) {
        if (note->ifindex)
            text_append(&text, line,
                        snprintf(line, sizeof line, "%u %s %d\n", note->ifindex,
                                 offload_names[note->offload], note->was_on));
    }
    int result = note_write(NOTE_OFFLOADS, text.at, text.count, err);

    vec_free(&text);
    vec_free(notes);
    return result;
}

static bool is_noted(const note_vec *notes, unsigned ifindex, enum offload offload)
{
    vec_each (note, notes) {
        if (note->ifindex == ifindex && note->offload == offload)
            return true;
    }
    return false;
}

int offloads_flip(struct netlink *netlink, const struct interface *interface, unsigned flips,
                  struct error *err)
{
    if (!flips)
        return 0;
    unsigned on = offloads_read(netlink, interface).on;
    note_vec noted = read_notes();

    for (enum offload offload = 0; offload < OFFLOAD_COUNT; offload++) {
        if (flips & OFFLOAD_BIT(offload) && !is_noted(&noted, interface->ifindex, offload))
            vec_push(&noted, (struct note){interface->ifindex, offload, on & OFFLOAD_BIT(offload)});
    }
    return write_notes(&noted, err) ?: set(netlink, interface->name, flips, ~on, err);
}

void offloads_restore(struct netlink *netlink, unsigned ifindex)
{
    note_vec noted = read_notes();
    struct error interface_gone;
    char name[IF_NAMESIZE];

    if (!noted.count)
        return;
    vec_each (note, &noted) {
        unsigned bit = OFFLOAD_BIT(note->offload);

        if (ifindex && note->ifindex != ifindex)
            continue;
        if (if_indextoname(note->ifindex, name))
            set(netlink, name, bit, note->was_on ? bit : 0, &interface_gone);
        note->ifindex = 0;
    }
    write_notes(&noted, &interface_gone);
}
