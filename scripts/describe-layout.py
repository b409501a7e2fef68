#!/usr/bin/python3
"""Prints the sizes, offsets and numbers of all that outlives a daemon, as clang sees them.

tests/packaging/layout.txt holds this for the present FIB_LAYOUT_VERSION. Run it from the
project's root."""
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Iterator

HEADERS = ["include/fib.h", "include/counters.h", "include/events.h", "bpf/maps.h"]
Type = dict[str, Any]


def output(*command: str, text: str = "") -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def compiled_types(source: str) -> dict[int, Type]:
    system = "/usr/include/" + output("gcc", "-dumpmachine").strip()
    with tempfile.NamedTemporaryFile() as file:
        output("clang", "-target", "bpf", "-g", "-O2", "-I.", "-Iinclude", "-idirafter", system,
               "-xc", "-c", "-", "-o", file.name, text=source)
        dump = output(shutil.which("bpftool") or "/usr/sbin/bpftool", "-j", "btf", "dump", "file",
                      file.name)
    return {one["id"]: one for one in json.loads(dump)["types"]}


def describe(name: str, one: Type, types: dict[int, Type]) -> Iterator[str]:
    while one["kind"] in ("VAR", "CONST", "VOLATILE"):
        one = types[one["type_id"]]
    if one["kind"] == "ENUM":
        yield f"enum {name}"
        yield from (f"    {value['val']} {value['name']}" for value in one["values"])
    elif types[one["members"][0]["type_id"]]["kind"] == "PTR":
        # A map's definition gives each number as the length of an array that it points to.
        yield f"map {name}"
        for member in one["members"]:
            array = types[types[member["type_id"]]["type_id"]]
            yield f"    {member['name']} {array['nr_elems']}"
    else:
        yield f"struct {name}, {one['size']} bytes"
        yield from (f"    {member['bits_offset'] / 8:g} {member['name']}"
                    for member in one["members"])


def main() -> None:
    text = "".join(Path(header).read_text() for header in HEADERS)
    for name, value in re.findall(r"^#define (FIB_\w+) +(.+?)(?: */\*.*)?$", text, re.MULTILINE):
        print(name, value)

    # The compiler describes only the types that some variable has.
    declared = re.findall(r"^(struct|enum) (\w+) \{", text, re.MULTILINE)
    types = compiled_types('#include "bpf/maps.h"\n' +
                           "".join(f"{kind} {name} a_{name};\n" for kind, name in declared))
    variables = {one["name"]: one for one in types.values() if one["kind"] == "VAR"}
    for name in sorted(variables):
        print(*describe(name.removeprefix("a_"), variables[name], types), sep="\n")


if __name__ == "__main__":
    main()
