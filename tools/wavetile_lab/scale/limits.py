"""Which limit bounds a speed-up: each is lifted in turn, and the replay run again."""

from dataclasses import replace

from wavetile_lab.scale.graph import Replay
from wavetile_lab.scale.nodes import Runs
from wavetile_lab.scale.simulator import Rules, Simulation
from wavetile_lab.scale.trace import READING_STAGES
from wavetile_lab.store import Record

LIMITS = {
    "workers": "the number of workers",
    "serial": "the caller's serial time",
    "lookahead": "the caller's waits for the look-ahead",
    "in_flight": "the limit on pictures in flight",
    "rate_control": "the waits of rate control",
    "lock": "the scheduler's lock",
    "reading": "the time of reading",
    "device": "the device's time",
    "several": "several of these together",
    "dependencies": "the dependencies among tasks",
}
_WORTH_NAMING = 1.03  # a gain


def serial_time(replay: Replay) -> float:
    return sum(node.duration for node in replay.nodes if node.runs is Runs.ON_THE_CALLER)


def _lifts(replay: Replay, rules: Rules) -> dict[str, Record]:
    """For each limit that this replay has, the rules that lift it."""
    submissions = [gates.graph.submission for gates in replay.gates]
    has_device = replay.device or any(node.runs is Runs.ON_THE_DEVICE for node in replay.nodes)
    has_reading = any(node.stage in READING_STAGES for node in replay.nodes)
    lifts: dict[str, tuple[object, Record]] = {
        "workers": (True, {"workers": len(replay.nodes)}),
        "serial": (serial_time(replay), {"has_serial_time": False}),
        "lookahead": (any(own.blocks for own in submissions), {"caller_waits": False}),
        "in_flight": (True, {"window": None}),
        "rate_control": (any(own.rate_after >= 0 for own in submissions), {"has_rate_waits": False}),
        "lock": (rules.lock and rules.is_locked, {"is_locked": False}),
        "reading": (has_reading, {"has_reading_time": False}),
        "device": (has_device, {"has_device_time": False}),
    }
    return {name: changes for name, (applies, changes) in lifts.items() if applies}


def bound(replay: Replay, rules: Rules, time: float, sequential: float) -> Record:
    """`time` is the replay's under `rules`. Lifted time is still work, which the workers share."""

    def speed_up(changes: Record) -> float:
        lifted = Simulation(replay, replace(rules, **changes)).time
        if "has_serial_time" in changes or "has_reading_time" in changes:
            lifted = max(lifted, min(time, sequential / rules.workers))
        return sequential / max(lifted, 1e-9)

    lifts = _lifts(replay, rules)
    without = {name: speed_up(changes) for name, changes in lifts.items()}
    cause = max(without, key=without.__getitem__)
    together = {key: value for name, own in lifts.items() if name != "workers" for key, value in own.items()}
    without["several"] = speed_up(together)
    if without[cause] < _WORTH_NAMING * sequential / time:
        cause = "several" if without["several"] >= _WORTH_NAMING * sequential / time else "dependencies"
    return {"workers": rules.workers, "speed_up": sequential / time, "by": cause, "speed_up_without": without}
