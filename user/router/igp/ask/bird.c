/* BIRD. Each of its OSPF protocols is of one version. `show ospf state` has neither the addresses
 * nor the interfaces of links, so those come from its lists of neighbours and interfaces. */
#include <string.h>

#include "router/igp/ask/dialect.h"

#define QUESTIONS_PER_PROTOCOL 3

/* The distances are results, which come a moment after their cause. */
static void digest_line(uint64_t *digest, const struct line *line)
{
    if (!line_starts(line, "distance") && !line_starts(line, "unreachable"))
        digest_text(digest, line->text);
}

/* A row is "TYPE ID ROUTER SEQUENCE AGE CHECKSUM". OSPFv3's router LSAs have the type 2001. */
static int survey_protocol(struct connection *connection, const char *name, question_vec *questions,
                           struct error *err)
{
    enum igp igp = IGP_OSPF;
    uint64_t digest = 0;
    char question[128];

    snprintf(question, sizeof question, "show ospf lsadb '%.64s'", name);
    char *text = connection_ask(connection, question, err);

    if (!text)
        return -1;
    for (struct line line = {.rest = text}; line_next(&line);) {
        igp = strcmp(line.words[0], "2001") ? igp : IGP_OSPF6;
        for (unsigned i = 0; i < 3; i++)
            digest_text(&digest, line.words[i]);
        digest_number(&digest, word_is_max_age(line.words[4]));
        digest_contents(&digest, line.words[3], line.words[5]);
    }
    free(text);
    question_add(questions, TOPIC_DATABASE, igp, digest, "show ospf state all '%.64s'", name);
    question_add(questions, TOPIC_NEIGHBOURS, igp, digest, "show ospf neighbors '%.64s'", name);
    question_add(questions, TOPIC_INTERFACES, igp, digest, "show ospf interface '%.64s'", name);
    return 0;
}

static int survey(struct connection *connection, uint64_t pulse, question_vec *questions,
                  struct error *err)
{
    char *text = connection_ask(connection, "show protocols", err);
    int result = text ? 0 : -1;

    (void)pulse;
    /* NAME PROTOCOL TABLE STATE... */
    for (struct line line = {.rest = text}; !result && line_next(&line);) {
        if (!strcmp(line.words[1], "OSPF") && !strcmp(line.words[3], "up"))
            result = survey_protocol(connection, line.words[0], questions, err);
    }
    free(text);
    return result;
}

static void read_interfaces(igp_neighbour_vec *neighbours, const char *text)
{
    char interface[IF_NAMESIZE] = "";

    for (struct line line = {.rest = text}; line_next(&line);) {
        if (line_starts(&line, "Interface ") || line_starts(&line, "Virtual link"))
            snprintf(interface, sizeof interface, "%s", line.words[1]);
        if (line_starts(&line, "Area:"))
            neighbours_set_area(neighbours, interface, line.words[1]);
        vec_each (neighbour, neighbours) {
            if (line_starts(&line, "Cost:") && !strcmp(neighbour->interface, interface))
                neighbour->cost = strtoul(line.words[1], NULL, 10);
        }
    }
}

static int read_protocol(const struct question *questions, struct copy *copy, struct error *err)
{
    char name[64] = "";
    struct copy_origin origin = {questions->igp, LSDB_BIRD, .instance = name};

    sscanf(questions->text, "%*[^']'%63[^']", name);
    /* ID PRIORITY STATE DEADTIME INTERFACE ADDRESS. Older versions pad the state. */
    for (struct line line = {.rest = questions[TOPIC_NEIGHBOURS].answer}; line_next(&line);) {
        if (line.count >= 6 && !strncasecmp(line.words[2], "Full", 4))
            neighbour_add(&origin.neighbours, word_router_id(line.words[0]),
                          line.words[line.count - 2], line.words[line.count - 1]);
    }
    read_interfaces(&origin.neighbours, questions[TOPIC_INTERFACES].answer);
    return copy_read(copy, &origin, questions[TOPIC_DATABASE].answer, err);
}

static int read_answers(const question_vec *questions, struct copy *copy, struct error *err)
{
    for (uint32_t i = 0; i < questions->count; i += QUESTIONS_PER_PROTOCOL) {
        if (read_protocol(questions->at + i, copy, err))
            return -1;
    }
    return 0;
}

const struct dialect_ops bird_dialect = {NULL, survey, read_answers, digest_line,
                                         "it needs a \"protocol ospf\" that is up"};
