"""What an encoder is tuned for, so that like is compared with like."""

from collections.abc import Sequence

from wavetile_lab.settings import stated

DEFAULT = "default"
TUNINGS = (DEFAULT, "psnr", "grain")  # wavetile, x265 and x264 have them all
UNSTATED = "unstated"


def _last_tune(words: Sequence[str]) -> str | None:
    """`--tune zerolatency` is no tuning: it stands beside one."""
    spelled = ["--tune" if word == "-t" else word for word in words]
    latency = ("zerolatency", "zero-latency")
    kept = [
        word
        for word, following in zip(spelled, [*spelled[1:], ""], strict=True)
        if not (word.removeprefix("--tune=") in latency or following in latency)
    ]
    tune = stated(kept).get("tune")
    return tune.lower() if tune else None


def wavetile_tuning(words: Sequence[str]) -> str:
    """Of a command line. With a cfg file, wavetile starts from HM's settings, which are for PSNR."""
    has_cfg = any(word.lower().partition("=")[0] in ("-c", "--configfile") for word in words)
    tune = _last_tune(words) or ("psnr" if has_cfg else DEFAULT)
    return DEFAULT if tune in ("visual", "ssim") else tune


def x265_tuning(words: Sequence[str]) -> str:
    return _last_tune(words) or DEFAULT


def tuning_line(tunings: dict[str, str]) -> str:
    """For a page or a plot, from each encoder's tuning."""
    kinds = list(dict.fromkeys(tunings.values()))
    if len(kinds) == 1:
        return f"Tuning: {kinds[0]} for all"
    groups = (f"{kind} for {', '.join(n for n, own in tunings.items() if own == kind)}" for kind in kinds)
    return "Tuning: " + "; ".join(groups)
