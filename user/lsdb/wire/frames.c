/* Each layer takes its header from the frame, and returns the Ethernet type of what follows. */
#include "lsdb/wire/frames.h"

#include <pcap/dlt.h>
#include <string.h>

#define MAX_LAYERS 32
#define ISIS_DISCRIMINATOR 0x83

enum {
    TYPE_OSI = 0x00fe, /* in GRE */
    TYPE_MAX_LENGTH = 1500,
    TYPE_IPV4 = 0x0800,
    TYPE_ERSPAN_3 = 0x22eb,
    TYPE_ETHERNET = 0x6558,
    TYPE_VLAN = 0x8100,
    TYPE_IPV6 = 0x86dd,
    TYPE_JUMBO_LLC = 0x8870,
    TYPE_OUTER_VLAN = 0x88a8,
    TYPE_ERSPAN_2 = 0x88be,
    TYPE_HDLC_OSI = 0xfefe,
    /* These are no Ethernet types. */
    TYPE_UNKNOWN = 0x10000,
    TYPE_ENCRYPTED,
    TYPE_OSPF,
    TYPE_GRE,
    TYPE_BARE, /* its first byte tells */
};

static unsigned take_typed(struct cursor *frame, unsigned before, unsigned after)
{
    cursor_take(frame, before);
    unsigned type = cursor_number(frame, 2);

    cursor_take(frame, after);
    return type;
}

/* Cisco's HDLC gives an Ethernet type, and PPP a number of its own. */
static unsigned take_serial(struct cursor *frame)
{
    enum {
        PPP_IPV4 = 0x21,
        PPP_IPV6 = 0x57
    };
    unsigned type = take_typed(frame, 2, 0);

    return type == PPP_IPV4 ? TYPE_IPV4 : type == PPP_IPV6 ? TYPE_IPV6 : type;
}

/* What "monitor traffic write-file" puts first. Of a packet that came in, the forwarding engine has
 * often taken off the link layer, and left four bytes in its place. */
static unsigned take_juniper(struct cursor *frame, bool ethernet)
{
    enum {
        NO_LINK_LAYER = 0x02,
        EXTENSIONS = 0x80
    };
    uint32_t head = cursor_number(frame, 4);

    if (head >> 8 != 0x4d4743)
        return TYPE_UNKNOWN;
    if (head & EXTENSIONS)
        cursor_take(frame, cursor_number(frame, 2));
    if (!(head & NO_LINK_LAYER))
        return ethernet ? TYPE_ETHERNET : take_serial(frame);
    cursor_take(frame, 4);
    return TYPE_BARE;
}

static unsigned take_link_layer(int link_type, struct cursor *frame)
{
    switch (link_type) {
    case DLT_EN10MB:
        return TYPE_ETHERNET;
    case DLT_LINUX_SLL:
        return take_typed(frame, 14, 0);
    case DLT_LINUX_SLL2:
        return take_typed(frame, 0, 18);
    case DLT_C_HDLC:
    case DLT_PPP:
    case DLT_PPP_SERIAL:
        return take_serial(frame);
    case DLT_JUNIPER_ETHER:
    case DLT_JUNIPER_PPP:
    case DLT_JUNIPER_CHDLC:
        return take_juniper(frame, link_type == DLT_JUNIPER_ETHER);
    case DLT_NULL:
    case DLT_LOOP:
        cursor_take(frame, 4);
        return TYPE_BARE;
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
        return TYPE_BARE;
    default:
        return TYPE_UNKNOWN;
    }
}

bool frame_type_is_read(int link_type)
{
    bool malformed = false;

    return take_link_layer(link_type, &(struct cursor){(const uint8_t *)"MGC", 4, &malformed}) !=
           TYPE_UNKNOWN;
}

static unsigned type_of_protocol(unsigned protocol)
{
    switch (protocol) {
    case 4:
        return TYPE_IPV4;
    case 41:
        return TYPE_IPV6;
    case 47:
        return TYPE_GRE;
    case 89:
        return TYPE_OSPF;
    default:
        return TYPE_UNKNOWN;
    }
}

