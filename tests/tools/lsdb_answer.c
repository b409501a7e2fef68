/* Reads answers of a routing daemon as sidestepd does: lsdb_answer SPEAKER [ROUTER-ID] < ANSWERS
 *
 * Each answer ends with a zero byte, and gets one line of JSON: the error as a string, or a list of
 * the databases, with the ports that the router has in each. */
#include <jansson.h>
#include <string.h>

#include "lsdb/dump.h"
#include "topology/live.h"

static void add_port(void *ports, struct lsdb_port *port)
{
    /* As a daemon would for point-to-multipoint links, which share an address. */
    if (port->ipv4.address.version)
        snprintf(port->interface, sizeof port->interface, "%x", lsdb_number(&port->ipv4.address));
    json_array_append_new(
        ports, json_pack("{s:i, s:i, s:i, s:s?, s:s?}", "metric", port->metric, "id",
                         port->local_id, "peer_id", port->remote_id, "link_local",
                         port->link_local.version ? address_text(&port->link_local).text : NULL,
                         "peer_link_local",
                         port->peer_link_local.version ? address_text(&port->peer_link_local).text
                                                       : NULL));
}

static json_t *describe(const struct lsdb_dumped *database, lsdb_id local)
{
    json_t *ports = json_array(), *interfaces = json_array();
    struct lsdb_view view = {local ?: database->local, .complete_port = add_port, .context = ports};
    struct lsdb_translation translation = {0};
    struct error err;
    struct topology *topology =
        topology_from_lsdb(&database->lsdb, &view, NULL, NULL, &translation, &err);
    uint32_t router = topology && translation.local
                          ? topology_find_router(topology, translation.local, NULL)
                          : NONE;

    for (uint32_t i = 0; router != NONE && i < topology->routers.at[router].arcs.count; i++)
        json_array_append_new(
            interfaces,
            json_string(arc_near(topology, topology->routers.at[router].arcs.at[i])->interface));
    json_t *result = json_pack(
        "{s:s, s:i, s:s?, s:i, s:o, s:o}", "title", lsdb_title(&database->lsdb).text, "records",
        database->lsdb.records.count, "local", topology ? translation.local : NULL, "links",
        translation.link_count, "ports", ports, "interfaces", interfaces);

    topology_free(topology);
    return result;
}

static json_t *read_answer(enum lsdb_speaker speaker, lsdb_id local, const char *text)
{
    struct document document = {.file = "answer"};
    struct lsdb_dump dump = {0};
    struct error err;
    bool failed = lsdb_answer_read(&dump, &document, speaker, text, &err);
    json_t *result = failed ? json_string(err.message) : json_array();

    for (uint32_t i = 0; !failed && i < dump.databases.count; i++)
        json_array_append_new(result, describe(&dump.databases.at[i], local));
    lsdb_dump_free(&dump);
    document_free(&document);
    return result;
}

int main(int count, char **words)
{
    static const char *const names[] = {[LSDB_FRR_ISIS] = "isis",
                                        [LSDB_FRR_OSPF] = "ospf",
                                        [LSDB_FRR_OSPF6] = "ospf6",
                                        [LSDB_BIRD] = "bird"};
    struct address local = {0};
    unsigned speaker = 0;
    char *text = NULL;

    while (count > 1 && speaker < ARRAY_SIZE(names) && strcmp(words[1], names[speaker]) != 0)
        speaker++;
    if (speaker == ARRAY_SIZE(names) || (count > 2 && !address_parse(words[2], &local)))
        return 2;
    for (size_t room = 0; getdelim(&text, &room, '\0', stdin) > 0;) {
        json_t *result = read_answer(speaker, lsdb_ospf_router(lsdb_number(&local)), text);

        json_dumpf(result, stdout, JSON_ENCODE_ANY);
        putchar('\n');
        json_decref(result);
    }
    free(text);
    return 0;
}
