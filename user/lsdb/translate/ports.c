/* A database does not name interfaces. The local router's come from the caller. */
#include <string.h>

#include "lsdb/translate/draft.h"

static void complete_port(struct draft *draft, uint32_t position, struct dict *interfaces)
{
    const struct draft_link *link = &draft->links.at[position / 2];
    struct draft_end *near = draft_end(draft, position), *far = draft_end(draft, position ^ 1);
    struct lsdb_port port = {
        .neighbor = far->id,
        .local_id = near->from.local_id,
        .metric = near->from.metric,
        .down = link->down,
        .ipv4 = near->ipv4,
        .ipv6 = near->ipv6,
        .peer_ipv4 = far->ipv4,
        .peer_ipv6 = far->ipv6,
    };
    bool is_new = false;

    if (!link->subnet_is_guess)
        port.subnet = link->subnet;
    draft->view->complete_port(draft->view->context, &port);
    near->ipv4 = port.ipv4;
    near->ipv6 = port.ipv6;
    far->ipv4 = port.peer_ipv4;
    far->ipv6 = port.peer_ipv6;
    /* A link that has gone may have left its interface to another. */
    if (*port.interface)
        dict_add(interfaces, port.interface, strlen(port.interface), &is_new);
    if (is_new)
        near->interface = pool_strdup(&draft->pool, port.interface);
}

void draft_complete_ports(struct draft *draft)
{
    struct dict interfaces = {0};

    for (int down = 0; down < 2 && draft->local && draft->view->complete_port; down++) {
        vec_each (position, &draft->local->ends) {
            if (draft->links.at[*position / 2].down == down)
                complete_port(draft, *position, &interfaces);
        }
    }
    dict_free(&interfaces);
}
