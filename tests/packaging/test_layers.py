"""scripts/check-layers.py, on small programs whose faults are known."""
import subprocess

import pytest

from support import ROOT

TABLE = "| `user/top/syntax/` | x |\n| `user/base/` | x |\n| `user/top/` | x |\n"


def check(directory, calls):
    """CALLS maps each file under user/ to the files that it calls."""
    def symbol(file):
        return file.replace("/", "_")

    (directory / "table.md").write_text(TABLE)
    objects = [directory / "user" / f"{file}.o" for file in calls]
    for path, (file, called) in zip(objects, calls.items()):
        path.parent.mkdir(parents=True, exist_ok=True)
        body = "".join(f"void {symbol(other)}(void); {symbol(other)}();" for other in called)
        subprocess.run(["gcc", "-xc", "-c", "-o", path, "-"], text=True, check=True,
                       input=f"void {symbol(file)}(void) {{{body}}}")
    return subprocess.run([ROOT / "scripts/check-layers.py", directory / "table.md", directory,
                           *objects], capture_output=True, text=True)


def test_a_one_way_stack_passes(tmp_path):
    done = check(tmp_path, {"top/a": ["top/b", "base/c"], "top/b": ["base/c"],
                            "base/c": ["top/syntax/d"], "top/syntax/d": []})
    assert (done.returncode, done.stdout) == (0, "")


@pytest.mark.parametrize("calls, message", [
    ({"top/a": ["top/b"], "top/b": ["top/c"], "top/c": ["top/a"]},
     "user/top/c.c uses user/top/a.c (top_a)"),
    ({"base/a": ["top/b"], "top/b": []}, "against the order"),
    ({"new/a": []}, "lacks `user/new/`"),
])
def test_a_fault_is_named(tmp_path, calls, message):
    done = check(tmp_path, calls)
    assert done.returncode == 1 and message in done.stdout
