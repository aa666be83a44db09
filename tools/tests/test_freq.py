import re
import signal

import pytest
from helpers import QUICK, results, wait_for

from wavetile_lab.freq.command import CpufreqClock
from wavetile_lab.freq.cpufreq import Policy, policies

POLICY = {
    "cpuinfo_min_freq": 800000,
    "cpuinfo_max_freq": 2900000,
    "scaling_min_freq": 1500000,
    "scaling_max_freq": 2200000,
    "scaling_cur_freq": 1197000,
    "scaling_governor": "ondemand",
    "scaling_available_governors": "ondemand powersave performance",
}
ZONE = {"name": "package-0", "energy_uj": 9000000, "max_energy_range_uj": 10000000}


@pytest.fixture
def sysfs(tmp_path):
    folders = {f"devices/system/cpu/cpufreq/policy{n}": POLICY for n in (0, 1)}
    folders |= {"class/powercap/intel-rapl:0": ZONE, "class/powercap/intel-rapl:0:0": ZONE | {"name": "core"}}
    for folder, files in folders.items():
        (tmp_path / "sys" / folder).mkdir(parents=True)
        for name, value in files.items():
            (tmp_path / "sys" / folder / name).write_text(f"{value}\n")
    return tmp_path / "sys"


def state(sysfs, pattern="scaling_*"):
    return [path.read_text().strip() for path in sorted(sysfs.rglob(pattern))]


def test_nothing_changes_unless_asked(lab, sysfs, clip):
    before = state(sysfs)
    assert "800 to 2900" in lab("freq", "--sysfs", sysfs).out
    assert "nothing was run" in lab("freq", "--sysfs", sysfs, "--input", clip, status=1).err
    assert "not 5000" in lab("freq", "--sysfs", sysfs, "--frequencies", "5GHz", status=1).err
    assert "no governor turbo" in lab("freq", "--sysfs", sysfs, "--governors", "turbo", status=1).err
    assert state(sysfs) == before


def test_an_error_restores_the_governor(sysfs):
    with pytest.raises(ZeroDivisionError), CpufreqClock(sysfs=sysfs, governor="powersave").applied():
        assert state(sysfs, "scaling_governor") == ["powersave"] * 2
        raise ZeroDivisionError
    assert state(sysfs, "scaling_governor") == ["ondemand"] * 2


def test_energy_survives_a_wrapping_counter_and_counts_no_subzone(sysfs):
    with CpufreqClock(sysfs=sysfs, khz=1200000).applied() as readings:
        for counter in sysfs.rglob("energy_uj"):
            counter.write_text("2500000\n")
    assert readings == {"reached_mhz": 1197, "energy_joules": 3.5}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_run_restores_the_clock(start_lab, tmp_path, sysfs, stalling, clip, number):
    before = state(sysfs)
    stalling.stall_at("Stats")
    flags = ["--sysfs", sysfs, "--frequencies", "1.2GHz", "--out", tmp_path / "out"]
    process = start_lab("freq", "--encoder", stalling.path, "--input", clip, *QUICK, *flags)
    wait_for(stalling.stalled_pid)
    assert state(sysfs, "scaling_m??_freq") == ["1200000"] * 4
    process.send_signal(number)
    wait_for(lambda: state(sysfs) == before)


def test_results_carry_the_frequency_reached(lab, tmp_path, sysfs, encoder, clip):
    flags = ["--sysfs", sysfs, "--frequencies", "1200MHz", "--no-baseline", "--out", tmp_path / "out"]
    lab("freq", "--encoder", encoder, "--input", clip, *QUICK, *flags)
    assert [(row["clock"], row["reached_mhz"]) for row in results(tmp_path / "out")] == [
        ("1200 MHz", "1197.0")
    ]


def test_without_cpufreq_emulation_is_offered_and_every_timed_row_says_so(lab, tmp_path, encoder, clip):
    command = [
        "freq",
        "--sysfs",
        tmp_path,
        "--encoder",
        encoder,
        "--input",
        clip,
        *QUICK,
        "--out",
        tmp_path / "out",
    ]
    assert "no cpufreq; --duty" in lab(*command, "--frequencies", "1GHz", status=1).err
    lab(*command, "--duty", "0.5")
    assert {row["clock"] for row in results(tmp_path / "out")} == {"duty 50 % (emulated)"}
    rows = re.findall(r"<tr><td.*", (tmp_path / "out/report.html").read_text())
    timed = [row for row in rows if "notice:" not in row]
    assert timed and all("(emulated)" in row for row in timed)


def give_each_policy(sysfs, **files):
    for policy in policies(sysfs):
        for name, value in files.items():
            (policy.folder / name).write_text(f"{value}\n")


def test_the_drivers_own_frequencies_are_taken_and_the_hardwares_is_recorded(
    lab, tmp_path, sysfs, encoder, clip
):
    give_each_policy(sysfs, scaling_available_frequencies="2900000 1300000 800000 ", cpuinfo_cur_freq=1295000)
    assert "800 1300 2900" in lab("freq", "--sysfs", sysfs).out
    with CpufreqClock(sysfs=sysfs, khz=1200000).applied():
        assert state(sysfs, "scaling_m??_freq") == ["1300000"] * 4
    flags = [
        "--sysfs",
        sysfs,
        "--frequencies",
        "1.2GHz,1.3GHz,max",
        "--no-baseline",
        "--out",
        tmp_path / "out",
    ]
    printed = lab("freq", "--encoder", encoder, "--input", clip, *QUICK, *flags)
    rows = results(tmp_path / "out")
    assert [(row["clock"], row["reached_mhz"]) for row in rows] == [
        ("1300 MHz", "1295.0"),
        ("2900 MHz", "1295.0"),
    ]
    assert "does not offer 1200 MHz; taking 1300 MHz" in printed.err
    assert "did not hold 2900 MHz" in printed.err and "did not hold 1300" not in printed.err


@pytest.mark.parametrize("users_maximum", [2900000, 1800000])
def test_a_thermal_limit_is_not_written_back_as_the_users(sysfs, monkeypatch, users_maximum):
    """The files hold what was set. As in the kernel, reading them gives the limit in force."""
    give_each_policy(sysfs, scaling_max_freq=users_maximum)
    before, read = state(sysfs), Policy.read

    def throttled(policy, name):
        return (
            str(min(int(read(policy, name)), 2000000)) if name == "scaling_max_freq" else read(policy, name)
        )

    monkeypatch.setattr(Policy, "read", throttled)
    with CpufreqClock(sysfs=sysfs, khz=1200000).applied():
        assert state(sysfs, "scaling_m??_freq") == ["1200000"] * 4
    assert state(sysfs) == before


def test_the_energy_preference_that_a_governor_overrides_is_restored(sysfs):
    give_each_policy(sysfs, energy_performance_preference="balance_power")
    with CpufreqClock(sysfs=sysfs, governor="performance").applied():
        give_each_policy(sysfs, energy_performance_preference="performance")
    assert state(sysfs, "energy_performance_preference") == ["balance_power"] * 2
