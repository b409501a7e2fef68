"""make install, make deb and a fresh clone. Nothing is installed outside temporary directories."""
import os
import re
import shlex
import subprocess

import pytest

from support import BUILD, ROOT, build_lock, require_root, run
from support.help import commands, options

pytestmark = pytest.mark.slow

# As a newcomer has it: nothing of this checkout, nor of the make that runs the tests.
ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LC_ALL": "C.UTF-8"}


def call(*words, cwd=ROOT):
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=ENVIRONMENT, text=True,
                          capture_output=True, timeout=1800)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def make(*words):
    with build_lock("install"):
        return call("make", f"BUILD={os.path.relpath(BUILD, ROOT)}", *words)


def files_under(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir()}


def check_demo(program, directory):
    require_root()
    directory.mkdir()
    shown = call(program, "demo", cwd=directory)
    assert "TI-LFA" in shown.upper() and "TI-MFA" in shown.upper()
    assert not list(directory.iterdir())


def test_install_and_uninstall(tmp_path):
    root = tmp_path / "staging area"
    where = [f"DESTDIR={root}", "PREFIX=/opt/x"]
    make("install", *where)
    assert files_under(root / "opt/x") >= {
        "bin/sidestep", "sbin/sidestepd", "share/man/man1/sidestep.1", "share/man/man8/sidestepd.8",
        "share/man/man5/sidestep-topology.5", "share/bash-completion/completions/sidestep",
        "share/sidestep/topology.schema.json", "share/sidestep/examples/europe.yaml",
        "share/sidestep/monitoring/alerts.yaml", "share/sidestep/monitoring/dashboard.json"}
    unit = (root / "opt/x/lib/systemd/system/sidestepd.service").read_text()
    assert "exec /opt/x/sbin/sidestepd" in unit
    make("uninstall", *where)
    assert files_under(root) == set()


@pytest.mark.parametrize("settings, has_file, expected", [
    ([], False, ["--guard"]),
    (["ROLE=guard", "IGP=ospf6"], False, ["--guard", "--igp", "ospf6"]),
    (["ROLE=guard"], True, ["--guard", "usual.yaml", "--router", "paris"]),
    # As earlier releases were set up.
    (["IGP=ospf", "TOPOLOGY=usual.yaml"], False, ["--igp", "ospf"]),
    ([], True, ["usual.yaml", "--router", "paris"]),
    (["TOPOLOGY=a b.yaml"], False, ["a b.yaml", "--router", "paris"]),
])
def test_the_unit_guards_unless_it_was_set_up_to_forward(tmp_path, settings, has_file, expected):
    unit = (ROOT / "packaging/sidestepd.service").read_text().replace("\\\n", " ")
    line = re.search(r"^ExecStart=(.*)", unit, re.M)[1].replace("$OPTIONS", "--taps")
    line = line.replace("/etc/sidestep/topology.yaml", "usual.yaml")
    command = shlex.split(line.replace("$$", "$").replace("/usr/sbin/sidestepd", 'printf "%s\n"'))
    if has_file:
        (tmp_path / "usual.yaml").touch()
    assert call("env", "ROUTER=paris", *settings, *command, cwd=tmp_path).splitlines() == \
        [*expected, "--taps"]


def test_settings_survive_install_and_uninstall(tmp_path):
    settings = tmp_path / "etc/default/sidestepd"
    settings.parent.mkdir(parents=True)
    settings.write_text("mine")
    make("install", f"DESTDIR={tmp_path}")
    make("uninstall", f"DESTDIR={tmp_path}")
    assert settings.read_text() == "mine"


def test_manuals_have_every_command_and_option():
    make("man")
    pages = {path.name: re.sub(r"\\(f.|&|(?=-))", "", path.read_text())
             for path in (BUILD / "man").glob("*.[158]")}
    for command in commands():
        section = pages["sidestep.1"].split(f".SS {command}\n")[1].split("\n.S")[0]
        for option in options(run(*command.split(), "--help").stdout):
            assert option in section, command
    for option in options(call(BUILD / "sidestepd", "--help")):
        assert option in pages["sidestepd.8"]
    assert "failure_labels" in pages["sidestep-topology.5"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    directory = tmp_path_factory.mktemp("deb")
    make("deb-archive", f"DEB_DIR={directory}")
    package, = directory.glob("sidestep_*.deb")
    call("dpkg-deb", "--raw-extract", package, directory / "root")
    package, = directory.glob("sidestep-router_*.deb")
    call("dpkg-deb", "--raw-extract", package, directory / "router")
    return directory / "root"


def test_package_declares_its_libraries_and_starts_nothing(unpacked):
    control = (unpacked / "DEBIAN/control").read_text()
    assert all(name in control for name in ("libbpf1", "libxdp1", "libyaml", "coinor-libcbc3"))
    assert (unpacked / "DEBIAN/conffiles").read_text() == "/etc/default/sidestepd\n"
    assert re.findall(r"systemctl (\S+)", (unpacked / "DEBIAN/postinst").read_text()) == [
        "daemon-reload"]
    assert [path.removeprefix("usr/") for path in files_under(unpacked) if "systemd" in path] == [
        "lib/systemd/system/sidestepd.service"]
    call("md5sum", "--check", "DEBIAN/md5sums", cwd=unpacked)


def test_the_routers_package_needs_no_solver_fortran_or_graphviz(unpacked):
    router = unpacked.parent / "router"
    assert {"usr/bin/sidestep", "usr/sbin/sidestepd", "etc/default/sidestepd"} < files_under(router)
    call("md5sum", "--check", "DEBIAN/md5sums", cwd=router)
    control = (router / "DEBIAN/control").read_text()
    needed = re.findall(r"(?:: |, )([^ ,]+)", re.search(r"^Depends(.*)", control, re.M)[1])
    closure = call("apt-cache", "depends", "--recurse", "--important", *needed)
    assert "libbpf1" in closure and "Recommends" not in control
    assert not re.search("coinor|fortran|graphviz", closure)


def test_demo_runs_from_the_package(unpacked, tmp_path):
    check_demo(unpacked / "usr/bin/sidestep", tmp_path / "elsewhere")


def test_demo_runs_from_a_fresh_clone(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    require_root()
    clone = tmp_path / "clone"
    # Under sudo the checkout belongs to another user, which git refuses unless told.
    trust = tmp_path / "gitconfig"
    trust.write_text(f"[safe]\ndirectory = {ROOT}\ndirectory = {ROOT}/.git\n")
    call("env", f"GIT_CONFIG_GLOBAL={trust}", "git", "clone", "--quiet", ROOT, clone)
    # Optimising would double the time and show nothing more.
    call("make", f"-j{os.cpu_count()}", "CFLAGS=-O0", cwd=clone)
    call("make", "install", f"DESTDIR={tmp_path}/root", cwd=clone)
    call("rm", "-rf", clone)
    check_demo(tmp_path / "root/usr/local/bin/sidestep", tmp_path / "elsewhere")
