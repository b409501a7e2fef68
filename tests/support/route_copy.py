"""Asks a daemon's copy of the routes and the kernel the same questions, in one BPF program."""
import ctypes
import ipaddress
import os
import socket
import struct
from collections import namedtuple

from support import BUILD
from support.lab import inside

QUERIES = 32  # in one run of tests/tools/both_answers.bpf.c
# struct bpf_fib_lookup, struct next_hop, and what the kernel returned.
QUESTION = struct.Struct("=BBHHHII16s16s16x16x8x")
ANSWER = struct.Struct("=6xHII36x6s6s6sHI??2xq")
FRAG_NEEDED, VETH_MAC_START, OWN_DISTANCE = 8, bytes.fromhex("02535300"), 83
SOURCES = {socket.AF_INET: ipaddress.ip_address("192.0.2.1").packed,
           socket.AF_INET6: ipaddress.ip_address("2001:db8:ffff::1").packed}

NextHop = namedtuple("NextHop", "ifindex mac is_veth is_own mtu")


class RunOptions(ctypes.Structure):
    _fields_ = [("size", ctypes.c_size_t), ("data_in", ctypes.c_void_p),
                ("data_out", ctypes.c_void_p), ("size_in", ctypes.c_uint32),
                ("size_out", ctypes.c_uint32)]


class BothAnswers:
    def __init__(self, router):
        self.router, self.libbpf = router, ctypes.CDLL("libbpf.so.1")
        self.object = self.pointer("bpf_object__open", bytes(BUILD / "tools/both_answers.bpf.o"))
        each = None
        while (each := self.pointer("bpf_object__next_map", self.object, each)).value:
            self.libbpf.bpf_map__set_autocreate(each, self.libbpf.bpf_map__is_internal(each) & 1)
        copy = self.pointer("bpf_object__find_map_by_name", self.object, b"route_copy")
        fd = self.libbpf.bpf_map_get_fd_by_id(router.map("route_copy"))
        self.libbpf.bpf_map__set_autocreate(copy, True)
        assert not self.libbpf.bpf_map__reuse_fd(copy, fd)
        os.close(fd)
        assert not self.libbpf.bpf_object__load(self.object)
        self.program = self.libbpf.bpf_program__fd(
            self.pointer("bpf_object__find_program_by_name", self.object, b"both_answers"))

    def pointer(self, function, *arguments):
        call = getattr(self.libbpf, function)
        call.restype = ctypes.c_void_p
        return ctypes.c_void_p(call(*arguments))

    def close(self):
        self.libbpf.bpf_object__close(self.object)

    def run(self, questions):
        answers = []
        with inside(self.router.netns):
            for start in range(0, len(questions), QUERIES):
                data = b"".join(questions[start:start + QUERIES])
                frame = ctypes.create_string_buffer(data, len(data))
                at = ctypes.addressof(frame)
                options = RunOptions(ctypes.sizeof(RunOptions), at, at, len(data), len(data))
                assert not self.libbpf.bpf_prog_test_run_opts(self.program, ctypes.byref(options))
                answers += ANSWER.iter_unpack(frame.raw)
        return answers

    def ask(self, destinations, ifindex, tos=0):
        """For each destination, the copy's NextHop and the kernel's. Either may be None."""
        def questions(size):
            for packed in (destination.packed for destination in destinations):
                family = socket.AF_INET if len(packed) == 4 else socket.AF_INET6
                yield QUESTION.pack(family, socket.IPPROTO_UDP, 1, 2, size, ifindex,
                                    tos if len(packed) == 4 else 0, SOURCES[family], packed)

        pairs = []
        # The kernel tells the MTU only of a packet that exceeds it.
        for small, huge in zip(self.run([*questions(60)]), self.run([*questions(65535)])):
            _, index, metric, own_mac, mac, *copied, result = small
            copy_mac, copy_mtu, copy_index, is_veth, is_own = copied
            pairs.append((
                NextHop(copy_index, copy_mac, is_veth, is_own, copy_mtu) if copy_mtu else None,
                None if result else NextHop(index, mac, own_mac.startswith(VETH_MAC_START),
                                            metric >> 24 == OWN_DISTANCE,
                                            huge[0] if huge[-1] == FRAG_NEEDED else 65535)))
        return pairs
