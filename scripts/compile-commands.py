#!/usr/bin/python3
"""Prints a compilation database, which tells clangd and its like how each file is compiled.

Usage: compile-commands.py FILE... --flags FLAG... --bpf-flags FLAG...
"""
import json
import os
import sys


def main() -> None:
    words = sys.argv[1:]
    native, bpf = words.index("--flags"), words.index("--bpf-flags")
    commands = []
    for file in words[:native]:
        flags = words[bpf + 1:] if file.endswith(".bpf.c") else words[native + 1:bpf]
        commands.append({"directory": os.getcwd(), "file": file,
                         "arguments": ["clang", *flags, "-c", file]})
    print(json.dumps(commands, indent=1))


if __name__ == "__main__":
    main()
