#include "router/igp/extent.h"

#include "router/igp/isis_pdu.h"
#include "router/process/runtime.h"
#include "util/clock.h"
#include "util/dict.h"

/* A database that reaches every router of the last one is whole once it has been still so long. */
#define QUIET_NS (10 * SECOND)
/* After this, the network is taken to have shrunk. By default FRR may hold back an LSP for 30 s,
 * and waits 40 s before it joins an OSPF LAN. */
#define PATIENCE_NS (60 * SECOND)

struct walk {
    struct dict nodes;
    u32_vec first, next; /* a list of its records for each node */
    bool *reached;
    u32_vec queue;
};

static uint32_t node_number(const struct walk *walk, lsdb_id node)
{
    return dict_find(&walk->nodes, &node, sizeof node);
}

static void index_records(struct walk *walk, const struct lsdb *lsdb)
{
    for (uint32_t i = 0; i < lsdb->records.count; i++) {
        lsdb_id node = lsdb_record_node(lsdb->records.at[i]);
        bool added;

        vec_push(&walk->next, NONE);
        if (lsdb->records.at[i]->purged)
            continue;
        uint32_t number = dict_add(&walk->nodes, &node, sizeof node, &added);
        if (added)
            vec_push(&walk->first, NONE);
        walk->next.at[i] = walk->first.at[number];
        walk->first.at[number] = i;
    }
    walk->reached = xcalloc(walk->first.count + 1, sizeof *walk->reached);
}

static bool lists(const struct walk *walk, const struct lsdb *lsdb, uint32_t node, lsdb_id other)
{
    for (uint32_t i = walk->first.at[node]; i != NONE; i = walk->next.at[i]) {
        vec_each (adjacency, &lsdb->records.at[i]->adjacencies) {
            if (adjacency->neighbor == other)
                return true;
        }
    }
    return false;
}

static void reach(struct walk *walk, uint32_t node)
{
    if (node == NONE || walk->reached[node])
        return;
    walk->reached[node] = true;
    vec_push(&walk->queue, node);
}

/* Returns how many of the record's links are advertised by their other end too. */
static uint32_t follow_links(struct walk *walk, const struct lsdb *lsdb,
                             const struct lsdb_record *record, struct extent *extent)
{
    uint32_t two_way = 0;

    vec_each (adjacency, &record->adjacencies) {
        uint32_t far = node_number(walk, adjacency->neighbor);

        if (far == NONE) {
            extent->missing += adjacency->neighbor != lsdb_isis_id(ISIS_LISTENER_ID, 0);
        } else if (lists(walk, lsdb, far, lsdb_record_node(record))) {
            reach(walk, far);
            two_way++;
        }
    }
    return two_way;
}

struct extent extent_measure(const struct lsdb *lsdb, lsdb_id local)
{
    struct extent extent = {0};
    struct walk walk = {0};

    index_records(&walk, lsdb);
    reach(&walk, node_number(&walk, local));
    for (uint32_t done = 0; done < walk.queue.count; done++) {
        uint32_t first = walk.first.at[walk.queue.at[done]];

        extent.routers += !lsdb_is_lan(lsdb_record_node(lsdb->records.at[first]));
        for (uint32_t i = first; i != NONE; i = walk.next.at[i]) {
            uint32_t links = follow_links(&walk, lsdb, lsdb->records.at[i], &extent);

            extent.neighbours += done ? 0 : links;
            extent.records++;
        }
    }
    dict_free(&walk.nodes);
    vec_free(&walk.first);
    vec_free(&walk.next);
    vec_free(&walk.queue);
    free(walk.reached);
    return extent;
}

bool extent_is_whole(const struct extent *now, const struct extent *last, uint64_t waited_ns,
                     uint64_t quiet_ns)
{
    bool has_every_router = now->routers >= last->routers;
    bool has_everything = now->neighbours >= last->neighbours && now->records >= last->records &&
                          now->missing <= last->missing;

    if (!now->neighbours)
        return false;
    return (has_every_router && (has_everything || quiet_ns >= QUIET_NS)) ||
           waited_ns >= PATIENCE_NS;
}

void extent_save(const struct extent *extent)
{
    note_write(NOTE_EXTENT, extent, sizeof *extent, &(struct error){0});
}

struct extent extent_load(void)
{
    struct extent extent;

    return note_read(NOTE_EXTENT, &extent, sizeof extent) ? extent : (struct extent){0};
}