/* Later fragments are skipped, so that what they hold of an update is refused as cut short. */
static unsigned take_ipv4(struct cursor *frame)
{
    const uint8_t *header = frame->at;

    if (frame->left < 20 || header[0] >> 4 != 4 || (header[6] & 0x1f) || header[7])
        return TYPE_UNKNOWN;
    cursor_take(frame, (size_t)4 * (header[0] & 0xf));
    return type_of_protocol(header[9]);
}

static unsigned take_ipv6(struct cursor *frame)
{
    enum {
        HOP_BY_HOP = 0,
        FRAGMENT = 44,
        ESP = 50,
        AUTHENTICATION = 51,
        OPTIONS = 60
    };
    const uint8_t *header = frame->at;

    if (frame->left < 40 || header[0] >> 4 != 6)
        return TYPE_UNKNOWN;
    unsigned next = header[6];

    cursor_take(frame, 40);
    while (frame->left >= 8 &&
           (next == HOP_BY_HOP || next == FRAGMENT || next == AUTHENTICATION || next == OPTIONS)) {
        const uint8_t *at = frame->at;

        if (next == FRAGMENT && (at[2] || at[3] & 0xf8))
            return TYPE_UNKNOWN;
        cursor_take(frame, next == AUTHENTICATION ? 8 + 4 * at[1] : 8 + 8 * at[1]);
        next = at[0];
    }
    /* From a link-local address. */
    return next == ESP && header[8] == 0xfe ? TYPE_ENCRYPTED : type_of_protocol(next);
}

/* RFC 2784 and RFC 2890. ERSPAN of type I has no sequence number, and no header of its own. */
static unsigned take_gre(struct cursor *frame)
{
    enum {
        OPTIONAL_WORDS = 0xb000,
        SEQUENCE = 0x1000,
        PLATFORM_HEADER = 1
    };
    unsigned flags = cursor_number(frame, 2), type = cursor_number(frame, 2);

    cursor_take(frame, (size_t)4 * __builtin_popcount(flags & OPTIONAL_WORDS));
    if (type == TYPE_ERSPAN_2)
        cursor_take(frame, flags & SEQUENCE ? 8 : 0);
    else if (type == TYPE_ERSPAN_3)
        cursor_take(frame, take_typed(frame, 10, 0) & PLATFORM_HEADER ? 8 : 0);
    else
        return type;
    return TYPE_ETHERNET;
}

static unsigned take_layer(unsigned type, struct cursor *frame)
{
    switch (type) {
    case TYPE_ETHERNET:
        return take_typed(frame, 12, 0);
    case TYPE_VLAN:
    case TYPE_OUTER_VLAN:
        return take_typed(frame, 2, 0);
    case TYPE_IPV4:
        return take_ipv4(frame);
    case TYPE_IPV6:
        return take_ipv6(frame);
    case TYPE_GRE:
        return take_gre(frame);
    case TYPE_BARE:
        if (!frame->left)
            return TYPE_UNKNOWN;
        return *frame->at >> 4 == 4 ? TYPE_IPV4 : *frame->at >> 4 == 6 ? TYPE_IPV6 : TYPE_OSI;
    default:
        return TYPE_UNKNOWN;
    }
}

/* IS-IS follows an LLC header of three bytes, or on a serial line one byte of padding or none. */
static enum frame_content open_osi(struct cursor *frame)
{
    if (frame->left > 3 && !memcmp(frame->at, "\xfe\xfe\x03", 3))
        cursor_take(frame, 3);
    else if (frame->left > 1 && frame->at[1] == ISIS_DISCRIMINATOR)
        cursor_take(frame, 1);
    return frame->left && *frame->at == ISIS_DISCRIMINATOR ? FRAME_ISIS : FRAME_OTHER;
}

enum frame_content frame_open(int link_type, struct cursor *frame)
{
    unsigned type = take_link_layer(link_type, frame);

    for (unsigned layers = 0; layers < MAX_LAYERS && type != TYPE_UNKNOWN; layers++) {
        if (type <= TYPE_MAX_LENGTH || type == TYPE_JUMBO_LLC || type == TYPE_HDLC_OSI)
            return open_osi(frame);
        if (type == TYPE_OSPF || type == TYPE_ENCRYPTED)
            return type == TYPE_OSPF ? FRAME_OSPF : FRAME_ENCRYPTED;
        type = take_layer(type, frame);
    }
    return FRAME_OTHER;
}
