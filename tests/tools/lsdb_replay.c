/* Plays a routing daemon to a link-state database, by one command a line on standard input:
 *
 *   new isis|ospf SCOPE   starts an empty database, and keeps the memory of links
 *   put HEX               an LSP or LSA; prints the outcome
 *   at SECONDS            sets the clock, and prints whether something expired
 *   local HEX             the id of the local router
 *   forget                empties the memory of links, as a restart does
 *   with TEXT             the second file, on one line
 *   check PASSWORD HEX    prints whether an IS-IS PDU is authenticated with it
 *   sign METHOD PASSWORD HEX
 *   topology              prints it as JSON with all defaults, and then its notes
 *   time                  prints the microseconds that one topology takes
 *
 * Each answer ends with a line that holds only a dot. */
#include <string.h>

#include "lsdb/isis.h"
#include "lsdb/ospf.h"
#include "topology/live.h"
#include "topology/write.h"
#include "util/clock.h"

static struct lsdb lsdb;
static struct lsdb_memory memory;
static struct lsdb_view view = {.memory = &memory};
static char *with;
static uint8_t bytes[0x10000 + ISIS_AUTH_MAX_SIZE];

static const char *next_word(void)
{
    return strtok(NULL, " \n") ?: "";
}

static size_t read_bytes(void)
{
    size_t size = 0;

    for (const char *hex = next_word(); hex[0] && hex[1] && size < 0x10000; hex += 2)
        bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return size;
}

static void put(void)
{
    static const char *const outcomes[] = {"older", "same", "refreshed", "changed"};
    struct error err;
    enum lsdb_outcome outcome = (lsdb.protocol == LSDB_ISIS ? isis_receive : ospf_receive)(
        &lsdb, bytes, read_bytes(), view.now, &err);

    puts(outcome == LSDB_REFUSED ? err.message : outcomes[outcome]);
}

static void check(void)
{
    const char *password = next_word();
    struct error err;

    puts(isis_auth_check(bytes, read_bytes(), password, &err) ? err.message : "authentic");
}

static void sign(void)
{
    enum isis_auth method = strtoul(next_word(), NULL, 10);
    const char *password = next_word();
    size_t size = isis_auth_sign(bytes, read_bytes(), method, password);

    for (size_t i = 0; i < size; i++)
        printf("%02x", bytes[i]);
    puts("");
}

static void translate(bool timed)
{
    struct lsdb_translation translation;
    struct error err;
    uint64_t start = clock_ns();
    struct topology *topology =
        topology_from_lsdb(&lsdb, &view, "with.yaml", with, &translation, &err);

    if (!topology) {
        puts(err.message);
    } else if (timed) {
        printf("%.0f\n", (double)(clock_ns() - start) / 1000);
    } else {
        topology_write(topology, TOPOLOGY_JSON, true, stdout);
        vec_each (note, &topology->notes)
            puts(*note);
    }
    topology_free(topology);
}

static void obey(const char *command)
{
    if (!strcmp(command, "new")) {
        lsdb_free(&lsdb);
        lsdb.protocol = strcmp(next_word(), "ospf") ? LSDB_ISIS : LSDB_OSPF;
        lsdb.scope = strtoul(next_word(), NULL, 10);
    } else if (!strcmp(command, "put")) {
        put();
    } else if (!strcmp(command, "at")) {
        view.now = strtoull(next_word(), NULL, 10);
        puts(lsdb_expire(&lsdb, view.now) ? "changed" : "same");
    } else if (!strcmp(command, "local")) {
        view.local = strtoull(next_word(), NULL, 16) << 8;
    } else if (!strcmp(command, "forget")) {
        lsdb_memory_free(&memory);
    } else if (!strcmp(command, "with")) {
        free(with);
        with = xstrdup(strtok(NULL, "\n") ?: "{}");
    } else if (!strcmp(command, "check")) {
        check();
    } else if (!strcmp(command, "sign")) {
        sign();
    } else {
        translate(!strcmp(command, "time"));
    }
}

int main(void)
{
    char *line = NULL;

    for (size_t room = 0; getline(&line, &room, stdin) > 0; fflush(stdout)) {
        obey(strtok(line, " \n") ?: "");
        puts(".");
    }
    free(line);
    return 0;
}
