"""The labels and rows of a job's baseline table, for the terminal, the page and the forms."""

from __future__ import annotations

from dataclasses import dataclass

from processing.baseline.result import Solution
from processing.basics.text import Text, text_of
from processing.network.results import BaselineRole, JobBaseline
from processing.reports.number_formats import fixed

BASELINE = Text("Baseline", "基線")
START = Text("From", "始点")
END = Text("To", "終点")
SESSION = Text("Session", "セッション")
ROLE = Text("Role", "採否")
SOLUTION = Text("Solution", "解の種類")
LENGTH = Text("Length m", "斜距離（m）")
HEIGHT_DIFFERENCE = Text("Δh m", "楕円体比高（m）")
HALVES = Text("Halves NEU mm", "前後半の較差 NEU（mm）")

ROLE_LABELS: dict[BaselineRole, Text] = {
    "network": Text("adopted", "採用"),
    "check": Text("check survey", "点検測量"),
    "tie": Text("tie", "固定点の経緯度"),
    "unused": Text("unused", "不採用"),
}
_NO_SOLUTION = Text("none", "解なし")


@dataclass(frozen=True)
class BaselineRow:
    """A figure is None if the baseline has no solution that gives it."""

    role: Text
    solution: Text
    length_m: float | None
    height_difference_m: float | None
    halves_neu_mm: tuple[float | None, ...]  # second half minus first

    @property
    def halves_text(self) -> str:
        """In one cell, and empty without the figures."""
        if None in self.halves_neu_mm:
            return ""
        return " /".join(f"{fixed(part_mm, 0, signed=True):>3}" for part_mm in self.halves_neu_mm)


def baseline_row(line: JobBaseline) -> BaselineRow:
    whole = line.baseline.whole if line.baseline else None
    halves_mm = [None] * 3 if line.halves_neu_m is None else (line.halves_neu_m * 1000).tolist()
    return BaselineRow(
        role=ROLE_LABELS[line.role],
        solution=solution_label(whole),
        length_m=whole.length_m if whole else None,
        height_difference_m=line.height_difference_m,
        halves_neu_mm=tuple(halves_mm),
    )


def solution_label(solution: Solution | None) -> Text:
    if solution is None:
        return _NO_SOLUTION
    return text_of("FIX" if solution.fixed else "FLOAT")
