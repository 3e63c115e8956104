"""The report's tables of figures. Each is one function, and `SECTIONS` gives their order."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from ecgcore.arrays import Bools
from ecgcore.holter import Findings
from ecgcore.holter.events import EVENT_KINDS, SLOW_RUN, VT, lengths, salvos
from ecgcore.holter.series import F, N, Q, S, V
from ecgcore.holter.statistics import Ectopy, HeartRate, Run, heart_rate_within
from ecgcore.holter.wording import duration_text, event_size_text
from ecgcore.plots.trend import interval_trends
from ecgcore.recording import CartReport
from ecgcore.report import summary
from ecgcore.report.shapes import pvc_shapes
from ecgcore.report.summary import NONE, NOT_ASSESSED, NOT_MEASURED, Figure, percent_text, when, worst
from ecgcore.rhythm.episodes import ATRIAL_KINDS
from ecgcore.store.reviewed import Review


@dataclass(frozen=True)
class Section:
    """Those that do not stand on the `first_page` of a Holter report follow it. An empty one is left out."""

    title: str
    figures: list[Figure]
    first_page: bool = True


def sections(review: Review) -> list[Section]:
    makers = BRIEF_SECTIONS if summary.is_brief(review.findings) else SECTIONS
    return [section for make in makers if (section := make(review)).figures]


def cart(review: Review, *, whole: bool = True) -> Section:
    """The electrocardiograph's own figures and words, which no analysis has read.

    Unless it is `whole`, it lacks the figures that stand beside ours.
    """
    report, figures = review.analysis.recording.cart, []
    if report:
        measured = [
            Figure("Rate", _cart_text(" bpm", report.heart_rate_bpm)),
            Figure("PR, QRS", _cart_text(" ms", report.pr_ms, report.qrs_ms)),
            Figure("QT, QTc", _cart_text(" ms", report.qt_ms, report.qtc_ms)),
        ]
        figures = [
            *(measured if whole else ()),
            Figure(
                "P, QRS, T axes", _cart_text("°", report.p_axis_deg, report.qrs_axis_deg, report.t_axis_deg)
            ),
            Figure("Statement", "; ".join(report.statements)),
            Figure("QTc", "by its own formula, often Bazett's" * bool(report.qtc_ms and not whole)),
        ]
        figures = [figure for figure in figures if figure.value]
        figures += [Figure("Device", report.device)] * bool(figures and report.device)
    return Section("The cart's own report, not ecgcore's", figures, first_page=False)


def measured(review: Review) -> Section:
    """With `counted`, what the one-page report states. Statistics mean nothing in a minute."""
    findings, rate = review.findings, review.findings.heart_rate
    words = _quantity(rate.mean, "bpm")
    if rate.mean and not summary.is_judged(findings):
        words += ", in noise"
    elif rate.min and rate.max and rate.max - rate.min >= 1:
        words += f" ({rate.min:.0f} to {rate.max:.0f})"
    theirs = _cart_text("", (review.analysis.recording.cart or CartReport()).heart_rate_bpm)
    return Section(
        "Measured", [Figure("Heart rate", words, rate.mean_at_s, cart=theirs), *_intervals(review)]
    )


def counted(review: Review) -> Section:
    findings = review.findings
    every, _, paced, rest = _beats(review).figures
    return Section(
        "Counted",
        [
            every,
            _ectopy_figures(findings, findings.ventricular, V, "Ventricular beats")[0],
            _ectopy_figures(findings, findings.supraventricular, S, "Supraventricular beats")[0],
            *([paced] if findings.paced_beats else []),
            *([rest] if rest.time_s is not None else []),
            _pause_count(findings),
        ],
    )


def _heart_rate(review: Review) -> Section:
    findings, limits = review.findings, review.findings.thresholds
    slow = _episodes(findings, "bradycardia", f"Bradycardia < {limits.bradycardia_bpm:g} bpm")
    fast = _episodes(findings, "tachycardia", f"Tachycardia > {limits.tachycardia_bpm:g} bpm")
    title = "Heart rate" if summary.is_judged(findings) else "Heart rate, in noise"
    return Section(title, [*_rate_figures(findings, findings.heart_rate), slow, fast])


def _rhythm(review: Review) -> Section:
    findings, pause = review.findings, worst(review.findings, "pause")
    longest = f"{event_size_text(pause)} at {when(findings, pause.start_s)}" if pause else NONE
    burden_pct = findings.af_burden_pct
    burden = NOT_ASSESSED if burden_pct is None else f"{percent_text(burden_pct)} of clean time"
    return Section(
        "Rhythm",
        [
            _pause_count(findings),
            Figure("Longest pause", longest, _worst_s(findings, "pause")),
            _episodes(findings, "af", "AF episodes"),
            Figure("AF burden", burden, _worst_s(findings, "af")),
            _episodes(findings, "atrial_flutter", "Atrial flutter"),
            _episodes(findings, "vf", "Ventricular flutter, VF"),
        ],
    )


def _conduction(review: Review) -> Section:
    findings = review.findings
    pr, qrs, qt, qtc = _intervals(review)
    # Block shows only where P waves can be followed to their QRS.
    seen = findings.intervals.pr_ms is not None
    first_degree = NOT_ASSESSED if not seen else "Yes" if findings.intervals.first_degree_block else "No"
    return Section(
        "Conduction",
        [
            *(pr, qrs, qt, qtc),
            Figure("First-degree AV block", first_degree, pr.time_s),
            _episodes(findings, "av_block", "Higher AV block", assessed=seen and findings.rhythm != "paced"),
        ],
    )


def _ventricular(review: Review) -> Section:
    findings, ranked = review.findings, review.findings.worst_first
    beats, singles, couplets, _, longest, fastest = _ectopy_figures(
        findings, findings.ventricular, V, "Ventricular beats"
    )
    shorter = findings.ventricular.short_salvos
    return Section(
        "Ventricular ectopy (V)",
        [
            *(beats, singles, couplets),
            *[Figure("Salvos too short for a run", f"{shorter:,}", beats.time_s)] * bool(shorter),
            _events(findings, ranked[ranked["grade"] == VT], "Runs of ventricular tachycardia"),
            _events(findings, ranked[ranked["grade"] == SLOW_RUN], "Slow runs"),
            *([longest, fastest] if findings.ventricular.runs else []),
            _episodes(findings, "bigeminy", "Bigeminy episodes"),
            _episodes(findings, "trigeminy", "Trigeminy episodes"),
        ],
    )


def _supraventricular(review: Review) -> Section:
    findings, early_s = review.findings, review.findings.series.time_s[review.findings.early_in_af]
    figures = _ectopy_figures(findings, findings.supraventricular, S, "Supraventricular beats")
    figures = figures if findings.supraventricular.runs else figures[:-2]
    if len(early_s):
        figures.append(Figure("Early beats in AF, not counted", f"{len(early_s):,}", float(early_s[0])))
    return Section("Supraventricular ectopy (S)", figures)


def _beats(review: Review) -> Section:
    findings, series, counts = review.findings, review.findings.series, review.findings.counts
    unclassified = (series.codes == Q) & ~series.paced
    return Section(
        "Beats",
        [
            Figure("All beats", _count(findings, findings.beats), _first_s(findings, series.codes >= N)),
            Figure("Normal beats (N)", _count(findings, counts["N"]), _first_s(findings, series.codes == N)),
            Figure(
                "Paced beats (P)", _share(findings, findings.paced_beats), _first_s(findings, series.paced)
            ),
            Figure(
                "Fusion (F), unclassified (Q)",
                f"{counts['F']:,}, {unclassified.sum():,}" if findings.beats else NOT_ASSESSED,
                _first_s(findings, (series.codes == F) | unclassified),
            ),
        ],
    )


def _quality(review: Review) -> Section:
    findings, series = review.findings, review.findings.series
    titles = {"clean": "Clean", "noisy": "Noisy: counted, not judged", "unreadable": "Unreadable"}
    figures = [
        Figure(
            titles[grade],
            f"{duration_text(part_s)} ({percent_text(100 * part_s / findings.duration_s)})",
            _first_s(findings, ~series.noisy) if grade == "clean" else _worst_s(findings, grade),
        )
        for grade, part_s in summary.quality_s(findings).items()
    ]
    return Section("Signal quality", figures, first_page=False)


def _interval_ranges(review: Review) -> Section:
    findings, figures = review.findings, []
    for title, trend in interval_trends(findings).items():
        for word, period in (("Shortest", trend["ms"].idxmin()), ("Longest", trend["ms"].idxmax())):
            value_ms, time_s = (float(trend[column][period]) for column in ("ms", "time_s"))
            figures.append(
                Figure(f"{word} {title}", f"{value_ms:.0f} ms at {when(findings, time_s)}", time_s)
            )
    return Section("Intervals: the extremes of their trends", figures, first_page=False)


def _shapes(review: Review) -> Section:
    total = review.findings.counts["V"]
    figures = [
        Figure(shape.name, f"{shape.beats:,} ({percent_text(100 * shape.beats / total)})", shape.time_s)
        for shape in pvc_shapes(review)
    ]
    return Section("PVC shapes", figures, first_page=False)


def _rate_in_af(review: Review) -> Section:
    findings = review.findings
    rate = heart_rate_within(findings.series, findings.spans_s(*ATRIAL_KINDS))
    during = " or ".join(
        name for kind, name in zip(ATRIAL_KINDS, ("AF", "flutter"), strict=True) if findings.total_s(kind)
    )
    figures = _rate_figures(findings, rate) if rate.mean else []
    return Section(f"Heart rate during {during}", figures, first_page=False)


def _variability(review: Review) -> Section:
    hrv = review.findings.variability
    figures = [
        Figure("Mean NN", _quantity(hrv.mean_nn_ms, "ms")),
        Figure("SDNN", _quantity(hrv.sdnn_ms, "ms")),
        Figure("RMSSD", _quantity(hrv.rmssd_ms, "ms")),
        Figure("pNN50", NOT_MEASURED if hrv.pnn50_pct is None else percent_text(hrv.pnn50_pct)),
    ]
    if hrv.segments:
        figures += [
            Figure("SDANN", _quantity(hrv.sdann_ms, "ms")),
            Figure("SDNN index", _quantity(hrv.sdnn_index_ms, "ms")),
            Figure("Triangular index", _quantity(hrv.triangular_index, decimals=1)),
        ]
    return _of_normal_beats(review.findings, "Variability, outside AF and noise", figures)


def _spectrum(review: Review) -> Section:
    hrv = review.findings.variability
    figures = [
        Figure("VLF power, 0.0033–0.04 Hz", _quantity(hrv.vlf_ms2, "ms²")),
        Figure("LF power, 0.04–0.15 Hz", _quantity(hrv.lf_ms2, "ms²")),
        Figure("HF power, 0.15–0.4 Hz", _quantity(hrv.hf_ms2, "ms²")),
        Figure("LF/HF", _quantity(hrv.lf_hf, decimals=2)),
        Figure("Usable five-minute segments", f"{hrv.segments:,}"),
    ]
    return _of_normal_beats(review.findings, "Variability: frequency domain", figures if hrv.segments else [])


def _rest_of_cart(review: Review) -> Section:
    return cart(review, whole=False)


SECTIONS: tuple[Callable[[Review], Section], ...] = (
    *(_heart_rate, _rhythm, _ventricular, _supraventricular, _conduction, _beats),
    *(_quality, _rate_in_af, _shapes, _interval_ranges, _variability, _spectrum, cart),
)
BRIEF_SECTIONS: tuple[Callable[[Review], Section], ...] = (measured, counted, _quality, _rest_of_cart)


def _intervals(review: Review) -> list[Figure]:
    findings, theirs = review.findings, review.analysis.recording.cart or CartReport()
    figures = [
        Figure(
            title,
            _quantity(getattr(findings.intervals, name), "ms"),
            summary.typical_beat_s(findings, name),
            cart=_cart_text("", getattr(theirs, name)),
        )
        for name, title in (
            ("pr_ms", "PR"),
            ("qrs_ms", "QRS"),
            ("qt_ms", "QT"),
            ("qtc_ms", "QTc (Fridericia)"),
        )
    ]
    if findings.rhythm == "paced":  # or they would pass for those of the paced beats
        return [replace(figure, label=f"{figure.label}, unpaced") for figure in figures]
    return figures


def _of_normal_beats(findings: Findings, title: str, figures: list[Figure]) -> Section:
    """Figures that rest on all the normal beats. They lead to one of those."""
    beats = findings.beat_intervals
    times_s = beats["time_s"][~beats["in_af"]]
    if not (summary.is_judged(findings) and findings.variability.nn_intervals):
        return Section(title, [replace(figure, value=NOT_MEASURED) for figure in figures], first_page=False)
    time_s = float(times_s.iloc[len(times_s) // 2])
    linked = [one if one.value == NOT_MEASURED else replace(one, time_s=time_s) for one in figures]
    return Section(title, linked, first_page=False)


def _rate_figures(findings: Findings, rate: HeartRate) -> list[Figure]:
    def at(label: str, rate_bpm: float | None, time_s: float | None) -> Figure:
        place = "" if time_s is None else f" at {when(findings, time_s)}"
        return Figure(label, _quantity(rate_bpm, "bpm") + place, time_s)

    return [
        at("Minimum", rate.min, rate.min_at_s),
        Figure("Mean", _quantity(rate.mean, "bpm"), rate.mean_at_s),
        at("Maximum", rate.max, rate.max_at_s),
    ]


def _ectopy_figures(findings: Findings, ectopy: Ectopy, code: int, title: str) -> list[Figure]:
    def run_figure(label: str, run: Run | None) -> Figure:
        if run is None:
            return Figure(label, NONE)
        words = f"{run.beats:,} beats, {run.rate_bpm:.0f} bpm, at {when(findings, run.start_s)}"
        return Figure(label, words, run.start_s)

    longest = run_figure("Longest run", ectopy.longest_run)
    shorter = f" ({ectopy.short_salvos:,} shorter)" if ectopy.short_salvos else ""
    return [
        Figure(title, _share(findings, ectopy.beats), _first_s(findings, findings.series.codes == code)),
        Figure("Singles", _count(findings, ectopy.singles), _first_salvo_s(findings, code, 1)),
        Figure("Couplets", _count(findings, ectopy.couplets), _first_salvo_s(findings, code, 2)),
        Figure("Runs", _count(findings, ectopy.runs) + shorter, longest.time_s),
        longest,
        run_figure("Fastest run", ectopy.fastest_run),
    ]


def _pause_count(findings: Findings) -> Figure:
    ranked = findings.worst_first
    return _events(findings, ranked[ranked["kind"] == "pause"], f"Pauses > {findings.thresholds.pause_s:g} s")


def _events(findings: Findings, ranked: pd.DataFrame, label: str) -> Figure:
    return Figure(label, _count(findings, len(ranked)), next(iter(ranked["start_s"].tolist()), None))


def _episodes(findings: Findings, kind: str, label: str, *, assessed: bool = True) -> Figure:
    confirmed = findings.events["confirmed"][findings.events["kind"] == kind]
    if confirmed.empty:
        return Figure(label, _count(findings, 0) if assessed else NOT_ASSESSED)
    counts = {"confirmed": confirmed.sum(), "suspected": (~confirmed).sum()}
    words = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    words = words if EVENT_KINDS[kind].suspected else f"{len(confirmed):,}"
    return Figure(label, f"{words} ({duration_text(findings.total_s(kind))})", _worst_s(findings, kind))


def _count(findings: Findings, count: int) -> str:
    """Finding none in noise shows nothing, and what is found there is doubtful."""
    if summary.is_judged(findings):
        return f"{count:,}"
    return f"{count:,}, in noise" if count else NOT_ASSESSED


def _share(findings: Findings, beats: int) -> str:
    if beats and summary.is_judged(findings):
        return f"{beats:,} ({percent_text(100 * beats / findings.beats)})"
    return _count(findings, beats)


def _worst_s(findings: Findings, kind: str) -> float | None:
    event = worst(findings, kind)
    return float(event.start_s) if event else None


def _first_s(findings: Findings, own: Bools) -> float | None:
    return float(findings.series.time_s[own.argmax()]) if own.any() else None


def _first_salvo_s(findings: Findings, code: int, beats: int) -> float | None:
    found = salvos(findings.series, code, findings.thresholds)
    first = found[lengths(found) == beats, 0]
    return float(findings.series.time_s[first[0]]) if len(first) else None


def _quantity(value: float | None, unit: str = "", decimals: int = 0) -> str:
    return NOT_MEASURED if value is None else f"{value:,.{decimals}f} {unit}".strip()


def _cart_text(unit: str, *values: float | None) -> str:
    if all(value is None for value in values):
        return ""
    return ", ".join(NONE if value is None else f"{value:.0f}" for value in values) + unit
