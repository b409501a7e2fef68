#include "tables/image.h"

#include <string.h>

#include "tables/records.h"

const struct counter_info counter_info[COUNTER_COUNT] = {
#define X(id, name, help) {name, help},
    DROP_REASONS(X) OTHER_COUNTERS(X)
#undef X
};

void image_read_list(const struct fib *fib, fib_ref list, unsigned length, struct wire_list *out)
{
    out->length = length;
    memcpy(out->sids, (const char *)fib + list, record_list_size(fib, length));
}

const struct fib_route *image_next_label(const struct fib *fib, uint32_t *label)
{
    const fib_ref *directory = image_at(fib, fib->labels);

    for (; directory && *label < LABEL_LIMIT; ++*label) {
        const fib_ref *page = image_at(fib, directory[*label >> FIB_LABEL_PAGE_BITS]);

        if (!page)
            *label |= FIB_LABEL_PAGE_SIZE - 1;
        else if (page[*label % FIB_LABEL_PAGE_SIZE])
            return image_at(fib, page[*label % FIB_LABEL_PAGE_SIZE]);
    }
    return NULL;
}

const struct fib_route *image_prefix(const struct fib *fib, uint32_t number, struct prefix *prefix)
{
    const struct fib_prefix *record = image_prefix_record(fib, number);

    *prefix =
        (struct prefix){record_address(record->version, record->pattern.bits), record->length};
    return image_at(fib, record->route);
}

static const struct fib_repair *repair_in_slot(const struct fib *fib, uint32_t slot)
{
    const fib_ref *slots = (const void *)((const char *)fib + fib->repairs);

    return image_at(fib, __atomic_load_n(&slots[slot & fib->repair_mask], __ATOMIC_ACQUIRE));
}

const struct fib_repair *image_next_repair(const struct fib *fib, uint32_t *cursor)
{
    const struct fib_repair *repair = NULL;

    while (!repair && *cursor <= fib->repair_mask)
        repair = repair_in_slot(fib, (*cursor)++);
    return repair;
}

const struct fib_repair *image_find_repair(const struct fib *fib, const struct fib_repair_key *key)
{
    uint32_t hash = fib_repair_hash(key->failed, key->target);

    for (unsigned probe = 0; probe < FIB_MAX_PROBES; probe++) {
        const struct fib_repair *repair = repair_in_slot(fib, hash + probe);

        if (!repair || (repair->target == key->target &&
                        !memcmp(repair->failed, key->failed, sizeof key->failed)))
            return repair;
    }
    return NULL;
}

unsigned image_count_failures(const uint16_t *failed)
{
    unsigned count = 0;

    while (count < FIB_MAX_FAILURES && failed[count])
        count++;
    return count;
}

bool image_add_repair(struct fib *fib, const struct repair *repair)
{
    size_t size = repair_size(fib, repair);
    fib_ref ref = fib->spare_end;

    if (image_find_repair(fib, &repair->key))
        return true;
    if (!fib->spare_repairs || ref + size > fib->size)
        return false;
    /* Claimed before it is published, so that a successor of a killed daemon never reuses it. */
    fib->spare_end += size;
    fib->spare_repairs--;
    repair_write(fib, (struct fib_repair *)((char *)fib + ref), ref, repair);
    if (!repair_publish(fib, ref))
        return false;
    fib->repair_count++;
    return true;
}

void image_index_ports(struct fib *fib)
{
    uint16_t *slots = (void *)((char *)fib + fib->ingress);

    memset(slots, 0, (fib->ingress_mask + 1) * sizeof *slots);
    for (unsigned number = 0; number < fib->port_count; number++) {
        const struct fib_port *port = &fib->ports[number];
        uint32_t probe = 0, at;

        if (!port->ifindex)
            continue;
        do
            at = fib_ingress_slot(fib, port->ifindex, port->vlan, probe++);
        while (slots[at]);
        slots[at] = number + 1;
    }
}
