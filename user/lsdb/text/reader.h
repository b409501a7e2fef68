/* The state of reading a dump, and the rules that drive it. See ../dump.h for the design. */
#pragma once

#include "lsdb/dump.h"
#include "lsdb/text/pattern.h"
#include "util/dict.h"

#define READER_MAX_DATABASES 1000
/* Set in the id of an area that is known only by its name. */
#define READER_NAMED_AREA 0xf0000000

/* Units of capacity, in bit/s. */
enum {
    READER_BYTES = 8,
    READER_KBIT = 1000,
    READER_MBIT = 1000000,
    READER_GBIT = 1000000000,
};

/* An LSP or LSA as it was printed. */
struct entry {
    struct lsdb_record *record;
    uint32_t database; /* its position in the dump */
    uint32_t listing;  /* counts the titles before it */
    unsigned lines;    /* that were understood, after its header */
    int unread_line;   /* the first that looks like a link and was not */
    bool lacks_flags;  /* the output does not show the overload bit */
    bool superseded;   /* by another copy */
    /* IS-IS: its system as printed. That, and the neighbours in the record, are numbers in
     * reader.names until systems_identify has run. */
    uint32_t name;
    bool has_system_id;
    uint64_t system_id;
    bool has_named_origin;      /* OSPF: `name` stands for the advertising router */
    bool is_own;                /* marked with a star */
    uint32_t announced, listed; /* the links, members or prefixes of an LSA */
    unsigned parts;             /* those of the rules that have matched */
    int doubtful_line;          /* the first that FRR and BIRD would not print like that */
};

/* What the lines that follow an item add to. */
enum item {
    ITEM_NONE,
    ITEM_ADJACENCY,
    ITEM_DETAIL,
    ITEM_PREFIX,
    ITEM_LOCATOR,
    ITEM_SRGB,
    ITEM_SRLB,
};

/* Holds for one entry. */
struct entry_state {
    enum item item;
    unsigned indent; /* of the item's line */
    bool skipped;    /* the item or its SID is of no use: another algorithm, or a LAN's */
    uint16_t mt, announced_mt;
    bool narrow;
    uint32_t flags, number; /* from a line before the one that they belong to */
    struct lsdb_sid sid;
    bool has_sid;
    struct prefix prefix;    /* of an OSPF LSA's id and mask */
    struct address id, data; /* of an OSPF link */
    struct address forward;  /* of an external route */
    unsigned link_type;
    lsdb_id peer; /* the member of a LAN that the next label leads to, or 0 */
    bool in_body; /* MikroTik: "body=" has come */
    bool summary; /* Junos: no "TLVs:" has come */
};

struct reader {
    struct lsdb_dump *dump;
    struct document *document;
    const char *text;
    struct log log;
    const struct dialect *dialect; /* of the open entry, or NULL */
    const char *process, *vrf;
    uint32_t level, area, listing;
    bool ospfv3;                /* the area is OSPFv3's */
    bool in_ospfv3;             /* of a vendor whose OSPFv3 is not read */
    lsdb_id local;              /* as the last title of OSPF's gives it */
    const struct dialect *only; /* in an answer of a daemon; else NULL */
    int unfinished;        /* the line of a title whose listing has not had its last line yet */
    uint32_t first_listed; /* the first entry after that title */
    int fault_line;        /* the first sign that the text is not whole, and what it is */
    const char *fault;
    VEC(struct entry) entries;
    struct dict names;
    struct dict hosts;      /* names from a table of host names, with their ids beside them */
    VEC(uint64_t) host_ids; /* 0 for a name that has several */
    struct dict area_names; /* MikroTik's, likewise */
    u32_vec area_ids;
    struct entry_state in;
};

/* OPTION is the rule's. */
typedef void action(struct reader *reader, const struct fields *fields, unsigned option);

/* A table ends with an empty row. The first rule that matches is used. Rows leave out the members
 * that they do not need. */
struct line_rule {
    const char *pattern;
    action *act; /* NULL: the line is known and of no use */
    unsigned option;
    unsigned part;              /* a bit that stands for such a line */
    const char *after, *before; /* patterns for the line before and the next, or NULL */
};

/* The part that an entry has only once, unless the first line of the next is lost. */
#define READER_ONCE 1

struct dialect {
    const char *name, *command;
    const struct line_rule *titles;  /* tried on every line; they end the open entry */
    const struct line_rule *headers; /* likewise, and they open an entry in this dialect */
    const struct line_rule *lines;
    void (*close)(struct reader *reader); /* called at the end of an entry, unless NULL */
    /* For the dialects of lsdb_answer_read. */
    unsigned (*parts)(unsigned type); /* that a whole LSA of this type has; may be NULL */
    bool knows_every_line;
    bool headers_first; /* they are tried before `lines`, which would match them too */
};

extern const struct dialect isis_frr_dialect, isis_nxos_dialect, isis_ios_dialect,
    isis_junos_dialect, isis_eos_dialect, isis_huawei_dialect, isis_nokia_dialect;
extern const struct dialect ospf_ios_dialect, ospf_junos_dialect, ospf_bird_dialect,
    ospf6_frr_dialect, ospf_huawei_dialect, ospf_nokia_dialect, ospf_mikrotik_dialect;

static inline struct entry *reader_entry(struct reader *reader)
{
    return vec_last(&reader->entries);
}

static inline struct lsdb_record *reader_record(struct reader *reader)
{
    return reader_entry(reader)->record;
}

/* Opens an entry in the present level or area. */
struct entry *reader_open(struct reader *reader, enum lsdb_protocol protocol);
void reader_start_item(struct reader *reader, enum item item);
/* The open adjacency or detail, or NULL. */
struct lsdb_adjacency *reader_adjacency(struct reader *reader);
/* The number of a name in reader.names. */
uint32_t reader_name(struct reader *reader, const char *name);
/* An IPv4 address with the length of a dotted mask. */
struct prefix reader_masked(const struct address *address, const struct address *mask);
void reader_warn(struct reader *reader, uint32_t database, bool incomplete, const char *format, ...)
    PRINTF_LIKE(4);
/* Marks the line as one that only a lenient reader can take. */
void reader_doubt(struct reader *reader);
/* Notes why the text is not whole, unless an earlier reason is known. */
void reader_fault(struct reader *reader, int line, const char *format, ...) PRINTF_LIKE(3);

/* Actions that both protocols use. */
action reader_set_process, reader_set_vrf;
action reader_set_hostname;
action reader_set_msd; /* number; with the option, that of SRv6 */
/* On the open adjacency. The capacity's option is the bit/s of its unit. */
action reader_set_local, reader_set_remote, reader_set_link_ids, reader_set_capacity,
    reader_set_delay;
/* Takes every number of the line that is not in brackets, after the colon. */
action reader_add_srlgs;
