"""The order of the suite, and its quick part. setup.cfg explains the marks.

`make test` hands whole files to several processes, so a file's tests can share a network or a
guest, and files can share nothing but build/.
"""
import functools
import os

import pytest

import support

SIGNS_OF_A_GUEST = ("Guest", "(guest")
# A file that mentions one of these spends minutes waiting for other software.
SIGNS_OF_WAITING = ("support.frr", "support.igp", '"--igp"')


@functools.cache
def mentions(path, signs):
    return any(sign in path.read_text() for sign in signs)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """A guest needs a whole core, so on a small machine one process runs them all in turn."""
    from xdist.scheduler import LoadFileScheduling

    class GuestsInTurn(LoadFileScheduling):
        def _split_scope(self, nodeid):
            file = super()._split_scope(nodeid)
            return "guests" if mentions(config.rootpath / file, SIGNS_OF_A_GUEST) else file

    return GuestsInTurn(config, log) if len(os.sched_getaffinity(0)) < 6 else None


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
    long_files = {item.path for item in items
                  if item.get_closest_marker("slow") or mentions(item.path, SIGNS_OF_WAITING)}
    items.sort(key=lambda item: (not mentions(item.path, SIGNS_OF_A_GUEST),
                                 item.path not in long_files))
    if config.getoption("quick"):
        leave_out_slow_tests(items)
