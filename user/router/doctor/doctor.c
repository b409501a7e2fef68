#include "router/doctor/doctor.h"

#include <string.h>
#include <sys/utsname.h>

#include "router/doctor/cards.h"
#include "router/kernel/routes.h"
#include "router/kernel/sysctl.h"

#define OLDEST_KERNEL "6.1"
/* The kernel takes about 2 ms to go through this many. */
#define MANY_IPV6_ROUTES 10000

static int try_program(const struct config *config, struct error *err)
{
    struct fib *image = tables_link(config->tables, NULL, err);
    struct dataplane *dataplane =
        image ? dataplane_new(dataplane_shape_for(image, 0), NULL, err) : NULL;
    struct program *program = dataplane ? program_load(dataplane, err) : NULL;
    int result = program ? 0 : -1;

    program_free(program);
    dataplane_free(dataplane);
    free(image);
    return result;
}

static void check_kernel(struct examination *exam)
{
    struct utsname system;
    struct error err;

    uname(&system);
    doctor_find(exam, "kernel", NULL, problem_if(strverscmp(system.release, OLDEST_KERNEL) < 0),
                TEXT("Linux %s", system.release), "use Linux " OLDEST_KERNEL " or later");
    bool refused = !exam->witness && try_program(exam->config, &err);
    doctor_find(exam, "kernel", NULL, problem_if(refused),
                refused ? err.message : "loads the XDP program",
                "run as root, on a kernel with CONFIG_BPF_SYSCALL and CONFIG_BPF_JIT");
}

static void check_ipv6_routes(struct examination *exam)
{
    unsigned long count = routes_count_ipv6();

    if (count > MANY_IPV6_ROUTES)
        doctor_find(exam, "routes", NULL, GRADE_NOTE,
                    TEXT("at each change of a link the kernel goes through its %lu IPv6 routes, "
                         "and that CPU forwards nothing meanwhile",
                         count),
                    "limit /sys/devices/virtual/workqueue/cpumask to CPUs that take no interrupts "
                    "from network cards");
}

static void check_policy(struct examination *exam, const struct host *host)
{
    struct host_findings findings = host_find(host, &exam->netlink);

    vec_each (finding, &findings.all)
        doctor_find(exam, finding->check, *finding->subject ? finding->subject : NULL, GRADE_NOTE,
                    finding->text, finding->advice);
    host_findings_free(&findings);
}

static void check_daemon(struct examination *exam, const struct doctor_witness *witness)
{
    doctor_find(
        exam, "priority", NULL, witness->real_time ? GRADE_OK : GRADE_NOTE,
        TEXT("links are watched %s real-time priority", witness->real_time ? "at" : "without"),
        "grant CAP_SYS_NICE, or failover is slower on a busy host");
    if (witness->options->bfdd)
        doctor_find(exam, "bfdd", NULL, problem_if(witness->bfdd_trouble),
                    witness->bfdd_trouble ? TEXT("not connected: %s", witness->bfdd_trouble)
                                          : "connected",
                    TEXT("start bfdd with --dplaneaddr unix:%s", witness->options->bfdd));
    if (role_stands_by(witness->host->role))
        doctor_find(
            exam, "standby", NULL, GRADE_PROBLEM,
            witness->host->role->is_stale
                ? "the kernel forwards, as the tables do not follow the IGP"
                : "the kernel still forwards, unprotected, as the links are not yet in use",
            witness->host->role->is_stale
                ? "see the findings on the IGP; the router returns by itself"
                : "start sidestepd on a neighbour, or mark the neighbours as stock in the file "
                  "of --with; cure any link that loses redirected frames");
    check_policy(exam, witness->host);
    if (witness->trouble->status != STATUS_OK)
        doctor_find(exam, "host", NULL, GRADE_PROBLEM, witness->trouble->message,
                    "remove the cause, then apply the file again");
}

/* Customers are taken to send what the edges allow, or else ordinary Ethernet. */
static void check_mtu(struct examination *exam, const struct port *port,
                      const struct interface *interface)
{
    unsigned customer = 0, overhead = config_overhead(exam->config);

    vec_each (edge, &exam->survey.ports) {
        if (edge->role == FIB_PORT_EDGE && edge->device.ifindex && edge->device.mtu > customer)
            customer = edge->device.mtu;
    }
    customer = customer ?: ETH_DATA_LEN;
    doctor_find(
        exam, "mtu", port->interface, problem_if(port->device.mtu < customer + overhead),
        TEXT("MTU %u; packets of %u bytes grow to %u under the deepest repair", port->device.mtu,
             customer, customer + overhead),
        interface->mtu < customer + overhead
            ? TEXT("at both ends: ip link set %s mtu %u", port->interface, customer + overhead)
            : "raise the link's mtu in the file; jumbo frames also need Linux 6.3 or later");
}

