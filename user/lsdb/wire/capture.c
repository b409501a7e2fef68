/* Finds the LSPs and LSAs in captured frames. Nothing ages: the database is the newest version of
 * all that the file holds. */
#include "lsdb/capture.h"

#include <pcap/pcap.h>
#include <string.h>

#include "lsdb/isis.h"
#include "lsdb/ospf.h"
#include "lsdb/wire/cursor.h"

#define MAX_DATABASES 256
#define ETHERTYPE_MAX_LENGTH 1500
#define ETHERTYPE_IPV4 0x0800
#define ETHERTYPE_VLAN 0x8100
#define ETHERTYPE_JUMBO_LLC 0x8870
#define ETHERTYPE_OUTER_VLAN 0x88a8
#define PPP_IPV4 0x0021
#define HDLC_OSI 0xfefe
#define ISIS_DISCRIMINATOR 0x83
#define PROTOCOL_OSPF 89
#define OSPF_UPDATE 4

struct reader {
    struct lsdb_capture *capture;
    unsigned frame;
    VEC(struct cursor) globals; /* copies of the LSAs that belong to every area */
    struct pool pool;
    struct error err;
};

/* The headers that end with an Ethernet type, or a Linux or Cisco number in its place. */
static const struct framing {
    int link_type;
    unsigned before, after;
} framings[] = {
    {DLT_EN10MB, 12, 0}, {DLT_LINUX_SLL, 14, 0}, {DLT_LINUX_SLL2, 0, 18},
    {DLT_C_HDLC, 2, 0},  {DLT_PPP, 2, 0},        {DLT_PPP_SERIAL, 2, 0},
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

/* NULL, with an error, past the limit. */
static struct lsdb *database(struct reader *reader, enum lsdb_protocol protocol, uint32_t scope)
{
    struct lsdb_capture *capture = reader->capture;

    vec_each (lsdb, &capture->databases) {
        if (lsdb->protocol == protocol && lsdb->scope == scope)
            return lsdb;
    }
    if (capture->databases.count == MAX_DATABASES) {
        fail_input(&reader->err, "there are more areas than the limit of %d", MAX_DATABASES);
        return NULL;
    }
    vec_push(&capture->databases, (struct lsdb){.protocol = protocol, .scope = scope});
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
    struct lsdb *lsdb = database(reader, LSDB_ISIS, level);

    if (!lsdb || isis_receive(lsdb, pdu.at, pdu.left, 0, &reader->err) == LSDB_REFUSED)
        count_refusal(reader);
}

static void read_ospf(struct reader *reader, struct cursor packet)
{
    unsigned version = cursor_number(&packet, 1), type = cursor_number(&packet, 1);

    cursor_take(&packet, 6); /* length and router id */
    uint32_t area = cursor_number(&packet, 4);
    cursor_take(&packet, 12); /* checksum and authentication */
    if (version != 2 || type != OSPF_UPDATE)
        return;
    for (uint32_t count = cursor_number(&packet, 4); count; count--) {
        struct lsdb *lsdb = database(reader, LSDB_OSPF, area);
        size_t size = packet.left < OSPF_LSA_HEADER_SIZE ? 0 : packet.at[18] << 8 | packet.at[19];
        bool whole = size >= OSPF_LSA_HEADER_SIZE && size <= packet.left;
        struct cursor lsa = cursor_take(&packet, whole ? size : packet.left);

        if (!lsdb || ospf_receive(lsdb, lsa.at, lsa.left, 0, &reader->err) == LSDB_REFUSED)
            count_refusal(reader);
        else if (ospf_lsa_is_global(lsa.at))
            vec_push(&reader->globals,
                     (struct cursor){memcpy(pool_alloc(&reader->pool, size, 1), lsa.at, size),
                                     .left = size});
        if (!whole)
            return;
    }
}

/* Later fragments are skipped, so that what they hold of an update is refused as cut short. */
static void read_ipv4(struct reader *reader, struct cursor packet)
{
    if (packet.left < 20 || packet.at[0] >> 4 != 4 || packet.at[9] != PROTOCOL_OSPF ||
        (packet.at[6] & 0x1f) || packet.at[7])
        return;
    cursor_take(&packet, (size_t)4 * (packet.at[0] & 0xf));
    read_ospf(reader, packet);
}

/* IS-IS follows an LLC header of three bytes, or on a serial line one byte of padding or none. */
static void read_osi(struct reader *reader, struct cursor payload)
{
    if (payload.left > 3 && !memcmp(payload.at, "\xfe\xfe\x03", 3))
        cursor_take(&payload, 3);
    else if (payload.left > 1 && payload.at[1] == ISIS_DISCRIMINATOR)
        cursor_take(&payload, 1);
    read_isis(reader, payload);
}

static void read_frame(struct reader *reader, const struct framing *framing, struct cursor frame)
{
    if (!framing) {
        read_ipv4(reader, frame);
        return;
    }
    cursor_take(&frame, framing->before);
    unsigned type = cursor_number(&frame, 2);

    cursor_take(&frame, framing->after);
    while (type == ETHERTYPE_VLAN || type == ETHERTYPE_OUTER_VLAN)
        type = cursor_number(&frame, 4) & 0xffff;
    if (type == ETHERTYPE_IPV4 || (type == PPP_IPV4 && framing->before == 2))
        read_ipv4(reader, frame);
    else if (type <= ETHERTYPE_MAX_LENGTH || type == ETHERTYPE_JUMBO_LLC || type == HDLC_OSI)
        read_osi(reader, frame);
}

static int read_frames(struct reader *reader, pcap_t *pcap, const char *file, struct error *err)
{
    const struct framing *framing = NULL;
    int link_type = pcap_datalink(pcap), status;
    struct pcap_pkthdr *header;
    const uint8_t *bytes;

    for (size_t i = 0; i < ARRAY_SIZE(framings); i++)
        framing = framings[i].link_type == link_type ? &framings[i] : framing;
    if (!framing && link_type != DLT_RAW && link_type != DLT_IPV4)
        return fail_at(err, file, 0,
                       "frames of type %s are not read; capture on Ethernet, PPP or Cisco HDLC",
                       pcap_datalink_val_to_description_or_dlt(link_type));
    for (reader->frame = 1; (status = pcap_next_ex(pcap, &header, &bytes)) == 1; reader->frame++) {
        bool malformed = false;

        read_frame(reader, framing, (struct cursor){bytes, header->caplen, &malformed});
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
        for (uint32_t i = 0; lsdb->protocol == LSDB_OSPF && i < reader->globals.count; i++)
            ospf_receive(lsdb, reader->globals.at[i].at, reader->globals.at[i].left, 0,
                         &reader->err);
        capture->databases.at[kept++] = *lsdb;
    }
    capture->databases.count = kept;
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
    if (result || capture->databases.count)
        return result;
    if (capture->refused)
        return fail_at(err, file, 0, "the capture holds no intact LSP or LSA: %s",
                       capture->first_refusal.message);
    return fail_at(err, file, 0,
                   "the capture holds no IS-IS LSP and no OSPFv2 LSA; capture while an adjacency "
                   "comes up, when routers exchange their whole database");
}

void lsdb_capture_free(struct lsdb_capture *capture)
{
    vec_each (lsdb, &capture->databases)
        lsdb_free(lsdb);
    vec_free(&capture->databases);
}
