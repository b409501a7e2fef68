#include "router/igp/isis_pdu.h"

#include <string.h>

#define DISCRIMINATOR 0x83
#define COMMON_HEADER_SIZE 8
#define SYSTEM_ID_SIZE 6
/* Long, so that the adjacency outlasts a restart of sidestepd: each change to it makes the routing
 * daemon flood its LSP, and may hold back its next one. */
#define HOLD_SECONDS 600
#define OWN_CIRCUIT 1

enum pdu_type {
    PDU_LAN_HELLO_1 = 15,
    PDU_LAN_HELLO_2 = 16,
    PDU_P2P_HELLO = 17,
    PDU_PARTIAL_1 = 26,
};

enum header_size {
    P2P_HELLO_HEADER = 20,
    LAN_HELLO_HEADER = 27,
    PARTIAL_HEADER = 17,
};

/* Offsets in a hello, and in an SNP. */
enum {
    HELLO_LEVELS = 8,
    HELLO_SENDER = 9,
    HELLO_HOLD = 15,
    HELLO_LENGTH = 17,
    HELLO_LAN = 20,
    SNP_LENGTH = 8,
};

enum tlv_type {
    TLV_AREAS = 1,
    TLV_ENTRIES = 9,
    TLV_PROTOCOLS = 129,
    TLV_IPV4_ADDRESSES = 132,
    TLV_TOPOLOGIES = 229,
    TLV_IPV6_ADDRESSES = 232,
    TLV_HANDSHAKE = 240,
};

static uint64_t number_at(const uint8_t *bytes, unsigned size)
{
    uint64_t number = 0;

    while (size--)
        number = number << 8 | *bytes++;
    return number;
}

static void set_number(uint8_t *bytes, uint64_t number, unsigned size)
{
    for (; size--; number >>= 8)
        bytes[size] = number;
}

static unsigned type_of(const uint8_t *pdu, size_t size)
{
    return size >= COMMON_HEADER_SIZE && pdu[0] == DISCRIMINATOR ? pdu[4] & 0x1f : 0;
}

static bool is_hello(const uint8_t *pdu, size_t size)
{
    return type_of(pdu, size) >= PDU_LAN_HELLO_1 && type_of(pdu, size) <= PDU_P2P_HELLO;
}

static void read_address(struct address *address, uint8_t version, struct isis_tlv tlv)
{
    unsigned size = version == 4 ? 4 : 16;

    if (address->version || tlv.length < size)
        return;
    address->version = version;
    memcpy(address->bytes, tlv.value, size);
}

static void read_tlv(struct isis_hello *hello, uint8_t type, struct isis_tlv tlv)
{
    if (type == TLV_AREAS) {
        hello->areas = tlv;
    } else if (type == TLV_PROTOCOLS) {
        hello->protocols = tlv;
    } else if (type == TLV_TOPOLOGIES) {
        hello->topologies = tlv;
    } else if (type == TLV_IPV4_ADDRESSES) {
        read_address(&hello->ipv4, 4, tlv);
    } else if (type == TLV_IPV6_ADDRESSES) {
        read_address(&hello->ipv6, 6, tlv);
    } else if (type == TLV_HANDSHAKE && tlv.length && tlv.value[0] <= ISIS_HANDSHAKE_DOWN) {
        hello->has_handshake = true;
        hello->handshake = tlv.value[0];
        hello->circuit = tlv.length > 4 ? number_at(tlv.value + 1, 4) : 0;
    }
}

int isis_read_hello(struct isis_hello *hello, const uint8_t *pdu, size_t size, struct error *err)
{
    bool on_lan = type_of(pdu, size) != PDU_P2P_HELLO;
    size_t at = on_lan ? LAN_HELLO_HEADER : P2P_HELLO_HEADER;
    size_t length = size < at ? 0 : number_at(pdu + HELLO_LENGTH, 2);

    if (!is_hello(pdu, size) || length < at || length > size || pdu[1] != at)
        return fail_input(err, "a hello of %zu bytes has a wrong length", size);
    *hello = (struct isis_hello){
        .sender = lsdb_isis_id(number_at(pdu + HELLO_SENDER, SYSTEM_ID_SIZE), 0),
        .lan = on_lan ? number_at(pdu + HELLO_LAN, SYSTEM_ID_SIZE + 1) : 0,
        .lan_level = on_lan ? 1 + (type_of(pdu, size) == PDU_LAN_HELLO_2) : 0,
        .levels = pdu[HELLO_LEVELS] & 3,
        .hold_seconds = number_at(pdu + HELLO_HOLD, 2),
    };
    for (; at < length; at += 2 + pdu[at + 1]) {
        if (at + 2 > length || at + 2 + pdu[at + 1] > length)
            return fail_input(err, "TLV %u runs past the end of a hello", pdu[at]);
        read_tlv(hello, pdu[at], (struct isis_tlv){pdu + at + 2, pdu[at + 1]});
    }
    return 0;
}

