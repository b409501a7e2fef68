"""Runs each cmocka program, built with ASan and UBSan."""
import subprocess
from pathlib import Path

import pytest

from support import BUILD, ROOT


@pytest.mark.parametrize("name", sorted(p.stem for p in Path(__file__).parent.glob("test_*.c")))
def test_unit(name):
    done = subprocess.run([BUILD / "unit" / name], cwd=ROOT, capture_output=True, text=True,
                          timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
