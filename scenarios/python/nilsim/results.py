"""What searches return: the fields of the command's JSON, as attributes and as keys."""
from __future__ import annotations

import html
import importlib
import json
import pathlib
from typing import TYPE_CHECKING, Any, TypeVar

from .errors import ViolationError

if TYPE_CHECKING:
    from ._core import Reports

AnyReport = TypeVar("AnyReport", bound="Report")


class Record(dict[str, Any]):
    """A JSON object. As it is a dict, a list of them loads straight into pandas."""

    if not TYPE_CHECKING:
        def __getattr__(self, name):
            if name not in self:
                raise AttributeError(f"{type(self).__name__} has no field {name!r}")
            return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Report(Record):
    """A record that prints as the command does, and shows its page in a notebook."""

    _text = ""
    _html = ""

    @classmethod
    def _of(cls: type[AnyReport], reports: Reports) -> AnyReport:
        report = cls(json.loads(reports["json"], object_hook=Record))
        report._text = reports["text"]
        report._html = reports.get("html", "")
        return report

    def __str__(self) -> str:
        return self._text.rstrip("\n")

    __repr__ = __str__

    def to_html(self) -> str:
        """One page that needs no other file."""
        return self._html or f"<pre>{html.escape(str(self))}</pre>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles from the notebook's.
        return (f'<iframe sandbox srcdoc="{html.escape(self.to_html())}" '
                'style="width:100%;height:44em;border:0"></iframe>')

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


class Violation(Report):
    """One finding. `case` and `image` are the paths of its case file and its crashed disk."""

    invariant: str
    summary: str
    operations: int
    case: str
    image: str | None
    page: str | None
    seed: int
    workload: str | None
    expected: list[str]
    found: list[str]
    steps: list[str]
    crash: list[str]
    save_error: str | None
    kind: str
    occurrences: int
    known: bool
    confirmed: bool | None
    linux: Record | None

    def to_html(self) -> str:
        if self.page and pathlib.Path(self.page).is_file():
            return pathlib.Path(self.page).read_text(encoding="utf-8")
        return super().to_html()


class Result(Report):
    """What a campaign, a replay or the check of a recording found."""

    runs: int
    skipped: int
    operations: int
    crash_states: int
    seconds: float
    digest: str
    violations: list[Violation]
    reached: dict[str, int]
    intervals: dict[str, int]
    sent: dict[str, int]
    marks: dict[str, int]
    notes: list[str]
    page: str | None
    campaign: Record | None

    @property
    def ok(self) -> bool:
        """Whether the command would exit with 0: all violations, if any, are known."""
        return all(each.known for each in self.violations)

    def assert_ok(self) -> None:
        """Raises ViolationError for the first violation that is not known."""
        __tracebackhide__ = True
        for each in self.violations:
            if not each.known:
                raise ViolationError(each)


class ImageReport(Report):
    """What the checker found in an image."""

    ok: bool
    clean: bool
    latest_checkpoint: int | None
    findings: list[Record]
    omitted: list[Record]
    checked: dict[str, int]


class Row(Record):
    """One policy on one workload at one utilisation. Each figure also has a `_margin`."""

    policy: str
    workload: str
    utilization: float
    seeds: int
    failure: str | None
    write_amplification: float | None
    user_data: float | None
    metadata: float | None
    summaries: float | None
    moved: float | None
    write_cost: float | None
    live_fraction: float | None
    stalled: float | None
    checkpoints_kept: float | None
    wear_spread: float | None
    emergency: float | None
    theory: float | None
    segment_utilization: list[float]
    cleaned_utilization: list[float]


class Comparison(Report):
    """Cleaner policies side by side."""

    model: str
    settings: dict[str, str]
    results: list[Row]
    notes: list[str]
    seconds: float
    digest: str

    def to_pandas(self) -> Any:
        """`pandas.DataFrame(self.results)`."""
        return importlib.import_module("pandas").DataFrame(self.results)


def result_of(reports: Reports) -> Result:
    result = Result._of(reports)
    result["violations"] = [Violation(each) for each in result["violations"]]
    for violation, text in zip(result.violations, reports["findings"]):
        violation._text = text
    return result


def comparison_of(reports: Reports) -> Comparison:
    comparison = Comparison._of(reports)
    comparison["results"] = [Row(each) for each in comparison["results"]]
    return comparison
