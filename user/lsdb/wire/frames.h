/* Finds the IS-IS or OSPF packet in a captured frame, below its link layer and any tunnels. */
#pragma once

#include "lsdb/wire/cursor.h"

enum frame_content {
    FRAME_OTHER,
    FRAME_ISIS,
    FRAME_OSPF,
    FRAME_ENCRYPTED, /* in ESP, and sent as OSPFv3 is */
};

/* LINK_TYPE is one of libpcap's. */
bool frame_type_is_read(int link_type);
/* Moves FRAME on to the packet. */
enum frame_content frame_open(int link_type, struct cursor *frame);
