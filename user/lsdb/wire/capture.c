/* Finds the LSPs and LSAs in captured frames. Nothing ages: the database is the newest version of
 * all that the file holds. */
#include "lsdb/capture.h"

#include <pcap/pcap.h>
#include <string.h>

#include "lsdb/isis.h"
#include "lsdb/ospf.h"
#include "lsdb/wire/frames.h"

#define MAX_DATABASES 256
#define OSPF_UPDATE 4

/* A copy of an LSA that belongs to every area of its instance. */
struct global {
    struct lsdb of;
    const uint8_t *lsa;
    size_t size;
};

struct reader {
    struct lsdb_capture *capture;
    unsigned frame;
    unsigned contents[FRAME_ENCRYPTED + 1]; /* how many frames had each */
    unsigned cut_short;                     /* frames of which only the start was captured */
    VEC(struct global) globals;
    struct pool pool;
    struct error err;
};

bool lsdb_is_capture(const void *bytes, size_t size)
{
    static const char *const magics[] = {"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d",
                                         "\x4d\x3c\xb2\xa1"};

    if (size < 12)
        return false;
    for (size_t i = 0; i < ARRAY_SIZE(magics); i++) {
        if (!memcmp(bytes, magics[i], 4))
            return true;
    }
    /* A text could start as pcapng does, so its mark of byte order must follow. */
    const char *order = (const char *)bytes + 8;

    return !memcmp(bytes, "\n\r\r\n", 4) &&
           (!memcmp(order, "\x1a\x2b\x3c\x4d", 4) || !memcmp(order, "\x4d\x3c\x2b\x1a", 4));
}

/* The one like WANTED, which is added if need be. NULL, with an error, past the limit. */
static struct lsdb *database(struct reader *reader, struct lsdb wanted)
{
    struct lsdb_capture *capture = reader->capture;

    vec_each (lsdb, &capture->databases) {
        if (lsdb_same_igp(lsdb, &wanted) && lsdb->scope == wanted.scope)
            return lsdb;
    }
    if (capture->databases.count == MAX_DATABASES) {
        fail_input(&reader->err, "there are more areas than the limit of %d", MAX_DATABASES);
        return NULL;
    }
    vec_push(&capture->databases, wanted);
    return vec_last(&capture->databases);
}

static void count_refusal(struct reader *reader)
{
    if (reader->capture->refused++)
        return;
    error_prefix(&reader->err, "frame %u", reader->frame);
    reader->capture->first_refusal = reader->err;
}

static void read_isis(struct reader *reader, struct cursor pdu)
{
    unsigned level = isis_lsp_level(pdu.at, pdu.left);

    if (!level)
        return;
    struct lsdb *lsdb = database(reader, (struct lsdb){LSDB_ISIS, .scope = level});

    if (!lsdb || isis_receive(lsdb, pdu.at, pdu.left, 0, &reader->err) == LSDB_REFUSED)
        count_refusal(reader);
}

static void read_ospf(struct reader *reader, struct cursor packet)
{
    unsigned version = cursor_number(&packet, 1), type = cursor_number(&packet, 1);

    cursor_take(&packet, 6); /* length and router id */
    struct lsdb area = {LSDB_OSPF, cursor_number(&packet, 4), .ospfv3 = version == 3};

    /* The checksum, and then an instance id or else authentication. */
    if (area.ospfv3)
        area.instance_id = cursor_number(&packet, 4) >> 8;
    else
        cursor_take(&packet, 12);
    if ((version != 2 && version != 3) || type != OSPF_UPDATE)
        return;
    for (uint32_t count = cursor_number(&packet, 4); count; count--) {
        struct lsdb *lsdb = database(reader, area);
        size_t size = packet.left < OSPF_LSA_HEADER_SIZE ? 0 : packet.at[18] << 8 | packet.at[19];
        bool whole = size >= OSPF_LSA_HEADER_SIZE && size <= packet.left;
        struct cursor lsa = cursor_take(&packet, whole ? size : packet.left);

        if (!lsdb || ospf_receive(lsdb, lsa.at, lsa.left, 0, &reader->err) == LSDB_REFUSED)
            count_refusal(reader);
        else if (ospf_lsa_is_global(lsa.at))
            vec_push(&reader->globals,
                     (struct global){area, memcpy(pool_alloc(&reader->pool, size, 1), lsa.at, size),
                                     size});
        if (!whole)
            return;
    }
}

