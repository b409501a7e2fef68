/* Formats that are known and not read. Each is refused with the way to one that is. */
#include <string.h>

#include "topology/formats/format.h"

#define LIST_LINKS "list its links in a CSV with the header \"from,to\""

static bool has(const struct node *map, const char *key)
{
    return node_find(map, key);
}

/* Its nodes are a map, or a list of names or of maps without an id; its links have no source. */
static bool is_netlab(const struct node *tree)
{
    const struct node *link = node_first(node_get(tree, "links"));

    return has(tree, "nodes") && !has(tree, "edges") && !has(link, "source") &&
           (has(tree, "module") || has(tree, "provider") || has(tree, "defaults") ||
            has(tree, "defaults.device") || (link && link->kind == NODE_TEXT));
}

static bool is_cml(const struct node *tree)
{
    return has(node_first(node_get(tree, "nodes")), "node_definition");
}

static bool is_gns3(const struct node *tree)
{
    return has(tree, "project_id") && has(tree, "topology");
}

static bool is_netbox(const struct node *tree)
{
    return has(node_first(node_get(tree, "results")), "a_terminations");
}

static bool is_frr_isis(const struct node *tree)
{
    return has(node_first(node_get(tree, "areas")), "levels");
}

static bool is_frr_ospf(const struct node *tree)
{
    return has(tree, "routerId") &&
           (has(tree, "areas") || has(tree, "routerLinkStates") || has(tree, "Router Link States"));
}

static const struct foreign {
    const char *what, *advice;
    bool (*matches)(const struct node *tree); /* or else, the file has one of these at the top: */
    const char *keys[4];
} foreigners[] = {
    {"a netlab topology", "run \"netlab create -p clab\" and give the clab.yml that it writes",
     .matches = is_netlab},
    {"a Cisco Modeling Labs topology",
     "give the output of \"show isis database detail\" from one of its routers, or " LIST_LINKS,
     .matches = is_cml},
    {"a GNS3 project", "give the link-state database of one of its routers, or " LIST_LINKS,
     .matches = is_gns3},
    {"an answer of NetBox's API", "export the table of cables as CSV", .matches = is_netbox},
    {"FRR's IS-IS database as JSON", "give the text of \"show isis database detail\"",
     .matches = is_frr_isis},
    {"FRR's OSPF database as JSON",
     "give the text of \"show ip ospf database router\" and \"show ip ospf database network\"",
     .matches = is_frr_ospf},
    {"a router's output as XML or JSON", "give the plain text of the same command",
     .keys = {"rpc-reply", "isis-database-information", "ospf-database-information", "vrfs"}},
    {"an EVE-NG lab", "give the link-state database of one of its routers, or " LIST_LINKS,
     .keys = {"lab"}},
    {"a draw.io diagram", LIST_LINKS, .keys = {"mxfile", "mxGraphModel"}},
    {"a GEXF graph", "export it from Gephi as GraphML", .keys = {"gexf"}},
    {"a Cytoscape graph", "export it as GraphML", .keys = {"elements"}},
    {"a picture", LIST_LINKS, .keys = {"svg"}},
};

static const struct foreign *find_foreign(const struct node *tree)
{
    for (size_t i = 0; tree && tree->kind == NODE_MAP && i < ARRAY_SIZE(foreigners); i++) {
        const struct foreign *foreign = &foreigners[i];

        if (foreign->matches && foreign->matches(tree))
            return foreign;
        for (size_t k = 0; k < ARRAY_SIZE(foreign->keys) && foreign->keys[k]; k++) {
            if (has(tree, foreign->keys[k]))
                return foreign;
        }
    }
    return NULL;
}

static bool recognises(const struct import *import)
{
    /* A node-link file may carry any other key. */
    return find_foreign(import->tree) &&
           !has(node_first(node_get(import->tree, "links") ?: node_get(import->tree, "edges")),
                "source");
}

static int refuse(struct import *import)
{
    const struct foreign *foreign = find_foreign(import->tree);

    return fail_at(import->err, import->document->file, 1, "this is %s, which is not read; %s",
                   foreign->what, foreign->advice);
}

const struct format foreign_format = {"foreign", recognises, refuse};

/* Texts that no reader took, by a phrase that they hold. */
static const struct foreign_text {
    const char *phrase, *what, *advice;
} foreign_texts[] = {
#define LLDP_ADVICE \
    "join every router's into a CSV with the header \"device,local_port,neighbor,neighbor_port\""
#define CONFIG_ADVICE \
    "give its IS-IS or OSPF database instead, such as \"show isis database detail\""
    {"Local Intf", "one router's table of neighbours", LLDP_ADVICE},
    {"Local Intrfce", "one router's table of neighbours", LLDP_ADVICE},
    {"Neighbor Device ID", "one router's table of neighbours", LLDP_ADVICE},
    {"Parent Interface", "one router's table of neighbours", LLDP_ADVICE},
    {"\nrouter isis", "a router's configuration", CONFIG_ADVICE},
    {"\nrouter ospf", "a router's configuration", CONFIG_ADVICE},
    {"set protocols ", "a router's configuration", CONFIG_ADVICE},
    {"*vertices", "a Pajek graph", "convert it to GraphML or GML"},
    {"flowchart ", "a Mermaid diagram", LIST_LINKS},
    {"graph LR\n", "a Mermaid diagram", LIST_LINKS},
    {"graph TD\n", "a Mermaid diagram", LIST_LINKS},
};

#define DUMP_ADVICE "print it at another vendor's router in the same area, or capture it"

static const struct foreign_text foreign_dumps[] = {
    {"Database information for IS-IS(", "H3C's IS-IS database", DUMP_ADVICE},
    {"--{ running }--", "the output of Nokia's SR Linux", DUMP_ADVICE},
    {"--{ + running }--", "the output of Nokia's SR Linux", DUMP_ADVICE},
    {"/routing isis lsp", "MikroTik's IS-IS database", DUMP_ADVICE},
    {"/routing/isis/lsp", "MikroTik's IS-IS database", DUMP_ADVICE},
    {"Router          Sequence   Age  Checksum", "BIRD's list of LSAs",
     "give the output of \"show ospf state\""},
};

static bool explain(const struct import *import, const struct foreign_text *foreign, size_t count)
{
    for (; count; count--, foreign++) {
        if (strcasestr(import->text, foreign->phrase)) {
            error_set_at(import->err, import->document->file, 1,
                         "this is %s, which is not read; %s", foreign->what, foreign->advice);
            return true;
        }
    }
    return false;
}

bool import_explain_vendor(const struct import *import)
{
    return explain(import, foreign_dumps, ARRAY_SIZE(foreign_dumps));
}

bool import_explain_foreign(const struct import *import)
{
    return import_explain_vendor(import) ||
           explain(import, foreign_texts, ARRAY_SIZE(foreign_texts));
}
