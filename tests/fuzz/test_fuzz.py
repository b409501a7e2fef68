"""A short seeded run of each libFuzzer target. `make fuzz` runs each for FUZZ_SECONDS instead.

fuzz_NAME.c starts from the files in tests/fuzz/seeds/NAME/, if there are any.
"""
import os
import subprocess
from pathlib import Path

import pytest

from support import BUILD

HERE = Path(__file__).parent


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(p.stem for p in HERE.glob("fuzz_*.c")))
def test_fuzzer_finds_nothing(name, tmp_path):
    seconds = os.environ.get("FUZZ_SECONDS")
    seeded = ["-seed=1", f"-runs={500_000 if name == 'fuzz_packet' else 20_000}"]
    length = [f"-max_total_time={seconds or 10}", *([] if seconds else seeded)]
    seeds = HERE.glob("seeds/" + name.removeprefix("fuzz_"))
    done = subprocess.run([BUILD / "fuzz" / name, *length, f"-artifact_prefix={BUILD}/fuzz/",
                           tmp_path, *seeds], capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-6000:]
    print(name, done.stderr.splitlines()[-1])
