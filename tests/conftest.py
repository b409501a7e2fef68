"""The order of the suite, and its quick part. setup.cfg explains the marks.

`make test` hands whole files to several processes, so a file's tests can share a network or a
guest, and files can share nothing but build/.
"""
import os

import pytest

import support

# A file that mentions one of these spends minutes waiting for other software.
SIGNS_OF_WAITING = ("Guest", "(guest", "support.frr", "support.igp", '"--igp"')


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true",
                     help="leave out what needs root, a guest, public data or much time")


def pytest_configure(config):
    support.QUICK = config.getoption("quick")
    # Idle threads of OpenMP would spin, on cores that other tests need.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")


def leave_out_slow_tests(items):
    first_cases = {}
    for item in items:
        is_random = hasattr(item, "callspec") and "seed" in item.callspec.params
        repeats = is_random and first_cases.setdefault(item.function, item) is not item
        if repeats or item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="not in a quick run"))


def pytest_collection_modifyitems(config, items):
    """Long files go first, or the run would end with one process at work and the others idle."""
    texts = {path: path.read_text() for path in {item.path for item in items}}
    long_files = {path for path, text in texts.items()
                  if any(sign in text for sign in SIGNS_OF_WAITING)}
    long_files |= {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in long_files)
    if config.getoption("quick"):
        leave_out_slow_tests(items)
