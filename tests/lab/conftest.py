import shutil
import subprocess

import pytest

from support import BUILD


@pytest.fixture
def with_broken_daemon(tmp_path):
    """Runs a copy of sidestep whose sidestepd refuses to start on one router."""
    def run(router, *args):
        daemon = tmp_path / "sidestepd"
        daemon.write_text(f'#!/bin/sh\n[ "$3" != {router} ] || {{ echo out of order; exit 3; }}\n'
                          f'exec "{BUILD}/sidestepd" "$@"\n')
        daemon.chmod(0o755)
        return subprocess.run([shutil.copy(BUILD / "sidestep", tmp_path), *args],
                              capture_output=True, text=True)
    return run
