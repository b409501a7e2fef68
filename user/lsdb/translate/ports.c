/* A database does not name interfaces. The local router's come from the caller. */
#include <string.h>

#include "lsdb/translate/draft.h"

static struct address link_local_of(const struct draft *draft, const struct draft_end *end)
{
    const struct lsdb_record *record =
        lsdb_find(draft->lsdb, (struct lsdb_key){end->id, end->from.local_id, LSDB_OSPF3_LINK_LSA});

    return record ? record->link_local : (struct address){0};
}

/* A link that has gone may have left its interface to another. Live point-to-point links share one
 * if they lead to different routers. */
static bool claim_interface(const struct draft *draft, const struct draft_link *link,
                            const struct lsdb_port *port)
{
    vec_each (position, &draft->local->ends) {
        const char *taken = draft_end(draft, *position)->interface;

        if (taken && !strcmp(taken, port->interface) &&
            (link->down || link->lan || draft->links.at[*position / 2].lan ||
             draft_end(draft, *position ^ 1)->id == port->neighbor))
            return false;
    }
    return true;
}

static void complete_port(struct draft *draft, uint32_t position)
{
    const struct draft_link *link = &draft->links.at[position / 2];
    struct draft_end *near = draft_end(draft, position), *far = draft_end(draft, position ^ 1);
    struct lsdb_port port = {
        .neighbor = far->id,
        .local_id = near->from.local_id,
        .remote_id = near->from.remote_id,
        .link_local = link_local_of(draft, near),
        .peer_link_local = link_local_of(draft, far),
        .metric = near->from.metric,
        .down = link->down,
        .ipv4 = near->ipv4,
        .ipv6 = near->ipv6,
        .peer_ipv4 = far->ipv4,
        .peer_ipv6 = far->ipv6,
    };

    if (!link->subnet_is_guess)
        port.subnet = link->subnet;
    draft->view->complete_port(draft->view->context, &port);
    near->ipv4 = port.ipv4;
    near->ipv6 = port.ipv6;
    far->ipv4 = port.peer_ipv4;
    far->ipv6 = port.peer_ipv6;
    if (*port.interface && claim_interface(draft, link, &port))
        near->interface = pool_strdup(&draft->pool, port.interface);
}

void draft_complete_ports(struct draft *draft)
{
    for (int down = 0; down < 2 && draft->local && draft->view->complete_port; down++) {
        vec_each (position, &draft->local->ends) {
            if (draft->links.at[*position / 2].down == down)
                complete_port(draft, *position);
        }
    }
}
