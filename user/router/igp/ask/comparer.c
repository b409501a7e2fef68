#include "router/igp/ask/comparer.h"

#include <string.h>
#include <sys/param.h>

#include "util/clock.h"

#define PULSE_NS (100 * MILLISECOND)
/* A slow host is asked less often: after this many times its quickest answer, or a second. */
#define PULSE_PER_ANSWER 400
/* One change is often followed by more, as a failure is by the word of its other end. */
#define BUSY_PULSE_NS (25 * MILLISECOND)
#define SURVEY_NS SECOND
#define AUDIT_NS (30 * SECOND)
/* The waits for each byte of the last answer. FRR and BIRD take some 50 ns to write one. */
#define SURVEY_LEAST_NS_PER_BYTE 3000
#define SURVEY_NS_PER_BYTE 20000
#define ANSWER_NS_PER_BYTE 100
#define AUDIT_NS_PER_BYTE 50000

static void free_questions(question_vec *questions)
{
    vec_each (question, questions)
        free(question->answer);
    vec_free(questions);
}

void comparer_clear(struct comparer *comparer)
{
    free_questions(&comparer->questions);
    *comparer = (struct comparer){.dialect = comparer->dialect};
}

static bool asks_the_same(const struct question *a, const struct question *b)
{
    return a->digest == b->digest && !strcmp(a->text, b->text);
}

/* Moves over the answers that still hold. Returns whether those are all, and none is left. */
static bool keep_answers(question_vec *old, question_vec *questions)
{
    uint32_t kept = 0;

    vec_each (question, questions) {
        vec_each (before, old) {
            if (before->answer && !before->is_doubted && asks_the_same(before, question)) {
                question->answer = before->answer;
                before->answer = NULL;
                kept++;
                break;
            }
        }
    }
    return kept == questions->count && kept == old->count;
}

static struct copy *read_copy(const struct comparer *comparer, const char *daemon,
                              struct error *err)
{
    struct copy *copy = copy_new();

    if (comparer->questions.count && comparer->dialect->read(&comparer->questions, copy, err)) {
        error_prefix(err, "%s's database cannot be read", daemon);
        copy_free(copy);
        return NULL;
    }
    vec_each (question, &comparer->questions) {
        for (struct line line = {.rest = question->answer};
             question->topic == TOPIC_DATABASE && line_next(&line);)
            comparer->dialect->digest_line(&copy->digest, &line);
    }
    return copy;
}

/* The database may have changed between the survey and the answers. Should it change back, they
 * would pass for right. So they are kept only if a second survey agrees with the first. */
static int confirm(struct comparer *comparer, struct connection *connection, struct error *err)
{
    question_vec again = {0};
    int result = comparer->dialect->survey(connection, comparer->pulse, &again, err);

    vec_each (question, &comparer->questions) {
        bool agrees = false;

        vec_each (other, &again)
            agrees |= asks_the_same(question, other);
        question->is_doubted = !agrees;
        comparer->survey_at = agrees ? comparer->survey_at : 0;
    }
    free_questions(&again);
    return result;
}

static int fetch(struct comparer *comparer, struct connection *connection, bool is_audit,
                 struct copy **copy, struct error *err)
{
    uint64_t before = connection->bytes;

    vec_each (question, &comparer->questions) {
        if (!question->answer &&
            !(question->answer = connection_ask(connection, question->text, err)))
            return -1;
    }
    uint64_t bytes = connection->bytes - before, now = clock_ns();

    if (confirm(comparer, connection, err))
        return -1;
    comparer->next_at = now + MAX(BUSY_PULSE_NS, bytes * ANSWER_NS_PER_BYTE);
    if (is_audit)
        comparer->audit_at = now + MAX(AUDIT_NS, bytes * AUDIT_NS_PER_BYTE);
    *copy = read_copy(comparer, routing_daemon_names[connection->daemon], err);
    return *copy ? 0 : -1;
}

static int survey(struct comparer *comparer, struct connection *connection, struct copy **copy,
                  struct error *err)
{
    question_vec old = comparer->questions;
    uint64_t before = connection->bytes;

    comparer->questions = (question_vec){0};
    int result = comparer->dialect->survey(connection, comparer->pulse, &comparer->questions, err);
    uint64_t bytes = connection->bytes - before, now = clock_ns();
    bool is_audit = now >= comparer->audit_at;
    bool is_same = !is_audit && keep_answers(&old, &comparer->questions);

    free_questions(&old);
    comparer->survey_from = now + bytes * SURVEY_LEAST_NS_PER_BYTE;
    comparer->survey_at = now + MAX(SURVEY_NS, bytes * SURVEY_NS_PER_BYTE);
    return result || is_same ? result : fetch(comparer, connection, is_audit, copy, err);
}

int comparer_compare(struct comparer *comparer, struct connection *connection, struct copy **copy,
                     struct error *err)
{
    const struct dialect_ops *dialect = comparer->dialect;
    uint64_t pulse = 0, now = clock_ns();

    *copy = NULL;
    comparer->next_at =
        now + MAX(PULSE_NS, MIN(PULSE_PER_ANSWER * connection->quickest_ns, SECOND));
    if (dialect->pulse && dialect->pulse(connection, &pulse, err))
        return -1;
    bool is_quiet = (dialect->pulse || !comparer->questions.count) && pulse == comparer->pulse &&
                    now < comparer->survey_at;

    if (!is_quiet && now < comparer->survey_from) {
        comparer->next_at = comparer->survey_from;
        return 0;
    }
    comparer->pulse = pulse;
    comparer->as_of = now;
    return is_quiet ? 0 : survey(comparer, connection, copy, err);
}
