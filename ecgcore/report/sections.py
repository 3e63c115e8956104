"""The report's tables of figures. Each is one function, and `SECTIONS` gives their order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgcore.holter import Findings
from ecgcore.holter.events import lengths, salvos
from ecgcore.holter.series import F, N, Q, S, V
from ecgcore.holter.statistics import Ectopy, HeartRate, Run, heart_rate_within
from ecgcore.holter.wording import duration_text, event_size_text
from ecgcore.report.shapes import pvc_shapes
from ecgcore.report.summary import NONE, Figure, percent_text, when, worst
from ecgcore.store.reviewed import Review


@dataclass(frozen=True)
class Section:
    """Those that do not stand on the `first_page` of a Holter report follow it. An empty one is left out."""

    title: str
    figures: list[Figure]
    first_page: bool = True


def sections(review: Review) -> list[Section]:
    return [section for make in SECTIONS if (section := make(review)).figures]


def brief_figures(review: Review) -> list[Figure]:
    """What the one-page report states. Hours' worth of statistics would mean nothing in a minute."""
    findings, rate = review.findings, review.findings.heart_rate
    spread = (
        f" ({rate.min:.0f} to {rate.max:.0f})" if rate.min and rate.max and rate.max - rate.min >= 1 else ""
    )
    return [
        Figure("Heart rate", _quantity(rate.mean, "bpm") + spread, rate.max_at_s),
        *_beats(review).figures,
        _ectopy_figures(findings, findings.ventricular, V, "Ventricular beats")[0],
        _ectopy_figures(findings, findings.supraventricular, S, "Supraventricular beats")[0],
        _pause_count(findings),
    ]


def cart(review: Review) -> Section:
    """The electrocardiograph's own figures and words, which no analysis has read."""
    report, figures = review.analysis.recording.cart, []
    if report:
        for label, unit, values in (
            ("Rate", " bpm", [report.heart_rate_bpm]),
            ("PR, QRS", " ms", [report.pr_ms, report.qrs_ms]),
            ("QT, QTc", " ms", [report.qt_ms, report.qtc_ms]),
            ("P, QRS, T axes", "°", [report.p_axis_deg, report.qrs_axis_deg, report.t_axis_deg]),
        ):
            if any(value is not None for value in values):
                figures.append(
                    Figure(label, ", ".join(NONE if v is None else f"{v:.0f}" for v in values) + unit)
                )
        figures += [Figure("Statement", "; ".join(report.statements))] * bool(report.statements)
        figures += [Figure("Device", report.device)] * bool(figures and report.device)
    return Section("The cart's own report, not ecgcore's", figures, first_page=False)


def _heart_rate(review: Review) -> Section:
    findings, limits = review.findings, review.findings.thresholds
    slow = _episodes(findings, "bradycardia", f"Bradycardia < {limits.bradycardia_bpm:g} bpm")
    fast = _episodes(findings, "tachycardia", f"Tachycardia > {limits.tachycardia_bpm:g} bpm")
    return Section("Heart rate", [*_rate_figures(findings, findings.heart_rate), slow, fast])


def _rhythm(review: Review) -> Section:
    findings, pause = review.findings, worst(review.findings, "pause")
    longest = f"{event_size_text(pause)} at {when(findings, pause.start_s)}" if pause else NONE
    return Section(
        "Rhythm",
        [
            _pause_count(findings),
            Figure("Longest pause", longest, _worst_s(findings, "pause")),
            _episodes(findings, "af", "Suspected AF episodes"),
            Figure("Suspected AF burden", percent_text(findings.af_burden_pct), _worst_s(findings, "af")),
            _episodes(findings, "vf", "Suspected ventricular flutter or VF"),
        ],
    )


def _ventricular(review: Review) -> Section:
    findings = review.findings
    return Section(
        "Ventricular ectopy (V)",
        [
            *_ectopy_figures(findings, findings.ventricular, V, "Ventricular beats"),
            _episodes(findings, "bigeminy", "Bigeminy episodes"),
            _episodes(findings, "trigeminy", "Trigeminy episodes"),
        ],
    )


def _supraventricular(review: Review) -> Section:
    findings, early_s = review.findings, review.findings.series.time_s[review.findings.early_in_af]
    return Section(
        "Supraventricular ectopy (S)",
        [
            *_ectopy_figures(findings, findings.supraventricular, S, "Supraventricular beats"),
            Figure("Early beats in AF, not counted", f"{len(early_s):,}", next(iter(early_s.tolist()), None)),
        ],
    )


def _beats(review: Review) -> Section:
    findings, counts = review.findings, review.findings.counts
    return Section(
        "Beats",
        [
            Figure("All beats", f"{findings.beats:,}", _first_s(findings, N, S, V, F, Q)),
            Figure("Normal beats (N)", f"{counts['N']:,}", _first_s(findings, N)),
            Figure(
                "Fusion (F), unclassified (Q)", f"{counts['F']:,}, {counts['Q']:,}", _first_s(findings, F, Q)
            ),
        ],
    )


