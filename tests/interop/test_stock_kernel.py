"""The programs on Debian's stock kernel, the oldest that is supported."""


def test_the_guest_runs_linux_6_1(guest):
    assert guest.shell("uname -r").stdout.startswith("6.1.")


def test_every_feature_set_passes_the_verifier(guest):
    assert guest.shell("load_program $(seq 0 15)").stdout.count("instructions verified") == 16
