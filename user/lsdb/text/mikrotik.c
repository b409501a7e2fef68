/* OSPFv2 as MikroTik's RouterOS 6 and 7 print it: "key=value", wrapped at the terminal's width. */
#include <string.h>

#include "lsdb/text/ospf_actions.h"
#include "topology/syntax/text.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* Finds " KEY=" in a line, and returns whether what follows it matches the pattern. */
static bool has(const char *line, const char *key, const char *pattern, struct fields *fields)
{
    size_t size = strlen(key);

    for (const char *at = line; (at = strstr(at, key)); at++) {
        if ((at == line || at[-1] == ' ' || at[-1] == '=') && at[size] == '=')
            return pattern_match(pattern, at + size + 1 + (at[size + 1] == '"'), fields);
    }
    return false;
}

/* The value of KEY as a word, which in quotes may hold spaces. */
static bool has_word(const char *line, const char *key, struct fields *fields)
{
    struct fields rest;

    if (!has(line, key, "<rest>", &rest))
        return false;
    size_t size = strcspn(rest.word, "\"=");

    if (rest.word[size] != '"')
        size = strcspn(rest.word, " ");
    snprintf(fields->word, sizeof fields->word, "%.*s", (int)size, rest.word);
    return true;
}

/* LSAs give an area by its name, which is the operator's choice. Its id is in the output of
 * "/routing ospf area print", if the text has that. */
static bool find_area_id(const struct reader *reader, const char *name, struct fields *fields)
{
    struct log log = {.rest = reader->text};

    while (log_next(&log)) {
        if ((has_word(log.line, "name", fields) || has_word(log.previous, "name", fields)) &&
            !strcmp(fields->word, name) && has(log.line, "area-id", "<address>", fields))
            return true;
    }
    return false;
}

/* Or else the name has to tell, or stand for an id. */
static uint32_t id_of_area(const struct reader *reader, const char *name)
{
    const char *number = name + (strncasecmp(name, "area", 4) ? 0 : 4);
    struct fields fields;

    number += strspn(number, "-_ ");
    if (find_area_id(reader, name, &fields) || pattern_match("<address>", number, &fields))
        return lsdb_number(&fields.address);
    if (pattern_match("<number>", number, &fields))
        return fields.number;
    return strcasestr(name, "backbone") ? 0
                                        : dict_hash_bytes(name, strlen(name)) | READER_NAMED_AREA;
}

static void set_area(struct reader *reader, const char *name)
{
    uint32_t number = dict_add(&reader->area_names, name, strlen(name), NULL);

    if (number == reader->area_ids.count)
        vec_push(&reader->area_ids,
                 number < READER_MAX_DATABASES ? id_of_area(reader, name) : number);
    reader->area = reader->area_ids.at[number];
}

static unsigned lsa_type(const char *name)
{
    if (strstr(name, "asbr") || !strcmp(name, "inter-area-router"))
        return OSPF_BOUNDARY;
    if (strstr(name, "summary") || !strcmp(name, "inter-area-prefix"))
        return OSPF_SUMMARY;
    if (strstr(name, "nssa") || strstr(name, "type-7"))
        return OSPF_NSSA_EXTERNAL;
    if (strstr(name, "external"))
        return OSPF_EXTERNAL;
    return !strcmp(name, "router")    ? LSDB_OSPF_ROUTER_LSA
           : !strcmp(name, "network") ? LSDB_OSPF_NETWORK_LSA
                                      : OSPF_OPAQUE;
}

static void read_header(struct reader *reader, const char *line)
{
    struct fields fields;

    if (has_word(line, "type", &fields))
        ospf_set_type(reader, &fields, lsa_type(fields.word));
    if (has(line, "id", "<address>", &fields))
        ospf_set_id(reader, &fields, 0);
    if (has(line, "originator", "<address>", &fields))
        ospf_set_origin(reader, &fields, 0);
    if (has(line, "sequence", "<sequence>", &fields) ||
        has(line, "sequence-number", "<sequence>", &fields))
        ospf_set_sequence(reader, &fields, 0);
    if (has(line, "age", "<lifetime>", &fields))
        ospf_set_age(reader, &fields, 0);
}

