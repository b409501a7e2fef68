"""The order of the suite, and its quick part. setup.cfg explains the marks.

`make test` hands whole files to several processes, so a file's tests can share a network or a
guest, and files can share nothing but build/.
"""
import pytest

import support

# A file that mentions one of these spends minutes waiting for other software.
SIGNS_OF_WAITING = ("Guest", "(guest", "support.frr", "support.igp", '"--igp"')


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true",
                     help="leave out what needs root, a guest, public data or much time")


def pytest_configure(config):
    support.QUICK = config.getoption("quick")


def leave_out_slow_tests(items):
    first_seeds = {}
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if item.get_closest_marker("slow") or seed != first_seeds.setdefault(item.function, seed):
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
