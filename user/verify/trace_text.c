/* Puts a trace into words. */
#include "tables/describe.h"
#include "verify/trace.h"

static const char *keep(struct trace *trace, char *text)
{
    const char *kept = pool_strdup(&trace->pool, text);

    free(text);
    return kept;
}

static void read_labels(const struct topology *topology, struct trace *trace, struct stack stack,
                        uint32_t reader, entry_vec *entries)
{
    for (unsigned i = 0; i < stack.size / sizeof(uint32_t); i++) {
        uint32_t label = stack_label(stack, i);

        vec_push(entries, (struct stack_entry){
                              ENTRY_LABEL, label,
                              .failed_link = topology_link_of_id(
                                  topology, describe_marked_link(topology, label)),
                              .meaning = keep(trace, describe_label(topology, &reader, label))});
    }
}

static void read_headers(const struct topology *topology, struct trace *trace, struct stack stack,
                         uint32_t reader, entry_vec *entries)
{
    struct outer_header header;
    uint16_t ids[WIRE_SRV6_MAX_FAILURES];

    while (stack_pop_header(&stack, &header)) {
        for (const struct address *sid = header.sids; sid < header.sids + header.sid_count; sid++)
            vec_push(entries, (struct stack_entry){
                                  ENTRY_SID, .sid = *sid, .failed_link = NONE,
                                  .meaning = keep(trace, describe_sid(topology, &reader, sid))});
        for (unsigned i = 0, count = stack_failures(topology, &header, ids); i < count; i++) {
            uint32_t link = topology_link_of_id(topology, ids[i]);

            vec_push(entries,
                     (struct stack_entry){ENTRY_CARRIED, .failed_link = link,
                                          .meaning = pool_printf(&trace->pool, "failed %s",
                                                                 topology->links.at[link].name)});
        }
    }
}

entry_vec trace_read_stack(const struct topology *topology, struct trace *trace,
                           const struct trace_hop *hop)
{
    uint32_t reader = arc_far(topology, hop->arc)->router;
    entry_vec entries = {0};

    if (topology->settings.encap == ENCAP_SRV6)
        read_headers(topology, trace, hop->stack, reader, &entries);
    else
        read_labels(topology, trace, hop->stack, reader, &entries);
    return entries;
}

static const char *entry_text(struct pool *pool, const struct stack_entry *entry)
{
    if (entry->kind == ENTRY_CARRIED)
        return pool_printf(pool, "[%s]", entry->meaning);
    const char *value = entry->kind == ENTRY_SID ? pool_strdup(pool, address_text(&entry->sid).text)
                                                 : pool_printf(pool, "%u", entry->label);

    return *entry->meaning ? pool_printf(pool, "%s (%s)", value, entry->meaning) : value;
}

const char *trace_stack_text(const struct topology *topology, struct trace *trace,
                             const struct trace_hop *hop)
{
    entry_vec entries = trace_read_stack(topology, trace, hop);
    const char *text = trace->destination.address.version == 6 ? "plain IPv6" : "plain IPv4";

    vec_each (entry, &entries) {
        const char *next = entry_text(&trace->pool, entry);

        text = entry == entries.at ? next : pool_printf(&trace->pool, "%s  %s", text, next);
    }
    vec_free(&entries);
    return text;
}

const char *trace_summary(const struct topology *topology, struct trace *trace)
{
    const char *end = topology->routers.at[trace->end].name;
    unsigned hops = trace->hops.count;

    if (trace->outcome == OUTCOME_DELIVERED)
        return pool_printf(&trace->pool, "delivered at %s after %u hop%s, metric %llu", end, hops,
                           hops == 1 ? "" : "s", (unsigned long long)trace->cost);
    if (trace->is_outside)
        return pool_printf(&trace->pool,
                           "left to the kernel of %s, as no prefix of the topology holds the "
                           "address; there, sidestep show path %s follows the kernel's routes",
                           end, address_text(&trace->destination.address).text);
    if (trace->outcome == OUTCOME_DROPPED)
        return pool_printf(&trace->pool, "dropped at %s: %s (%s)", end, trace->reason.help,
                           trace->reason.name);
    return pool_printf(&trace->pool, "looped at %s: hops %u to %u repeat until the packet dies",
                       end, trace->loop_start + 1, hops);
}
