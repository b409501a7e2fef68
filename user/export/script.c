#include <net/if.h>
#include <stdarg.h>
#include <string.h>

#include "export/export.h"
#include "util/words.h"

void script_add(struct script *script, const char *format, ...)
{
    va_list args;
    char *command;

    va_start(args, format);
    if (vasprintf(&command, format, args) < 0)
        abort();
    va_end(args);
    vec_push(&script->commands, pool_strdup(&script->pool, command));
    free(command);
}

const char *script_word(struct script *script, const char *text)
{
    char *quoted = words_for_shell(text);
    const char *kept = pool_strdup(&script->pool, quoted);

    free(quoted);
    return kept;
}

/* With slashes, since an interface's name may hold dots. */
const char *script_setting(struct script *script, const char *family, const char *interface,
                           const char *setting)
{
    return pool_printf(&script->pool, "net/%s/conf/%s/%s", family, script_word(script, interface),
                       setting);
}

const char *script_device(struct script *script, const char *interface, uint16_t vlan)
{
    if (!vlan)
        return interface;

    const char *usual = pool_printf(&script->pool, "%s.%u", interface, vlan);
    if (strlen(usual) < IF_NAMESIZE)
        return usual;
    return pool_printf(&script->pool, "v%08x.%u",
                       (uint32_t)dict_hash_bytes(interface, strlen(interface)), vlan);
}

void script_add_interface(struct script *script, const char *interface, uint16_t vlan,
                          const struct prefix *ipv4, const struct prefix *ipv6)
{
    const char *parent = script_word(script, interface);
    const char *device = script_word(script, script_device(script, interface, vlan));

    script_add(script, "ip link set dev %s up", parent);
    if (vlan)
        script_add(script,
                   "ip link show dev %s >/dev/null 2>&1 || "
                   "ip link add link %s name %s up type vlan id %u",
                   device, parent, device, vlan);
    if (ipv4->address.version)
        script_add(script, "ip address replace %s dev %s", prefix_text(ipv4).text, device);
    if (ipv6->address.version)
        script_add(script, "ip address replace %s dev %s nodad", prefix_text(ipv6).text, device);
}

void script_free(struct script *script)
{
    vec_free(&script->commands);
    pool_free(&script->pool);
}
