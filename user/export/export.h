/* The shell commands that make plain Linux play a stock router's part.
 *
 * export/ reads a router's compiled tables, so what it installs is what verify judged. It calls
 * protect/, tables/, topology/ and util/. The commands may be run again at any time. */
#pragma once

#include "protect/compile.h"

/* Zero is an empty one. */
struct script {
    VEC(const char *) commands;
    struct pool pool;
};

void script_add(struct script *script, const char *format, ...) PRINTF_LIKE(2);
/* TEXT as one word of a command. */
const char *script_word(struct script *script, const char *text);
/* A word for sysctl that sets net.FAMILY.conf.INTERFACE.SETTING, which is as in "input=1". */
const char *script_setting(struct script *script, const char *family, const char *interface,
                           const char *setting);
/* Sets an interface up, and gives it those of the two addresses that are set. */
void script_add_interface(struct script *script, const char *interface, uint16_t vlan,
                          const struct prefix *ipv4, const struct prefix *ipv6);
/* The name of the device that carries a VLAN, or of the interface itself for VLAN 0. */
const char *script_device(struct script *script, const char *interface, uint16_t vlan);
void script_free(struct script *script);

/* Interfaces, addresses and IP forwarding. */
void export_interfaces(const struct topology *topology, uint32_t router, struct script *script);
/* Labels or SIDs, and routes. Refuses what Linux cannot do. */
int export_routes(const struct topology *topology, struct compiler *compiler, uint32_t router,
                  struct script *script, struct error *err);

struct exported {
    const char *name;
    struct script script;
};
typedef VEC(struct exported) exported_vec;

/* Both of the above for the stock router NAME, or for all if that is NULL. Free the result even
 * after a failure. */
int export_stock_routers(const struct topology *topology, const char *name, exported_vec *exported,
                         struct error *err);
/* A script for several routers asks which one it runs on. */
void export_write_shell(const exported_vec *exported, FILE *stream);
void export_free(exported_vec *exported);
