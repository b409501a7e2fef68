"""What a kernel's verifier makes of the XDP program, for every set of features."""
import re
import subprocess

from support import BUILD

STACK_BYTES, STEPS = 512, 1_000_000


def frames():
    """The bytes of stack and the callees of each function, from the object's code."""
    code = subprocess.run(["llvm-objdump", "-dr", "--no-show-raw-insn",
                           BUILD / "bpf/sidestep.bpf.o"], capture_output=True, text=True,
                          check=True).stdout
    parts = re.split(r"^[0-9a-f]+ <(?!LBB)(\w+)>:$", code, flags=re.M)[1:]
    bodies = dict(zip(parts[::2], parts[1::2]))
    lanes = {name for name in bodies if name.endswith("_lane")}
    found = {}
    for name, body in bodies.items():
        offsets = re.findall(r"r10 - (\w+)", body) + \
            [offset for _, offset in re.findall(r"(r\d) = r10\n.*\1 \+= -(\w+)", body)]
        callees = set(re.findall(r"R_BPF_64_32\s+(\w+)", body))
        # The lanes are static, so a call of one names only their section.
        found[name] = (max((int(offset, 0) for offset in offsets), default=0),
                       callees | (lanes if name == "sidestep" else set()))
    return found


def deepest_stack(functions, name="sidestep"):
    """Linux 6.1 rounds each frame up to 32 bytes."""
    size, callees = functions[name]
    return -(-max(size, 1) // 32) * 32 + \
        max((deepest_stack(functions, callee) for callee in callees), default=0)


def loads(guest):
    """For each set of features: the verifier's steps, and its words on the stack."""
    lines = guest.shell("load_program $(seq 0 15)").stdout
    found = re.findall(r"(\d+) instructions verified, stack depth (.*)", lines)
    assert len(found) == 16
    return [(int(steps), stack) for steps, stack in found]
