/* First the tree that the file should have is made. Then the lines of its policies are edited,
 * which keeps comments and layout. If those lines do not read back as that tree, as with JSON or
 * another format, the whole tree is written instead. */
#include "plan/files/splice.h"

#include <string.h>

#include "plan/files/emit.h"
#include "topology/syntax/text.h"

struct splicer {
    const struct topology *topology;
    struct document document;
    struct node *root, *policies;
    VEC(const char *) lines; /* where each starts, by number from 1; the last is the text's end */
};

static void add_text(struct splicer *splicer, struct node *parent, const char *key,
                     const char *text)
{
    node_add(parent, key, node_of_text(&splicer->document, text));
}

static struct node *add_node(struct splicer *splicer, struct node *parent, const char *key,
                             enum node_kind kind)
{
    return node_add(parent, key, node_new(&splicer->document, kind));
}

/* The copy shares the original's children. */
static void add_copy(struct splicer *splicer, struct node *parent, const struct node *original)
{
    struct node *copy = node_new(&splicer->document, original->kind);

    *copy = *original;
    copy->next = NULL;
    node_add(parent, original->key, copy);
}

static void add_segments(struct splicer *splicer, struct node *map, const struct segment_list *list)
{
    struct node *segments = add_node(splicer, map, "segments", NODE_LIST);

    vec_each (segment, &list->segments)
        add_text(splicer, segments, NULL, splicer->topology->routers.at[segment->router].name);
}

static void add_policy(struct splicer *splicer, const struct policy *policy)
{
    const struct candidate_path *path = policy->paths.at;
    struct node *map = add_node(splicer, splicer->policies, NULL, NODE_MAP);

    add_text(splicer, map, "name", policy->name);
    add_text(splicer, map, "from", splicer->topology->routers.at[policy->from].name);
    add_text(splicer, map, "to", splicer->topology->routers.at[policy->to].name);
    if (policy->prefixes.count)
        add_node(splicer, map, "prefixes", NODE_LIST);
    vec_each (prefix, &policy->prefixes)
        add_text(splicer, map->last, NULL, prefix_text(prefix).text);
    if (path->lists.count == 1) {
        add_segments(splicer, map, path->lists.at);
        return;
    }
    add_node(splicer, map, "lists", NODE_LIST);
    vec_each (list, &path->lists) {
        struct node *entry = add_node(splicer, map->last, NULL, NODE_MAP);

        node_add(entry, "weight", node_of_number(&splicer->document, list->weight));
        add_segments(splicer, entry, list);
    }
}

static void build_tree(struct splicer *splicer)
{
    const struct node *source = splicer->topology->source, *old = node_find(source, "policies");

    splicer->root = node_new(&splicer->document, NODE_MAP);
    splicer->policies = node_new(&splicer->document, NODE_LIST);
    vec_each (policy, &splicer->topology->policies) {
        if (policy->source)
            add_copy(splicer, splicer->policies, policy->source);
        else
            add_policy(splicer, policy);
    }
    node_each (section, source) {
        if (section != old)
            add_copy(splicer, splicer->root, section);
        else if (splicer->policies->count)
            node_add(splicer->root, "policies", splicer->policies);
    }
    if (!old && splicer->policies->count)
        node_add(splicer->root, "policies", splicer->policies);
}

static void find_lines(struct splicer *splicer)
{
    const char *at = splicer->topology->text;

    vec_push(&splicer->lines, at);
    for (; *at; at += *at == '\n') {
        vec_push(&splicer->lines, at);
        at += strcspn(at, "\n");
    }
    vec_push(&splicer->lines, at);
}

static const char *line_at(const struct splicer *splicer, int line)
{
    return (uint32_t)line < splicer->lines.count ? splicer->lines.at[line]
                                                 : *vec_last(&splicer->lines);
}

static void copy_lines(const struct splicer *splicer, int first, int end, FILE *stream)
{
    const char *from = line_at(splicer, first), *to = line_at(splicer, end);

    if (to > from)
        fprintf(stream, "%.*s%s", (int)(to - from), from, to[-1] == '\n' ? "" : "\n");
}

