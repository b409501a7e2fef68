#include "router/doctor/guard.h"

#include "router/doctor/findings.h"

static void check_hooks(struct examination *exam, const struct guard *guard)
{
    vec_each (hooked, &guard->hooked) {
        char name[IF_NAMESIZE];

        if (!if_indextoname(hooked->ifindex, name))
            continue;
        if (hooked->trouble.status != STATUS_OK)
            doctor_find(exam, "hooks", name, GRADE_PROBLEM,
                        TEXT("left to the kernel: %s", hooked->trouble.message), NULL);
        else if (hooked->is_shadowed)
            doctor_find(exam, "hooks", name, GRADE_NOTE,
                        "the host's egress filters come first, and what they pass with a final "
                        "verdict is not repaired",
                        "end their actions with continue, or return TC_ACT_UNSPEC");
        else
            doctor_find(exam, "hooks", name, GRADE_OK, "attached", NULL);
    }
}

static void check_spares(struct examination *exam, const struct spares *spares)
{
    if (!spares->left_out) {
        doctor_find(exam, "spare routes", NULL, GRADE_OK,
                    TEXT("%u routes have copies", spares->copied), NULL);
        return;
    }
    doctor_find(exam, "spare routes", NULL, GRADE_NOTE,
                TEXT("%lu routes are too many to copy, so they are repaired only until the kernel "
                     "or the routing daemon deletes them",
                     spares->left_out),
                spares->uses_nexthop_objects ? "in FRR: \"no zebra nexthop kernel enable\", and "
                                               "\"no link-detect\" on each core interface"
                                             : NULL);
}

static void check_losses(struct examination *exam, const port_vec *ports)
{
    vec_each (port, ports) {
        const struct port_advice *advice = &port_advice[port_fault(port)];

        if (port->role == FIB_PORT_CORE && loss_is_excessive(&port->neighbour.loss) &&
            advice->cause)
            doctor_find(exam, "neighbour", port->interface, GRADE_PROBLEM, advice->cause,
                        advice->cure);
    }
}

json_t *guard_examine(const struct guard *guard, const port_vec *ports, const json_t *unprotected,
                      const struct error *trouble)
{
    struct examination exam = {.findings = json_array()};
    bool is_real_time = thread_is_real_time(&guard->links->prober);
    const json_t *link;
    size_t i;

    if (trouble->status != STATUS_OK)
        doctor_find(&exam, "daemon", NULL, GRADE_PROBLEM, trouble->message, NULL);
    doctor_find(&exam, "scheduling", NULL, is_real_time ? GRADE_OK : GRADE_NOTE,
                is_real_time
                    ? "probes are sent in real time"
                    : "the daemon may not run in real time, so a busy host delays its probes",
                is_real_time ? NULL : "allow it CAP_SYS_NICE");
    check_hooks(&exam, guard);
    check_spares(&exam, &guard->spares);
    check_losses(&exam, ports);
    json_array_foreach (unprotected, i, link)
        doctor_find(&exam, "protection", json_string_value(json_object_get(link, "interface")),
                    GRADE_NOTE,
                    pool_printf(&exam.texts, "link %s has no repair: %s",
                                json_string_value(json_object_get(link, "link")),
                                json_string_value(json_object_get(link, "reason"))),
                    NULL);
    pool_free(&exam.texts);
    return json_pack("{s:o, s:i}", "findings", exam.findings, "problems", exam.problems);
}
