/* FRR's ospfd. */
#include <string.h>

#include "router/igp/ask/dialect.h"
#include "router/igp/ask/frr_opaque.h"

/* The kinds of LSA, by their titles in the list and their names in a command. The first title that
 * a line has counts. */
static const struct {
    const char *title, *name;
} kinds[] = {
    {"Router Link States", "router"},
    {"Net Link States", "network"},
    {"ASBR-Summary Link States", "asbr-summary"},
    {"Summary Link States", "summary"},
    {"AS External Link States", "external"},
    {"NSSA-external Link States", "nssa-external"},
    {"Area-Local Opaque-LSA", "opaque-area"},
};

/* The sums of checksums miss an LSA that is withdrawn, until it is forgotten a minute later. */
static int pulse(struct connection *connection, uint64_t *digest, struct error *err)
{
    static const char *const sums[] = {"Checksum Sum", " ID", " times", "neighbors", NULL};
    static const char *const withdrawn[] = {"Link ", "Advertising", NULL};

    return digest_answer(connection, "show ip ospf", sums, digest, err)
               ?: digest_answer(connection, "show ip ospf database max-age", withdrawn, digest,
                                err);
}

static void digest_line(uint64_t *digest, const struct line *line)
{
    if (line_starts(line, "LS age:"))
        digest_number(digest, word_is_max_age(line->words[2]));
    else if (!line_starts(line, "LS Seq") && !line_starts(line, "LS Flags") &&
             !line_starts(line, "Checksum:"))
        digest_text(digest, line->text);
}

/* A row is "ID ROUTER AGE SEQUENCE CHECKSUM...". DIGESTS has one more, for all other kinds. */
static void digest_listing(const char *text, uint64_t *digests)
{
    size_t kind = 0;

    for (struct line line = {.rest = text}; line_next(&line);) {
        if (strstr(line.text, "Link States") || strstr(line.text, "Opaque-LSA")) {
            for (kind = 0; kind < ARRAY_SIZE(kinds) && !strstr(line.text, kinds[kind].title);)
                kind++;
        }
        if (strncmp(line.words[3], "0x", 2) != 0) {
            digest_text(&digests[kind], line.text);
            continue;
        }
        digest_text(&digests[kind], line.words[0]);
        digest_text(&digests[kind], line.words[1]);
        digest_number(&digests[kind], word_is_max_age(line.words[2]));
        digest_contents(&digests[kind], line.words[3], line.words[4]);
    }
}

static int survey(struct connection *connection, uint64_t pulse, question_vec *questions,
                  struct error *err)
{
    char *text = connection_ask(connection, "show ip ospf database", err);
    int runs = text ? listing_check(connection, text, "OSPF Router with ID", err) : -1;
    uint64_t digests[ARRAY_SIZE(kinds) + 1] = {0};
    bool has_link_sids = text && strstr(text, "\n8.0.") && strstr(text, "Area-Local Opaque-LSA");

    (void)pulse;
    if (runs > 0)
        digest_listing(text, digests);
    free(text);
    if (runs <= 0)
        return runs;
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        if (digests[i])
            question_add(questions, TOPIC_DATABASE, IGP_OSPF, digests[i],
                         "show ip ospf database %s", kinds[i].name);
    }
    if (has_link_sids && frr_opaque_is_needed(connection->version))
        question_add(questions, TOPIC_OPAQUE, IGP_OSPF, digests[ARRAY_SIZE(kinds) - 1],
                     FRR_OPAQUE_QUESTION);
    question_add(questions, TOPIC_NEIGHBOURS, IGP_OSPF, digests[0] + digests[1],
                 "show ip ospf neighbor");
    question_add(questions, TOPIC_INTERFACES, IGP_OSPF, digests[0], "show ip ospf interface");
    return 0;
}

/* An interface with addresses in several areas counts as in the last. */
static void read_areas(igp_neighbour_vec *neighbours, const char *text)
{
    char interface[IF_NAMESIZE] = "", area[16];

    for (struct line line = {.rest = text}; line_next(&line);) {
        const char *named = strstr(line.text, " Area ");

        if (line.count == 3 && !strcmp(line.words[1], "is"))
            snprintf(interface, sizeof interface, "%s", line.words[0]);
        else if (named && sscanf(named, " Area %15[0-9.]", area) == 1)
            neighbours_set_area(neighbours, interface, area);
    }
}

/* The columns differ between versions, but the address is always followed by the interface. */
static int read_answers(const question_vec *questions, struct copy *copy, struct error *err)
{
    struct copy_origin origin = {IGP_OSPF, .speaker = LSDB_FRR_OSPF};
    struct line line = {.rest = questions_answer(questions, TOPIC_NEIGHBOURS)};
    const char *opaque = questions_answer(questions, TOPIC_OPAQUE);

    while (line_next(&line)) {
        unsigned at = 3;

        while (at + 1 < line.count && !word_router_id(line.words[at]))
            at++;
        if (at + 1 < line.count && !strncmp(line.words[2], "Full", 4))
            neighbour_add(&origin.neighbours, word_router_id(line.words[0]), line.words[at + 1],
                          line.words[at]);
    }
    read_areas(&origin.neighbours, questions_answer(questions, TOPIC_INTERFACES));
    if (questions_read(questions, copy, &origin, err))
        return -1;
    return *opaque ? frr_opaque_read(copy, opaque, err) : 0;
}

const struct dialect_ops ospfd_dialect = {pulse, survey, read_answers, digest_line,
                                          "it needs \"router ospf\" with an interface"};
