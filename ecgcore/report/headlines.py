"""What a reader must not miss: the urgent findings, the main rhythm, and what else stands out."""

from dataclasses import dataclass

from ecgcore.holter import Findings
from ecgcore.holter.events import EVENT_KINDS, event_title
from ecgcore.holter.outline import RATE_KINDS, RUN_KINDS, EventGroup, event_groups, rhythm_title
from ecgcore.holter.wording import count_text, duration_text, event_size_text
from ecgcore.labels import CLASSES
from ecgcore.report.summary import Figure, is_brief, is_judged, percent_text, typical_beat_s, when
from ecgcore.rhythm.episodes import ATRIAL_KINDS

NOTABLE_KINDS = (*RUN_KINDS, "pause", "av_block")
# A Holter report leaves these to its tables, for a day seldom passes without them.
NOTABLE_IN_A_STRIP = (*RATE_KINDS, "v_couplet", "bigeminy", "trigeminy")
REASONED_KINDS = (*ATRIAL_KINDS, "av_block", "paced")
LISTED_EPISODES = 8  # of each group, so that ten days still make a report of a few pages


@dataclass(frozen=True)
class Headlines:
    """`scope` says what was not found, and what was not looked for."""

    urgent: list[Figure]
    rhythm: Figure
    others: list[Figure]
    scope: str


def headlines(findings: Findings) -> Headlines:
    groups = event_groups(findings)
    urgent = [_urgent_figure(findings, group) for group in groups if group.urgent]
    if not is_judged(findings):
        advice = "nothing can be said of the rhythm. Check the electrodes, and record again"
        rhythm = Figure(rhythm_title(findings), time_s=0.0, note=advice)
        return Headlines(urgent, rhythm, [], "" if urgent else "Urgent findings were not assessed.")
    # A reader must not take "no urgent finding" for the absence of ischaemia.
    scope = "No urgent rhythm finding. " * (not urgent)
    scope += "Too short to assess AF. " * (findings.af_burden_pct is None)
    scope += "ST segments and T waves are not assessed."
    return Headlines(urgent, _rhythm_figure(findings), _others(findings, groups), scope)


def episodes(findings: Findings) -> tuple[list[Figure], str]:
    """The urgent events and the episodes of another rhythm, each with its reason, and what was left out."""
    groups = [group for group in event_groups(findings) if group.urgent or group.kind in REASONED_KINDS]
    listed = [
        Figure(event_title(event), event_size_text(event), float(event.start_s), event.reason)
        for group in groups
        for event in group.events.head(LISTED_EPISODES).itertuples()
    ]
    rest = [group.count_text(more) for group in groups if (more := len(group.events) - LISTED_EPISODES) > 0]
    return listed, "The worst come first." + f" Not listed: {', '.join(rest)}." * bool(rest)


def urgent_limits(findings: Findings) -> str:
    limits = findings.thresholds
    # What is too short to be an event at all cannot be an urgent one.
    pause_s, vt_beats = (
        max(limits.urgent_pause_s, limits.pause_s),
        max(limits.urgent_vt_beats, limits.run_beats),
    )
    return (
        "Urgent are ventricular flutter or fibrillation, ventricular tachycardia of at least "
        f"{vt_beats} beats, a pause of {pause_s:g} s, AV block of 2:1 or higher, AF, atrial flutter, "
        f"supraventricular tachycardia over {limits.urgent_svt_s:g} s, and a rate under "
        f"{limits.urgent_slow_bpm:g} or over {limits.urgent_fast_bpm:g} bpm for {limits.urgent_rate_s:g} s."
    )


def _urgent_figure(findings: Findings, group: EventGroup) -> Figure:
    event, count = group.worst, len(group.events)
    words = f"{event_size_text(event)}, from {when(findings, event.start_s)}"
    if count > 1:
        is_run = group.kind in RUN_KINDS
        extent = count_text(count, "run" if is_run else "pause" if group.kind == "pause" else "episode")
        if not is_run and group.kind != "pause":
            extent += f", {duration_text(group.events['duration_s'].sum())} in all"
        if EVENT_KINDS[group.kind].suspected and 0 < (confirmed := group.events["confirmed"].sum()) < count:
            extent += f", {confirmed:,} confirmed"
        words = f"{extent}; the {'worst' if is_run or group.kind in RATE_KINDS else 'longest'} {words}"
    return Figure(group.title, words, float(event.start_s), event.reason)


def _rhythm_figure(findings: Findings) -> Figure:
    rate, spans_s, words = findings.heart_rate, findings.spans_s(findings.rhythm), rhythm_title(findings)
    if rate.mean is not None:
        words += f"{', ' if is_brief(findings) else '; mean rate '}{rate.mean:.0f} bpm"
    note = "few P waves were seen, or runs, block or pauses fill most of it" * (findings.rhythm == "other")
    return Figure("Main rhythm", words, float(spans_s[0, 0]) if len(spans_s) else rate.mean_at_s, note)


def _others(findings: Findings, groups: list[EventGroup]) -> list[Figure]:
    series, found = findings.series, []
    kinds = (*NOTABLE_KINDS, *NOTABLE_IN_A_STRIP) if is_brief(findings) else NOTABLE_KINDS
    urgent = {(group.kind, group.grade) for group in groups if group.urgent}
    for group in groups:
        if not group.urgent and group.kind in kinds:
            other = "other" * ((group.kind, group.grade) in urgent)
            words = group.count_text(len(group.events), other, as_suspected=True)
            size = f"{'the worst ' * (len(group.events) > 1)}{event_size_text(group.worst)}"
            found.append(Figure(words, size, float(group.worst.start_s)))
    if findings.paced_beats:
        share = percent_text(100 * findings.paced_beats / findings.beats)
        paced_s = float(series.time_s[series.paced.argmax()])
        found.append(Figure(count_text(findings.paced_beats, "paced beat"), share, paced_s))
    if findings.intervals.first_degree_block:
        pr = f"PR {findings.intervals.pr_ms:.0f} ms"
        found.append(Figure("first-degree AV block", pr, typical_beat_s(findings, "pr_ms")))
    for label, noun in (("V", "ventricular beat"), ("S", "supraventricular beat")):
        if not (count := findings.counts[label]):
            continue
        first_s = float(series.time_s[(series.codes == CLASSES.index(label)).argmax()])
        if is_brief(findings):  # one beat in a strip of ten is no burden
            found.append(Figure(count_text(count, noun), time_s=first_s))
        elif label == "V" and findings.high_pvc_burden:
            found.append(Figure("high PVC burden", percent_text(findings.ventricular.burden_pct), first_s))
    return found
