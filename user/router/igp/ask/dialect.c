#include "router/igp/ask/dialect.h"

#include <stdarg.h>
#include <string.h>
#include <sys/param.h>

void question_add(question_vec *questions, enum topic topic, enum igp igp, uint64_t digest,
                  const char *format, ...)
{
    struct question question = {.topic = topic, igp, digest};
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(question.text, sizeof question.text, format, arguments);
    va_end(arguments);
    vec_push(questions, question);
}

const char *questions_answer(const question_vec *questions, enum topic topic)
{
    vec_each (question, questions) {
        if (question->topic == topic)
            return question->answer;
    }
    return "";
}

int questions_read(const question_vec *questions, struct copy *copy, struct copy_origin *origin,
                   struct error *err)
{
    size_t size = 1;

    vec_each (question, questions)
        size += strlen(question->answer);
    char *text = xcalloc(size, 1), *end = text;

    vec_each (question, questions) {
        if (question->topic == TOPIC_DATABASE)
            end = stpcpy(end, question->answer);
    }
    int result = copy_read(copy, origin, text, err);

    free(text);
    return result;
}

int digest_answer(struct connection *connection, const char *question, const char *const *parts,
                  uint64_t *digest, struct error *err)
{
    char *text = connection_ask(connection, question, err);
    struct line line = {.rest = text};

    if (!text)
        return -1;
    while (line_next(&line)) {
        if (line_has_any(&line, parts))
            digest_text(digest, line.text);
    }
    free(text);
    return 0;
}

int listing_check(const struct connection *connection, const char *text, const char *title,
                  struct error *err)
{
    struct line line = {.rest = text};

    if (strstr(text, title))
        return true;
    if (!line_next(&line) || line_starts(&line, "%") || line_starts(&line, "Area ") ||
        strstr(line.text, " not "))
        return false;
    return fail_input(err, "%s's list of its database was not understood",
                      routing_daemon_names[connection->daemon]);
}

/* FRR writes more after an interface's name, behind a colon or a bracket. */
void neighbour_add(igp_neighbour_vec *neighbours, lsdb_id router, const char *interface,
                   const char *address)
{
    struct igp_neighbour neighbour = {.router = router};

    memcpy(neighbour.interface, interface, MIN(strcspn(interface, ":["), IF_NAMESIZE - 1));
    if (!address_parse(address, &neighbour.address))
        neighbour.address = (struct address){0};
    if (router)
        vec_push(neighbours, neighbour);
}

void neighbours_set_area(igp_neighbour_vec *neighbours, const char *interface, const char *area)
{
    vec_each (neighbour, neighbours) {
        if (strcmp(neighbour->interface, interface) != 0)
            continue;
        neighbour->has_area = true;
        neighbour->area = strchr(area, '.') ? word_router_id(area) >> 8 : strtoul(area, NULL, 10);
    }
}