def _variability(review: Review) -> Section:
    hrv = review.findings.variability
    return Section(
        "Variability of normal beats, outside AF",
        [
            Figure("SDNN", _quantity(hrv.sdnn_ms, "ms")),
            Figure("RMSSD", _quantity(hrv.rmssd_ms, "ms")),
            Figure("pNN50", NONE if hrv.pnn50_pct is None else percent_text(hrv.pnn50_pct)),
        ],
    )


def _shapes(review: Review) -> Section:
    total = review.findings.counts["V"]
    figures = [
        Figure(shape.name, f"{shape.beats:,} ({percent_text(100 * shape.beats / total)})", shape.time_s)
        for shape in pvc_shapes(review)
    ]
    return Section("PVC shapes", figures, first_page=False)


def _rate_in_af(review: Review) -> Section:
    rate = heart_rate_within(review.findings.series, review.findings.spans_s("af"))
    figures = _rate_figures(review.findings, rate) if rate.mean else []
    return Section("Heart rate during AF", figures, first_page=False)


def _long_term_variability(review: Review) -> Section:
    hrv = review.findings.variability
    figures = [
        Figure("Mean NN", _quantity(hrv.mean_nn_ms, "ms")),
        Figure("SDANN", _quantity(hrv.sdann_ms, "ms")),
        Figure("SDNN index", _quantity(hrv.sdnn_index_ms, "ms")),
        Figure("Triangular index", _quantity(hrv.triangular_index, decimals=1)),
        Figure("Usable five-minute segments", f"{hrv.segments:,}"),
    ]
    return Section("Variability: long term", figures if hrv.segments else [], first_page=False)


def _spectrum(review: Review) -> Section:
    hrv = review.findings.variability
    figures = [
        Figure("VLF power, 0.0033–0.04 Hz", _quantity(hrv.vlf_ms2, "ms²")),
        Figure("LF power, 0.04–0.15 Hz", _quantity(hrv.lf_ms2, "ms²")),
        Figure("HF power, 0.15–0.4 Hz", _quantity(hrv.hf_ms2, "ms²")),
        Figure("LF/HF", _quantity(hrv.lf_hf, decimals=2)),
    ]
    return Section("Variability: frequency domain", figures if hrv.segments else [], first_page=False)


SECTIONS: tuple[Callable[[Review], Section], ...] = (
    _heart_rate,
    _rhythm,
    _ventricular,
    _supraventricular,
    _beats,
    _variability,
    _long_term_variability,
    _spectrum,
    _shapes,
    _rate_in_af,
    cart,
)


def _rate_figures(findings: Findings, rate: HeartRate) -> list[Figure]:
    def at(label: str, rate_bpm: float | None, time_s: float | None) -> Figure:
        place = "" if time_s is None else f" at {when(findings, time_s)}"
        return Figure(label, _quantity(rate_bpm, "bpm") + place, time_s)

    return [
        at("Minimum", rate.min, rate.min_at_s),
        at("Mean", rate.mean, None),
        at("Maximum", rate.max, rate.max_at_s),
    ]


def _ectopy_figures(findings: Findings, ectopy: Ectopy, code: int, title: str) -> list[Figure]:
    def run_figure(label: str, run: Run | None) -> Figure:
        if run is None:
            return Figure(label, NONE)
        words = f"{run.beats:,} beats, {run.rate_bpm:.0f} bpm, at {when(findings, run.start_s)}"
        return Figure(label, words, run.start_s)

    shorter = f" ({ectopy.short_salvos:,} shorter)" if ectopy.short_salvos else ""
    return [
        Figure(title, f"{ectopy.beats:,} ({percent_text(ectopy.burden_pct)})", _first_s(findings, code)),
        Figure("Singles", f"{ectopy.singles:,}", _first_salvo_s(findings, code, 1)),
        Figure("Couplets", f"{ectopy.couplets:,}", _first_salvo_s(findings, code, 2)),
        Figure(
            "Runs", f"{ectopy.runs:,}{shorter}", ectopy.longest_run.start_s if ectopy.longest_run else None
        ),
        run_figure("Longest run", ectopy.longest_run),
        run_figure("Fastest run", ectopy.fastest_run),
    ]


def _pause_count(findings: Findings) -> Figure:
    label = f"Pauses > {findings.thresholds.pause_s:g} s"
    return Figure(label, f"{len(findings.spans_s('pause')):,}", _worst_s(findings, "pause"))


def _episodes(findings: Findings, kind: str, label: str) -> Figure:
    count = len(findings.spans_s(kind))
    words = f"{count:,} ({duration_text(findings.total_s(kind))} in all)" if count else "0"
    return Figure(label, words, _worst_s(findings, kind))


def _worst_s(findings: Findings, kind: str) -> float | None:
    event = worst(findings, kind)
    return float(event.start_s) if event else None


def _first_s(findings: Findings, *codes: int) -> float | None:
    own = np.isin(findings.series.codes, codes)
    return float(findings.series.time_s[own.argmax()]) if own.any() else None


def _first_salvo_s(findings: Findings, code: int, beats: int) -> float | None:
    found = salvos(findings.series, code, findings.thresholds)
    first = found[lengths(found) == beats, 0]
    return float(findings.series.time_s[first[0]]) if len(first) else None


def _quantity(value: float | None, unit: str = "", decimals: int = 0) -> str:
    return NONE if value is None else f"{value:,.{decimals}f} {unit}".strip()
