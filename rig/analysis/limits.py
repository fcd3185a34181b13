"""Pass or fail: a fit against the limits in rig.toml, and the result as JUnit XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from rig import units
from rig.analysis.record import KINDS, FitRecord, SavedEstimate
from rig.files import write_text
from rig.settings import Bounds, LimitsTable
from rig.spelling import with_flags


@dataclass(frozen=True)
class Verdict:
    name: str
    outcome: Literal["pass", "fail", "error"]  # an error is a broken run, not a failed part
    message: str
    marginal: bool = False  # passed, but the 95 % interval crosses the limit

    @property
    def passed(self) -> bool:
        return self.outcome == "pass"


def judge(record: FitRecord, limits: LimitsTable, system: units.System = units.System.SI) -> list[Verdict]:
    """One verdict for each limit; none if there are no limits. What was not measured fails."""
    verdicts = []
    if limits.model:
        same = record.best == limits.model
        verdicts.append(_verdict("model", same, f"the best model is {record.best}; {limits.model} is required"))
    for name, kind in KINDS.items():
        if (bounds := getattr(limits, name, None)) is not None:
            verdicts += _judge_value(name, getattr(record.chosen, name), bounds, kind, system)
    if verdicts and not record.adequate:
        verdicts.append(_verdict("fit", False, "no model describes the data, so its values cannot be judged"))
    return verdicts


def write_junit(verdicts: Sequence[Verdict], path: Path, *, suite: str = "tubrig", simulated: bool = False) -> None:
    counts = {
        "tests": str(len(verdicts)),
        "failures": str(sum(verdict.outcome == "fail" for verdict in verdicts)),
        "errors": str(sum(verdict.outcome == "error" for verdict in verdicts)),
    }
    root = ElementTree.Element("testsuites", counts)
    cases = ElementTree.SubElement(root, "testsuite", counts, name=_xml_text(suite))
    properties = ElementTree.SubElement(cases, "properties")
    ElementTree.SubElement(properties, "property", name="simulated", value=str(simulated).lower())
    for verdict in verdicts:
        case = ElementTree.SubElement(cases, "testcase", classname="tubrig.analysis.limits", name=verdict.name)
        if not verdict.passed:
            tag = "failure" if verdict.outcome == "fail" else "error"
            ElementTree.SubElement(case, tag, message=_xml_text(verdict.message))
        ElementTree.SubElement(case, "system-out").text = _xml_text(verdict.message)
    ElementTree.indent(root)
    write_text(path, '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n")


def _judge_value(
    name: str, estimate: SavedEstimate, bounds: Bounds, kind: units.Kind, system: units.System
) -> list[Verdict]:
    value = estimate.value
    if value is None:
        return [_verdict(name, False, f"{name} is not determined: {estimate.note or 'the best model has none'}")]
    verdicts = []
    if bounds.min is not None or bounds.max is not None:
        sides = (("at least", bounds.min), ("at most", bounds.max))
        wanted = " and ".join(f"{side} {units.show(end, kind, system)}" for side, end in sides if end is not None)
        inside = _within(bounds, value, value)
        marginal = inside and not _within(bounds, estimate.low, estimate.high)
        message = f"{name} is {units.show(value, kind, system)}; it must be {wanted}"
        if marginal:
            message += " (marginal: its interval crosses that)"
        verdicts.append(_verdict(name, inside, message, marginal))
    if bounds.max_error is not None:
        error = relative_error(estimate)
        found = "unknown" if error is None else f"{error:.2%}"
        message = f"the standard error of {name} is {found}; it must be at most {bounds.max_error:.2%}"
        verdicts.append(_verdict(f"{name} error", error is not None and error <= bounds.max_error, message))
    return verdicts


def relative_error(estimate: SavedEstimate) -> float | None:
    return estimate.stderr / abs(estimate.value) if estimate.value and estimate.stderr is not None else None


def _within(bounds: Bounds, low: float | None, high: float | None) -> bool:
    above = bounds.min is None or (low is not None and low >= bounds.min)
    return above and (bounds.max is None or (high is not None and high <= bounds.max))


def _verdict(name: str, passed: bool, message: str, marginal: bool = False) -> Verdict:
    return Verdict(name, "pass" if passed else "fail", message, marginal)


def _xml_text(text: str) -> str:
    """For XML, and for whoever reads it in CI, where the commands are run."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", "?", with_flags(text))
