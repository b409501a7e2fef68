/* FRR's isisd and fabricd, whose commands differ in one word. FRR 8.4's JSON loses all LSPs but
 * one, so the text is read. */
#include <string.h>

#include "lsdb/text/pattern.h"
#include "router/igp/ask/dialect.h"

static enum igp igp_of(const struct connection *connection)
{
    return connection->daemon == DAEMON_FABRICD ? IGP_OPENFABRIC : IGP_ISIS;
}

/* An LSP changes by being received, made or purged, and each of those is counted. */
static int pulse(struct connection *connection, uint64_t *digest, struct error *err)
{
    static const char *const parts[] = {"LSP", "run count", "System Id", "Area ", "Level-", NULL};
    char question[64];

    snprintf(question, sizeof question, "show %s summary", igp_names[igp_of(connection)]);
    return digest_answer(connection, question, parts, digest, err);
}

/* "ID [*] LENGTH SEQUENCE CHECKSUM LIFETIME BITS", where a purge has its lifetime in brackets.
 * Returns the words from the sequence number on, or NULL if the line is another. */
static const char *const *digest_header(uint64_t *digest, const struct line *line)
{
    const char *const *last = line->words + (line->count < 6 ? 0 : line->count - 4);

    if (line->count < 6 || strncmp(last[0], "0x", 2) != 0 || strncmp(last[1], "0x", 2) != 0)
        return NULL;
    digest_text(digest, line->words[0]);
    digest_number(digest, *last[2] == '(');
    digest_text(digest, last[3]);
    return last;
}

static void digest_line(uint64_t *digest, const struct line *line)
{
    if (!digest_header(digest, line) && !line_starts(line, "Authentication:"))
        digest_text(digest, line->text);
}

static int survey(struct connection *connection, uint64_t pulse, question_vec *questions,
                  struct error *err)
{
    enum igp igp = igp_of(connection);
    char question[64];
    uint64_t digest = 0;

    (void)pulse;
    snprintf(question, sizeof question, "show %s database", igp_names[igp]);
    char *text = connection_ask(connection, question, err);
    int runs = text ? listing_check(connection, text, "link-state database", err) : -1;

    for (struct line line = {.rest = text}; runs > 0 && line_next(&line);) {
        const char *const *last = digest_header(&digest, &line);

        if (last)
            digest_contents(&digest, last[0], last[1]);
        else
            digest_text(&digest, line.text);
    }
    free(text);
    if (runs <= 0)
        return runs;
    question_add(questions, TOPIC_DATABASE, igp, digest, "%s detail", question);
    question_add(questions, TOPIC_DATABASE, igp, digest, "show %s hostname", igp_names[igp]);
    question_add(questions, TOPIC_NEIGHBOURS, igp, digest, "show %s neighbor", igp_names[igp]);
    question_add(questions, TOPIC_INTERFACES, igp, digest, "show %s interface detail",
                 igp_names[igp]);
    return 0;
}

/* A neighbour is listed by its name, if it has one. Several routers may have the same. */
static void add_by_name(igp_neighbour_vec *neighbours, const char *hostnames, const char *name,
                        const char *interface)
{
    uint64_t id;

    if (pattern_system_id(name, &id)) {
        neighbour_add(neighbours, lsdb_isis_id(id, 0), interface, "");
        return;
    }
    for (struct line line = {.rest = hostnames}; line_next(&line);) {
        if (!strcmp(line.words[2], name) && pattern_system_id(line.words[1], &id))
            neighbour_add(neighbours, lsdb_isis_id(id, 0), interface, "");
    }
}

/* An interface has a metric for each level, so a neighbour gets an entry for each. */
static igp_neighbour_vec split_by_level(const igp_neighbour_vec *neighbours, const char *text)
{
    char interface[IF_NAMESIZE] = "";
    igp_neighbour_vec entries = {0};
    unsigned level = 2;

    for (struct line line = {.rest = text}; line_next(&line);) {
        sscanf(line.text, "Interface: %15[^,]", interface);
        if (line_starts(&line, "Level-"))
            level = line_starts(&line, "Level-1") ? 1 : 2;
        if (!line_starts(&line, "Metric:"))
            continue;
        vec_each (neighbour, neighbours) {
            struct igp_neighbour entry = *neighbour;

            entry.cost = strtoul(line.words[1], NULL, 10);
            entry.has_area = true;
            entry.area = level;
            if (!strcmp(entry.interface, interface))
                vec_push(&entries, entry);
        }
    }
    return entries;
}

static int read_answers(const question_vec *questions, struct copy *copy, struct error *err)
{
    struct copy_origin origin = {questions->at->igp, .speaker = LSDB_FRR_ISIS};
    struct line line = {.rest = questions_answer(questions, TOPIC_NEIGHBOURS)};
    igp_neighbour_vec listed = {0};

    /* NAME INTERFACE LEVEL STATE HOLDTIME SNPA */
    while (line_next(&line)) {
        if (!strcmp(line.words[3], "Up"))
            add_by_name(&listed, questions->at[1].answer, line.words[0], line.words[1]);
    }
    origin.neighbours = split_by_level(&listed, questions_answer(questions, TOPIC_INTERFACES));
    vec_free(&listed);
    return questions_read(questions, copy, &origin, err);
}

const struct dialect_ops isisd_dialect = {pulse, survey, read_answers, digest_line,
                                          "it needs \"router isis\" with a \"net\""};
const struct dialect_ops fabricd_dialect = {pulse, survey, read_answers, digest_line,
                                            "it needs \"router openfabric\" with a \"net\""};
