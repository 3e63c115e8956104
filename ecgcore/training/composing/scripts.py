"""When the atria and the ventricles fire in each kind of rhythm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ecgcore.arrays import Floats
from ecgcore.training.noise import log_uniform

SHORTEST_RR_S = 0.3


@dataclass
class Script:
    """`beats` holds each QRS onset, WFDB symbol and shape; `p_waves` each P onset, and if it is ectopic.

    A shape is "own", "aberrant", "ventricular" or "paced".
    """

    rhythm: str = "sinus"
    beats: list[tuple[float, str, str]] = field(default_factory=list)
    p_waves: list[tuple[float, bool]] = field(default_factory=list)
    spikes_s: list[float] = field(default_factory=list)
    flutter_cycle_s: float = 0.0

    def conduct(self, p_s: float, pr_s: float, symbol: str = "N", shape: str = "own") -> None:
        self.p_waves.append((p_s, symbol in "Aa"))
        self.beats.append((p_s + pr_s, symbol, shape))


Writer = Callable[[Generator, float], Script]


def _sinus_cycles_s(
    rng: Generator, duration_s: float, breathing: float, rates_bpm: tuple[int, int]
) -> Floats:
    """A rate that drifts, and swings by `breathing` with each breath."""
    cycle_s = 60 / log_uniform(rng, *rates_bpm)
    beat = np.arange(int(3 * duration_s / cycle_s) + 8)
    breath = np.sin(
        rng.uniform(0, 7) + np.cumsum(rng.normal(2 * np.pi / rng.uniform(3.5, 9), 0.35, len(beat)))
    )
    drift = rng.uniform(0, 0.1) * np.sin(rng.uniform(0, 7) + 2 * np.pi * beat / rng.uniform(40, 300))
    jitter = rng.normal(0, log_uniform(rng, 0.004, 0.015) + rng.uniform(0, 0.3) * breathing, len(beat))
    return cycle_s * np.exp(breathing * breath + drift + jitter)


def _pr_s(rng: Generator, cycle_s: float) -> float:
    return min(
        rng.uniform(0.125, 0.21) if rng.random() < 0.75 else rng.uniform(0.2, 0.42), 0.15 + cycle_s / 5
    )


def sinus(rng: Generator, duration_s: float) -> Script:
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.005, 0.05), (38, 150))
    script, pr_s = Script(), _pr_s(rng, cycles_s[0])
    for p_s in np.cumsum(cycles_s):
        script.conduct(p_s, pr_s)
    return script


def uneven_sinus(rng: Generator, duration_s: float) -> Script:
    """Sinus arrhythmia, quick rises of the rate, and sinus pauses, which an escape beat may end."""
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.04, 0.22), (42, 90))
    if rng.random() < 0.3:
        since = (np.arange(len(cycles_s)) + rng.integers(60)) % 60.0
        surge = (1 - np.exp(-since / rng.uniform(2, 5))) / (1 + np.exp((since - rng.uniform(8, 35)) / 3))
        cycles_s *= 1 - rng.uniform(0.2, 0.45) * surge
    script, pr_s, p_s = Script(), _pr_s(rng, cycles_s[0]), 0.0
    pausing, escaping = rng.choice([0, 0, 0.03, 0.15]), rng.random() < 0.4
    escape = ("E", "ventricular") if rng.random() < 0.4 else ("j", "own")
    for cycle_s in cycles_s:
        paused = rng.random() < pausing
        p_s += cycle_s * (log_uniform(rng, 1.5, 3.5) if paused else 1)
        if paused and escaping:
            script.beats.append((p_s + pr_s, *escape))
        else:
            script.conduct(p_s, pr_s)
    return script


def atrial_ectopy(rng: Generator, duration_s: float) -> Script:
    """Single atrial beats and runs of any length and rate. Some are aberrant, and some are blocked."""
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.005, 0.05), (33, 95))
    script, pr_s, p_s = Script(), _pr_s(rng, 0.5), 0.0
    starts, stops = log_uniform(rng, 0.05, 0.9), rng.choice([1, log_uniform(rng, 0.1, 0.9)])
    coupling_s = max(rng.uniform(0.45, 0.8) * cycles_s.mean(), SHORTEST_RR_S + 0.04)
    scatter, ectopic_pr_s = log_uniform(rng, 0.01, 0.09), max(pr_s + rng.uniform(-0.03, 0.04), 0.115)
    blocked, aberrant = (rng.choice([0, 0, 0, 0.5]) * (stops == 1) for _ in range(2))
    atrial = False
    for cycle_s in cycles_s:
        was_atrial, atrial = atrial, rng.random() < (1 - stops if atrial else starts)
        if not atrial:
            p_s += cycle_s * (rng.uniform(1.0, 1.25) if was_atrial else 1)  # the node is slow to restart
            script.conduct(p_s, pr_s)
            continue
        is_blocked = rng.random() < blocked
        p_s += min(coupling_s, 0.6 * cycle_s, 0.55) if is_blocked else coupling_s * rng.lognormal(0, scatter)
        if is_blocked:
            script.p_waves.append((p_s, True))
        else:
            script.conduct(
                p_s, ectopic_pr_s, *(("a", "aberrant") if rng.random() < aberrant else ("A", "own"))
            )
    return script


def ventricular_ectopy(rng: Generator, duration_s: float) -> Script:
    """PVCs and ventricular runs, through which the sinus P waves march on."""
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.005, 0.04), (50, 100))
    script, pr_s, busy_until_s = Script(), _pr_s(rng, 0.5), 0.0
    starts, stops = log_uniform(rng, 0.04, 0.6), rng.choice([1, 1, 0.2, 0.02])
    coupling_s, run_cycle_s = rng.uniform(0.5, 0.8) * cycles_s.mean(), log_uniform(rng, 0.27, 0.55)
    for p_s in np.cumsum(cycles_s):
        if p_s + pr_s < busy_until_s:
            script.p_waves.append((p_s, False))
            continue
        script.conduct(p_s, pr_s)
        if rng.random() < starts:
            run_s = p_s + pr_s + coupling_s + run_cycle_s * np.arange(rng.geometric(stops))
            script.beats += [(time_s + rng.normal(0, 0.006), "V", "ventricular") for time_s in run_s]
            busy_until_s = run_s[-1] + 0.55
    return script


def ventricular_tachycardia(rng: Generator, duration_s: float) -> Script:
    """It takes most of the time, or all of it, so that it may pass for the usual beat."""
    script, start_s = sinus(rng, duration_s), rng.choice([0, rng.uniform(0, duration_s / 2)])
    run_s = np.arange(start_s + 0.45, duration_s, log_uniform(rng, 0.26, 0.48))
    script.beats = [beat for beat in script.beats if beat[0] < start_s]
    script.beats += [(time_s + rng.normal(0, 0.004), "V", "ventricular") for time_s in run_s]
    return script


def bundle_branch_block(rng: Generator, duration_s: float) -> Script:
    """A second conducted shape that comes and goes."""
    script, switching = sinus(rng, duration_s), log_uniform(rng, 0.03, 0.4)
    blocked = np.cumsum(rng.random(len(script.beats)) < switching) % 2 == 1
    script.beats = [
        (beat[0], "L", "aberrant") if wide else beat for beat, wide in zip(script.beats, blocked, strict=True)
    ]
    return script


def second_degree_block(rng: Generator, duration_s: float) -> Script:
    """Every second to sixth P wave is dropped, with or without a PR that grows before it."""
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.004, 0.03), (55, 110))
    script, pr_s = Script("av_block"), _pr_s(rng, 0.7)
    period, growth_s = rng.choice([2, 2, 2, 3, 4, 6]), rng.choice([0, rng.uniform(0.05, 0.14)])
    for number, p_s in enumerate(np.cumsum(cycles_s), start=int(rng.integers(period))):
        if number % period == period - 1:
            script.p_waves.append((p_s, False))
        else:
            script.conduct(p_s, pr_s + growth_s * (1 - 0.5 ** (number % period)))
    return script


def complete_block(rng: Generator, duration_s: float) -> Script:
    """The ventricles escape at their own rate, and may stand still for a while."""
    p_s = np.cumsum(_sinus_cycles_s(rng, duration_s, 0.015, (62, 110)))
    escape = ("E", "ventricular") if rng.random() < 0.4 else ("j", "own")
    cycles_s = rng.uniform(1.25, 2.1) * rng.lognormal(0, 0.008, int(duration_s))
    cycles_s[rng.random(len(cycles_s)) < rng.choice([0, 0, 0.1])] *= rng.uniform(2, 4)
    beats = [(time_s, *escape) for time_s in np.cumsum(cycles_s) - rng.random()]
    return Script("av_block", beats, [(time_s, False) for time_s in p_s])


def junctional(rng: Generator, duration_s: float) -> Script:
    """A regular rhythm with no P wave to be seen."""
    cycles_s = _sinus_cycles_s(rng, duration_s, log_uniform(rng, 0.003, 0.03), (40, 170))
    return Script("other", [(time_s, "N", "own") for time_s in np.cumsum(cycles_s)])


def fibrillation(rng: Generator, duration_s: float) -> Script:
    mean_s, spread = log_uniform(rng, 0.4, 1.3), rng.uniform(0.2, 0.45)
    cycles_s = 0.45 * mean_s + 0.55 * mean_s * rng.lognormal(0, spread, int(duration_s / SHORTEST_RR_S))
    times_s = np.cumsum(np.maximum(cycles_s, SHORTEST_RR_S))
    return Script("af", [(time_s, "N", "own") for time_s in times_s])


def recorded_fibrillation(intervals_s: Sequence[Floats]) -> Writer:
    """AF with a stretch of one of these patients' intervals, as it was or slowed, as drugs slow it."""

    def write(rng: Generator, duration_s: float) -> Script:
        own_s, count = intervals_s[int(rng.integers(len(intervals_s)))], int(duration_s / SHORTEST_RR_S)
        cycles_s = own_s[rng.integers(len(own_s) - count) :][:count] * rng.uniform(0.9, 1.4)
        return Script(
            "af", [(time_s, "N", "own") for time_s in np.cumsum(np.maximum(cycles_s, SHORTEST_RR_S))]
        )

    return write