static void check_sysctls(struct examination *exam, const struct port *port)
{
    char name[IF_NAMESIZE];

    if (!if_indextoname(port->device.address_ifindex, name))
        return;
    bool strict = host_rp_filter_is_strict(name);
    if (port->role == FIB_PORT_CORE)
        doctor_find(
            exam, "rp_filter", name, strict && !exam->witness ? GRADE_NOTE : problem_if(strict),
            strict ? "strict, which drops unwrapped packets; sidestepd loosens it when it starts"
                   : "not strict",
            TEXT("sysctl net/ipv4/conf/%s/rp_filter=2", name));
    /* On an interface without an address, even a loose check wants the way back to be that one. */
    if (exam->witness && port->role == FIB_PORT_CORE && !port->device.ipv4.version &&
        (sysctl_read(sysctl_of(4, name, "rp_filter")) > 0 ||
         sysctl_read(sysctl_of(4, "all", "rp_filter")) > 0))
        doctor_find(exam, "rp_filter", name, GRADE_PROBLEM,
                    "on, and the link has no IPv4 address, so unwrapped IPv4 is dropped",
                    TEXT("give it an address, or: sysctl net/ipv4/conf/all/rp_filter=0 "
                         "net/ipv4/conf/%s/rp_filter=0",
                         name));
    if (exam->witness && host_needs_forwarding(config_router(exam->config), 4) &&
        !sysctl_read(sysctl_of(4, name, "forwarding")))
        doctor_find(exam, "forwarding", name, GRADE_PROBLEM, "off, so IPv4 cannot leave the domain",
                    TEXT("sysctl net/ipv4/conf/%s/forwarding=1", name));
}

static void check_neighbour(struct examination *exam, const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;
    const struct address *address = neighbour->ipv4.version ? &neighbour->ipv4 : &neighbour->ipv6;
    const struct port_advice *advice = &port_advice[port_fault(port)];
    const char *who = address->version ? TEXT("%s", address_text(address).text) : "the neighbour";

    if (port->health.state == PORT_UNRESOLVED)
        doctor_find(exam, "neighbour", port->interface, GRADE_PROBLEM,
                    TEXT("nothing answers for %s", who), advice->cure);
    else if (advice->cause)
        doctor_find(exam, "neighbour", port->interface, GRADE_PROBLEM,
                    port->attachment ? TEXT("%s: %s", who, advice->cause) : advice->cause,
                    advice->cure);
    else if (port->liveness.detection == DETECT_BFD && !neighbour->bfd.expected)
        doctor_find(
            exam, "neighbour", port->interface, GRADE_NOTE,
            TEXT("no BFD session with %s, so %s", who,
                 neighbour_is_questioned(neighbour) ? "it is watched by ARP or neighbour discovery"
                                                    : "only carrier loss is seen"),
            TEXT("give the neighbour the BFD peer %s", address_text(&neighbour->bfd.local).text));
}

static void check_port(struct examination *exam, const struct port *port)
{
    const struct interface *interface = interface_named(&exam->survey.interfaces, port->interface);
    const char *name = port->interface;

    /* An IGP's link that has gone is still listed for a while, even if its interface went too. */
    if (!interface && port->marked_down && exam->witness &&
        options_follow_igp(exam->witness->options))
        return;
    if (!interface) {
        doctor_find(exam, "interface", name, GRADE_PROBLEM, "does not exist",
                    "create it, or name the right one in the file");
        return;
    }
    if (!interface->carrier)
        doctor_find(exam, "interface", name, port->marked_down ? GRADE_NOTE : GRADE_PROBLEM,
                    interface->up ? "has no carrier" : "is down",
                    interface->up ? "check the cable and the far end"
                                  : TEXT("ip link set %s up", name));
    if (!exam->witness && interface->has_xdp && !attach_present(interface->ifindex, NULL))
        doctor_find(exam, "interface", name, GRADE_NOTE, "runs another XDP program",
                    "Sidestep can join it only if libxdp's dispatcher loaded it");
    if (port->device.flags & FIB_PORT_TUNNEL)
        return;
    if (port->role == FIB_PORT_CORE)
        check_mtu(exam, port, interface);
    check_sysctls(exam, port);
}

static void check_everything(struct examination *exam)
{
    const struct doctor_witness *witness = exam->witness;

    check_kernel(exam);
    check_ipv6_routes(exam);
    if (witness)
        check_daemon(exam, witness);
    doctor_check_cards(exam);
    if (witness && host_needs_forwarding(config_router(exam->config), 6) &&
        !sysctl_read(sysctl_of(6, "all", "forwarding")))
        doctor_find(exam, "forwarding", NULL, GRADE_PROBLEM, "off, so IPv6 cannot leave the domain",
                    "sysctl net/ipv6/conf/all/forwarding=1");
    for (uint32_t number = FIB_HOST_PORT + 1; number < exam->survey.ports.count; number++) {
        if (!exam->survey.ports.at[number].repeats)
            check_port(exam, &exam->survey.ports.at[number]);
        if (witness)
            check_neighbour(exam, &witness->ports->at[number]);
    }
}

json_t *doctor_examine(const struct config *config, const struct doctor_witness *witness,
                       struct error *err)
{
    struct examination exam = {.config = config, .witness = witness};
    json_t *report = NULL;

    if (!netlink_open(&exam.netlink, 0, err) &&
        !survey_take(&exam.survey, &exam.netlink, config,
                     witness ? witness->options : &(struct options){0}, err)) {
        exam.findings = json_array();
        check_everything(&exam);
        report = json_pack("{s:o, s:i}", "findings", exam.findings, "problems", exam.problems);
    }
    survey_free(&exam.survey);
    netlink_close(&exam.netlink);
    pool_free(&exam.texts);
    return report;
}
