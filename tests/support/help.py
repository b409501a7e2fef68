"""What the programs' help says."""
import re

from support import run


def commands():
    return re.findall(r"^  (\S+(?: \S+)?)  ", run("--help").stdout, re.MULTILINE)


def options(text):
    return re.findall(r"^  (?:-., )?(--[\w-]+)", text, re.MULTILINE)