/* The word is the link's type. */
static void add_link(struct reader *reader, const struct fields *fields, unsigned option)
{
    unsigned type = ospf_link_type(fields->word);

    reader_entry(reader)->announced++;
    if (!type)
        return;
    ospf_start_link(reader, fields, type);
    ospf_set_metric(reader, fields, option);
}

static void read_body(struct reader *reader, const char *line)
{
    struct fields fields;

    if (reader_record(reader)->key.type == LSDB_OSPF_ROUTER_LSA) {
        if (pattern_match("*type=<word> id=<address> data=<data> metric=<metric>", line, &fields))
            add_link(reader, &fields, 0);
        else
            reader_entry(reader)->announced += strstr(line, "type=") != NULL;
        return;
    }
    if (has(line, "netmask", "<address>", &fields))
        ospf_set_mask(reader, &fields, 0);
    if (has(line, "router-id", "<address>", &fields) || has(line, "routerId", "<address>", &fields))
        ospf_add_member(reader, &fields, 0);
    if (has(line, "forwarding-address", "<address>", &fields))
        ospf_set_forward(reader, &fields, 0);
    if (has(line, "metric", "<metric>", &fields))
        ospf_set_metric(reader, &fields, 0);
    if (strstr(line, "type-1") || strstr(line, "type1"))
        ospf_set_metric_type(reader, &(struct fields){.number = 1}, 0);
}

static void read_pairs(struct reader *reader, const struct fields *fields, unsigned option)
{
    char line[LOG_MAX_LINE + 1];

    (void)fields, (void)option;
    memcpy(line, reader->log.line, sizeof line);
    char *body = reader->in.in_body ? line : strstr(line, "body=");

    if (!reader->in.in_body) {
        if (body)
            *body = '\0';
        read_header(reader, line);
        body = body ? body + strlen("body=") : NULL;
    }
    reader->in.in_body = body;
    if (body)
        read_body(reader, body);
}

static void open_lsa(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct log next = reader->log;
    struct fields area = {0}, instance;

    if (has_word(reader->log.line, "instance", &instance))
        reader_set_process(reader, &instance, option);
    /* RouterOS 6 calls the externals' scope an area. */
    if ((has_word(reader->log.line, "area", &area) ||
         (log_next(&next) && has_word(next.line, "area", &area))) &&
        strcmp(area.word, "external") != 0)
        set_area(reader, area.word);
    reader->ospfv3 = false;
    ospf_open(reader, fields, 0);
    read_pairs(reader, fields, option);

    struct lsdb_dumped *database = &reader->dump->databases.at[reader_entry(reader)->database];

    if (!database->label && *area.word && (reader->area & READER_NAMED_AREA) == READER_NAMED_AREA)
        database->label = text_make_printable(pool_strdup(&reader->document->pool, area.word));
}

/* In OSPFv3, which is not read, a router LSA's id is not its router's. */
static void close_lsa(struct reader *reader)
{
    const struct lsdb_key *key = &reader_record(reader)->key;

    if (key->type == LSDB_OSPF_ROUTER_LSA && key->origin != lsdb_ospf_router(key->number))
        reader_entry(reader)->superseded = reader->dump->has_ospfv3 = true;
}

static const struct line_rule titles[] = {{0}};

static const struct line_rule headers[] = {
    {"*instance=*originator=", open_lsa},
    {"*instance=", open_lsa, .before = "*originator="},
    {0},
};

/* Early versions of RouterOS 6 list a router's links as a table. */
static const struct line_rule lines[] = {
    {"<word> <address> <data> <metric> <end>", add_link},
    {"*=", read_pairs},
    {0},
};

const struct dialect ospf_mikrotik_dialect = {"MikroTik",
                                              "\"/routing ospf lsa print detail without-paging\"",
                                              titles,
                                              headers,
                                              lines,
                                              close_lsa,
                                              .headers_first = true};