/* Steps back from line END over the comments and blank lines that lead up to it. */
static int content_end(const struct splicer *splicer, int end)
{
    for (; end > 1; end--) {
        const char *line = line_at(splicer, end - 1);

        if (!strchr("#\n", line[strspn(line, " ")]))
            break;
    }
    return end;
}

/* Copies what is kept of the old policies, which end before line END. Returns the first policy that
 * is left to write. */
static const struct node *copy_kept(const struct splicer *splicer, const struct node *old, int end,
                                    FILE *stream)
{
    const struct node *next = splicer->policies->first;
    int line = old->line + 1;

    node_each (policy, old) {
        int after = policy->next ? content_end(splicer, policy->next->line) : end;
        bool kept = next && next->first == policy->first;

        copy_lines(splicer, line, kept ? after : policy->line, stream);
        next = kept ? next->next : next;
        line = after;
    }
    return next;
}

static void write_edited(const struct splicer *splicer, FILE *stream)
{
    const struct node *old = node_find(splicer->topology->source, "policies");
    const struct node *next = splicer->policies->first;
    int last = (int)splicer->lines.count - 1, start = old ? old->line : last;
    int end = old ? content_end(splicer, old->next ? old->next->line : last) : last;
    bool in_block = old && old->first && old->first->line > old->line;
    int indent = in_block ? (int)strspn(line_at(splicer, old->first->line), " ") : 2;

    copy_lines(splicer, 1, start + (in_block && next), stream);
    if (in_block)
        next = copy_kept(splicer, old, end, stream);
    else if (next)
        fputs("policies:\n", stream);
    for (; next; next = next->next) {
        fprintf(stream, "%*s- ", indent, "");
        emit_value(next, false, stream);
        fputc('\n', stream);
    }
    copy_lines(splicer, end, last, stream);
}

static void write_afresh(const struct splicer *splicer, FILE *stream)
{
    const char *text = splicer->topology->text;

    emit_document(splicer->root, text && *text_skip_space(text) == '{', stream);
}

static bool same_tree(const struct node *a, const struct node *b)
{
    const struct node *other = b->first;

    if (a->kind != b->kind || a->count != b->count ||
        (a->kind == NODE_TEXT && strcmp(a->text, b->text) != 0))
        return false;
    node_each (child, a) {
        if ((a->kind == NODE_MAP && !text_same_key(child->key, other->key)) ||
            !same_tree(child, other))
            return false;
        other = other->next;
    }
    return true;
}

/* NULL unless the text reads back as the tree. */
static char *attempt(const struct splicer *splicer, void (*write)(const struct splicer *, FILE *))
{
    struct document document = {.file = ""};
    struct error ignored;
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    if (!stream)
        abort();
    write(splicer, stream);
    fclose(stream);

    const struct node *root = yaml_parse(&document, text, &ignored);

    if (!root || !same_tree(root, splicer->root)) {
        free(text);
        text = NULL;
    }
    document_free(&document);
    return text;
}

static int check_valid(const char *text, struct error *err)
{
    struct topology *topology = topology_parse("the planned topology", text, strlen(text), err);

    topology_free(topology);
    return topology ? 0 : -1;
}

char *topology_splice_policies(const struct topology *topology, struct error *err)
{
    struct splicer splicer = {.topology = topology, .document.file = topology->file};
    char *text = NULL;

    build_tree(&splicer);
    if (topology->text) {
        find_lines(&splicer);
        text = attempt(&splicer, write_edited);
    }
    text = text ?: attempt(&splicer, write_afresh);
    if (!text) {
        error_set_at(err, topology->file, 0, "it cannot be written as a topology file");
    } else if (check_valid(text, err)) {
        free(text);
        text = NULL;
    }
    vec_free(&splicer.lines);
    document_free(&splicer.document);
    return text;
}
