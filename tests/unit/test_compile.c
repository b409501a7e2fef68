/* What the command line cannot show of the compiler: its images, and repairs on demand. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "protect/compile.h"
#include "tables/image.h"
#include "topology/load.h"

struct network {
    struct topology *topology;
    struct compiler *compiler;
    struct fib **images;
};

static struct network compile(struct topology *topology)
{
    struct error err;

    assert_non_null(topology);
    struct network network = {topology, compiler_new(topology, &err),
                              xcalloc(topology->routers.count, sizeof(struct fib *))};

    assert_non_null(network.compiler);
    assert_int_equal(compile_network(network.compiler, network.images, NULL, NULL, &err), 0);
    return network;
}

static struct network compile_europe(struct settings settings)
{
    struct error err;
    struct topology *topology = topology_load("topo/europe.yaml", &err);

    assert_non_null(topology);
    topology->settings = settings;
    return compile(topology);
}

static struct network compile_text(const char *text)
{
    struct error err;

    return compile(topology_parse("test.yaml", text, strlen(text), &err));
}

static void network_free(struct network *network)
{
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        free(network->images[router]);
    free(network->images);
    compiler_free(network->compiler);
    topology_free(network->topology);
}

static const struct settings variants[] = {
    {.encap = ENCAP_MPLS, .scheme = SCHEME_TI_MFA, .protect = PROTECT_LINK, .depth = 3},
    {.encap = ENCAP_SRV6, .scheme = SCHEME_TI_MFA, .protect = PROTECT_NODE, .depth = 2},
    {.encap = ENCAP_MPLS, .scheme = SCHEME_TI_MFA_NO_FLUSH, .protect = PROTECT_SRLG, .depth = 3},
    {.encap = ENCAP_MPLS, .scheme = SCHEME_TI_LFA, .protect = PROTECT_NODE, .depth = 2},
    {.encap = ENCAP_SRV6, .scheme = SCHEME_TI_LFA_FLUSH, .protect = PROTECT_LINK, .depth = 2},
};

static void assert_same_on_demand(const struct network *network, uint32_t router,
                                  const struct fib_repair *stored)
{
    struct fib_repair_key key = {.target = stored->target};
    size_t each = network->topology->settings.encap == ENCAP_SRV6 ? 16 : 4;
    struct wire_list list;
    struct repair made;

    memcpy(key.failed, stored->failed, sizeof key.failed);
    assert_true(compile_repair(network->compiler, router, &key, &made));
    image_read_list(network->images[router], stored->hop.list, stored->hop.length, &list);
    assert_int_equal(made.kind, stored->kind);
    assert_int_equal(made.hop.port, stored->hop.port);
    assert_int_equal(made.hop.push.length, list.length);
    assert_memory_equal(made.hop.push.sids, list.sids, list.length * each);
}

static void a_repair_on_demand_equals_the_stored_one(void **state)
{
    (void)state;
    for (unsigned i = 0; i < ARRAY_SIZE(variants); i++) {
        struct network network = compile_europe(variants[i]);

        for (uint32_t router = 0; router < network.topology->routers.count; router++) {
            const struct fib_repair *stored;

            assert_true(network.images[router]->repair_count);
            for (uint32_t at = 0; (stored = image_next_repair(network.images[router], &at));)
                assert_same_on_demand(&network, router, stored);
        }
        network_free(&network);
    }
}

static void keys_from_another_version_of_the_file(void **state)
{
    struct network network = compile_text("routers: {a: {index: 1}, b: {index: 2}, c: {index: 3}}\n"
                                          "links: [{ends: [a, b], id: 1}, {ends: [a, c], id: 2},\n"
                                          "        {ends: [b, c], id: 3}]\n");
    struct fib_repair_key unknown_link = {{1, 77}, 2}, unknown_target = {{1}, 9}, own = {{1}, 1};
    struct repair repair;

    (void)state;
    assert_true(compile_repair(network.compiler, 0, &unknown_link, &repair));
    assert_int_equal(repair.kind, FIB_REPAIR_TUNNEL);
    assert_int_equal(network.images[0]->ports[repair.hop.port].link, 2);
    assert_memory_equal(repair.key.failed, unknown_link.failed, sizeof repair.key.failed);
    assert_false(compile_repair(network.compiler, 0, &unknown_target, &repair));
    assert_false(compile_repair(network.compiler, 0, &own, &repair));
    network_free(&network);
}

#define ROUTERS "a: {prefixes: [10.0.0.0/8]}, b: {}, c: {prefixes: [10.0.0.0/8]}, d: {}"
#define ROUTERS_REVERSED "d: {}, c: {prefixes: [10.0.0.0/8]}, b: {}, a: {prefixes: [10.0.0.0/8]}"
#define LINKS "{ends: [a, b]}, {ends: [b, c]}, {ends: [c, d]}, {ends: [d, a]}, {ends: [b, d]}"
#define LINKS_REVERSED \
    "{ends: [d, b]}, {ends: [a, d]}, {ends: [c, d]}, {ends: [c, b]}, {ends: [a, b]}"

static void assert_same_images(const char *text, const char *reversed)
{
    struct network one = compile_text(text), other = compile_text(reversed);
    uint32_t count = one.topology->routers.count;

    for (uint32_t router = 0; router < count; router++) {
        assert_int_equal(one.images[router]->size, other.images[count - 1 - router]->size);
        assert_memory_equal(one.images[router], other.images[count - 1 - router],
                            one.images[router]->size);
    }
    network_free(&one);
    network_free(&other);
}

static void images_do_not_depend_on_the_order_of_the_file(void **state)
{
    (void)state;
    assert_same_images("{routers: {" ROUTERS "}, links: [" LINKS "]}",
                       "{routers: {" ROUTERS_REVERSED "}, links: [" LINKS_REVERSED "]}");
    assert_same_images("{encap: srv6, routers: {" ROUTERS "}, links: [" LINKS "]}",
                       "{encap: srv6, routers: {" ROUTERS_REVERSED "}, links: [" LINKS_REVERSED
                       "]}");
}

static bool ask_to_stop(struct progress *self, const char *doing, double fraction)
{
    (void)self, (void)doing, (void)fraction;
    return false;
}

static void compiling_can_be_interrupted(void **state)
{
    struct network network = compile_europe(variants[0]);
    struct error err;

    (void)state;
    assert_null(compile_router(network.compiler, 0, &(struct progress){ask_to_stop}, &err));
    assert_non_null(strstr(err.message, "interrupted"));
    network_free(&network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repair_on_demand_equals_the_stored_one),
        cmocka_unit_test(keys_from_another_version_of_the_file),
        cmocka_unit_test(images_do_not_depend_on_the_order_of_the_file),
        cmocka_unit_test(compiling_can_be_interrupted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
