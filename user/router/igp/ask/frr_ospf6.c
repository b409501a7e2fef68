/* FRR's ospf6d. Its list shows each LSA's neighbours or prefixes, but no checksum. So a new metric
 * is told from the route computation that it causes, which a refresh does not. */
#include <string.h>

#include "router/igp/ask/dialect.h"

/* There is no count of computations: only when the last one was, why, and how long it took. */
static int pulse(struct connection *connection, uint64_t *digest, struct error *err)
{
    static const char *const parts[] = {"Router-ID", "Number of", "SPF duration", NULL};
    char *text = connection_ask(connection, "show ipv6 ospf6", err);

    if (!text)
        return -1;
    for (struct line line = {.rest = text}; line_next(&line);) {
        if (line_has_any(&line, parts))
            digest_text(digest, line.text);
        else if (line_starts(&line, "SPF algorithm last executed"))
            digest_text(digest, strstr(line.text, " 00:00:00 ") ?: strchrnul(line.text, ','));
    }
    free(text);
    return 0;
}

static void digest_line(uint64_t *digest, const struct line *line)
{
    if (line_starts(line, "Age:"))
        digest_number(digest, word_is_max_age(line->words[1]));
    else if (!line_starts(line, "LS Seq") && !line_starts(line, "CheckSum:") &&
             !line_starts(line, "Duration:"))
        digest_text(digest, line->text);
}

static int survey(struct connection *connection, uint64_t pulse, question_vec *questions,
                  struct error *err)
{
    char *text = connection_ask(connection, "show ipv6 ospf6 database", err);
    int runs = text ? listing_check(connection, text, "Link State Database", err) : -1;
    uint64_t digest = pulse;

    /* TYPE ID ROUTER AGE SEQUENCE PAYLOAD */
    for (struct line line = {.rest = text}; runs > 0 && line_next(&line);) {
        for (unsigned i = 0; i < line.count; i++) {
            if (i == 3)
                digest_number(&digest, word_is_max_age(line.words[i]));
            else if (i != 4)
                digest_text(&digest, line.words[i]);
        }
    }
    free(text);
    if (runs <= 0)
        return runs;
    question_add(questions, TOPIC_DATABASE, IGP_OSPF6, digest, "show ipv6 ospf6 database detail");
    question_add(questions, TOPIC_NEIGHBOURS, IGP_OSPF6, digest, "show ipv6 ospf6 neighbor detail");
    question_add(questions, TOPIC_SELF, IGP_OSPF6, digest, "show ipv6 ospf6");
    return 0;
}

/* Each starts with "Neighbor ID%INTERFACE", and has its address before its state. */
static void read_neighbours(igp_neighbour_vec *neighbours, const char *text)
{
    char id[16] = "", interface[IF_NAMESIZE] = "", address[48] = "", area[16] = "";

    for (struct line line = {.rest = text}; line_next(&line);) {
        sscanf(line.text, "Neighbor %15[0-9.]%%%15s", id, interface);
        sscanf(line.text, "Area %15[0-9.] via", area);
        sscanf(line.text, "His IfIndex: %*s Link-local address: %47s", address);
        if (!line_starts(&line, "State Full"))
            continue;
        neighbour_add(neighbours, word_router_id(id), interface, address);
        neighbours_set_area(neighbours, interface, area);
    }
}

static int read_answers(const question_vec *questions, struct copy *copy, struct error *err)
{
    struct copy_origin origin = {IGP_OSPF6, .speaker = LSDB_FRR_OSPF6};
    struct line line = {.rest = questions_answer(questions, TOPIC_SELF)};

    while (!origin.local && line_next(&line)) {
        if (strstr(line.text, "with Router-ID"))
            origin.local = word_router_id(line.words[line.count - 1]);
    }
    read_neighbours(&origin.neighbours, questions_answer(questions, TOPIC_NEIGHBOURS));
    return questions_read(questions, copy, &origin, err);
}

const struct dialect_ops ospf6d_dialect = {pulse, survey, read_answers, digest_line,
                                           "it needs \"router ospf6\" with an interface"};
