import os

import pytest

from cpmp_instances import machine

GB = 2**30


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A machine of 64 cores and 256 GB, with these control groups."""

    def make(own, files):
        for name, text in {"own": own, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": GB, "SC_PHYS_PAGES": 256}.get, raising=False)
    return make


@pytest.mark.parametrize(
    ("own", "files", "cores", "gigabytes"),
    [
        ("", {}, 64, 256),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 256),
        ("0::/", {"cpu.max": "150000 100000", "memory.max": 2 * GB}, 2, 2),
        ("0::/", {"cpu.max": "10000 100000", "memory.max": 999 * GB}, 1, 256),
        ("0::/job/step", {"job/cpu.max": "400000 100000", "job/memory.max": GB, "job/step/memory.max": "max"}, 4, 1),
        (
            "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a",
            {"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 8 * GB},
            3,
            8,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64, 256),
    ],
)
def test_the_limits_of_a_container_hold(container, own, files, cores, gigabytes):
    container(own, files)
    assert (machine.usable_cores(), machine.usable_memory()) == (cores, gigabytes * GB)