static int read_frames(struct reader *reader, pcap_t *pcap, const char *file, struct error *err)
{
    int link_type = pcap_datalink(pcap), status;
    struct pcap_pkthdr *header;
    const uint8_t *bytes;

    if (!frame_type_is_read(link_type))
        return fail_at(err, file, 0,
                       "frames of type %s are not read; capture on Ethernet, PPP or Cisco HDLC",
                       pcap_datalink_val_to_description_or_dlt(link_type));
    for (reader->frame = 1; (status = pcap_next_ex(pcap, &header, &bytes)) == 1; reader->frame++) {
        bool malformed = false;
        struct cursor frame = {bytes, header->caplen, &malformed};
        enum frame_content content = frame_open(link_type, &frame);

        reader->contents[content]++;
        reader->cut_short += content != FRAME_OTHER && header->caplen < header->len;
        if (content == FRAME_ISIS)
            read_isis(reader, frame);
        else if (content == FRAME_OSPF)
            read_ospf(reader, frame);
    }
    if (status == PCAP_ERROR) {
        fail_input(&reader->err, "%s", pcap_geterr(pcap));
        count_refusal(reader);
    }
    return 0;
}

/* Gives every area the externals, and forgets the databases that got nothing. */
static void finish(struct reader *reader)
{
    struct lsdb_capture *capture = reader->capture;
    uint32_t kept = 0;

    vec_each (lsdb, &capture->databases) {
        if (!lsdb->records.count)
            continue;
        vec_each (global, &reader->globals) {
            if (lsdb_same_igp(lsdb, &global->of))
                ospf_receive(lsdb, global->lsa, global->size, 0, &reader->err);
        }
        capture->databases.at[kept++] = *lsdb;
    }
    capture->databases.count = kept;
}

static int refuse(const struct reader *reader, const char *file, struct error *err)
{
    unsigned routing = reader->contents[FRAME_ISIS] + reader->contents[FRAME_OSPF];

    if (reader->capture->refused)
        return fail_at(err, file, 0, "the capture holds no intact LSP or LSA: %s%s",
                       reader->capture->first_refusal.message,
                       reader->cut_short
                           ? "; only the start of each frame was saved, so capture with \"-s 0\""
                           : "");
    if (!routing && reader->contents[FRAME_ENCRYPTED])
        return fail_at(err, file, 0,
                       "the capture's link-local packets are encrypted with IPsec; give the "
                       "database as a router prints it");
    if (!routing)
        return fail_at(
            err, file, 0,
            "the capture holds no IS-IS LSP and no OSPF LSA, nor any other packet of theirs; "
            "capture on a link between two routers, while their adjacency comes up");
    return fail_at(err, file, 0,
                   "the capture holds no IS-IS LSP and no OSPF LSA, only hellos and the like; "
                   "capture while an adjacency "
                   "comes up, when routers exchange their whole database");
}

int lsdb_capture_read(struct lsdb_capture *capture, const char *file, const void *bytes,
                      size_t size, struct error *err)
{
    char problem[PCAP_ERRBUF_SIZE] = "it is empty";
    FILE *stream = fmemopen((void *)bytes, size, "r");
    pcap_t *pcap = stream ? pcap_fopen_offline(stream, problem) : NULL;
    struct reader reader = {.capture = capture};

    *capture = (struct lsdb_capture){0};
    if (!pcap) {
        if (stream)
            fclose(stream);
        return fail_at(err, file, 0, "the capture cannot be read: %s", problem);
    }
    int result = read_frames(&reader, pcap, file, err);

    finish(&reader);
    pcap_close(pcap);
    vec_free(&reader.globals);
    pool_free(&reader.pool);
    return result || capture->databases.count ? result : refuse(&reader, file, err);
}

void lsdb_capture_free(struct lsdb_capture *capture)
{
    vec_each (lsdb, &capture->databases)
        lsdb_free(lsdb);
    vec_free(&capture->databases);
}