def atrial_flutter(rng: Generator, duration_s: float) -> Script:
    """Conducted at one ratio, or at a ratio that varies."""
    cycle_s, count = rng.uniform(0.175, 0.27), int(duration_s / SHORTEST_RR_S)
    ratios = rng.choice([[2], [2], [4], [3], [2, 4], [2, 3, 4], [3, 4, 5]][rng.integers(7)], count)
    times_s = np.cumsum(ratios) * cycle_s + rng.uniform(0, cycle_s) + rng.normal(0, 0.003, count)
    return Script("atrial_flutter", [(time_s, "N", "own") for time_s in times_s], flutter_cycle_s=cycle_s)


def paced(rng: Generator, duration_s: float) -> Script:
    """On demand, at a fixed rate, with the patient's own beats between. Now and then a spike fails."""
    script, cycle_s, time_s = Script("paced"), 60 / rng.uniform(55, 90), 0.0
    own, failing, tracking = rng.choice([0, 0.1, 0.5]), rng.choice([0, 0, 0.25]), rng.random() < 0.3
    while time_s < duration_s:
        if rng.random() < own:
            time_s += cycle_s * rng.uniform(0.6, 0.95)
            script.beats.append((time_s, "N", "own"))
            continue
        time_s += cycle_s
        script.spikes_s.append(time_s)
        script.p_waves += [(time_s - 0.19, False)] * tracking
        if rng.random() >= failing:
            script.beats.append((time_s + 0.01, "/", "paced"))
    return script