static void put_number(struct isis_pdu *pdu, uint64_t number, unsigned size)
{
    set_number(pdu->bytes + pdu->size, number, size);
    pdu->size += size;
}

static void put_tlv(struct isis_pdu *pdu, enum tlv_type type, struct isis_tlv tlv)
{
    if (!tlv.value)
        return;
    put_number(pdu, type, 1);
    put_number(pdu, tlv.length, 1);
    memcpy(pdu->bytes + pdu->size, tlv.value, tlv.length);
    pdu->size += tlv.length;
}

static void begin(struct isis_pdu *pdu, unsigned type, enum header_size header_size)
{
    *pdu = (struct isis_pdu){{DISCRIMINATOR, header_size, 1, 0, type, 1}, COMMON_HEADER_SIZE};
}

static void finish(struct isis_pdu *pdu, unsigned length_offset, const struct isis_key *key)
{
    set_number(pdu->bytes + length_offset, pdu->size, 2);
    if (key->method)
        pdu->size = isis_auth_sign(pdu->bytes, pdu->size, key->method, key->password);
}

/* An adjacency needs an address at both ends, although nothing is ever sent to this one. */
static void put_address_beside(struct isis_pdu *pdu, enum tlv_type type, struct address address)
{
    uint8_t size = address_bits(&address) / 8;

    address.bytes[size - 1] ^= 1;
    put_tlv(pdu, type, (struct isis_tlv){address.version ? address.bytes : NULL, size});
}

static void put_handshake(struct isis_pdu *pdu, const struct isis_hello *heard)
{
    bool is_heard = heard->handshake != ISIS_HANDSHAKE_DOWN;
    uint8_t value[15] = {is_heard ? ISIS_HANDSHAKE_UP : ISIS_HANDSHAKE_INITIALIZING};

    set_number(value + 1, OWN_CIRCUIT, 4);
    set_number(value + 5, heard->sender >> 8, SYSTEM_ID_SIZE);
    set_number(value + 11, heard->circuit, 4);
    put_tlv(pdu, TLV_HANDSHAKE, (struct isis_tlv){value, sizeof value});
}

/* It repeats the areas, protocols and topologies that it has heard, so they cannot differ. */
void isis_write_reply(struct isis_pdu *pdu, const struct isis_hello *heard, unsigned level,
                      const struct isis_key *key)
{
    begin(pdu, PDU_P2P_HELLO, P2P_HELLO_HEADER);
    put_number(pdu, level, 1);
    put_number(pdu, ISIS_LISTENER_ID, SYSTEM_ID_SIZE);
    put_number(pdu, HOLD_SECONDS, 2);
    put_number(pdu, 0, 2);
    put_number(pdu, OWN_CIRCUIT, 1);
    put_tlv(pdu, TLV_AREAS, heard->areas);
    put_tlv(pdu, TLV_PROTOCOLS, heard->protocols);
    put_tlv(pdu, TLV_TOPOLOGIES, heard->topologies);
    put_address_beside(pdu, TLV_IPV4_ADDRESSES, heard->ipv4);
    put_address_beside(pdu, TLV_IPV6_ADDRESSES, heard->ipv6);
    if (heard->has_handshake)
        put_handshake(pdu, heard);
    finish(pdu, HELLO_LENGTH, key);
}

void isis_write_ack(struct isis_pdu *pdu, unsigned level, const uint8_t *entry,
                    const struct isis_key *key)
{
    begin(pdu, PDU_PARTIAL_1 + level - 1, PARTIAL_HEADER);
    put_number(pdu, 0, 2);
    put_number(pdu, lsdb_isis_id(ISIS_LISTENER_ID, 0), SYSTEM_ID_SIZE + 1);
    put_tlv(pdu, TLV_ENTRIES, (struct isis_tlv){entry, ISIS_ENTRY_SIZE});
    finish(pdu, SNP_LENGTH, key);
}
