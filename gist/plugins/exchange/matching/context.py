"""What the files of one import share while they are matched."""

from dataclasses import dataclass

from gist.plugins.exchange.matching.groups import Groups
from gist.plugins.exchange.matching.known import Known
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.types import Code, Place, Refusal, Report, Rules


@dataclass
class Context:
    known: Known
    groups: Groups
    options: ReadOptions
    rules: Rules
    report: Report
    #: Whether the import has more files than one, which may then refer to each other.
    has_several_files: bool = False

    def refuse(self, type_name: str, place: Place, cause: str, code: Code = Code.INVALID) -> None:
        """Refuses a row that never becomes a record."""
        self.report.counts[type_name].stated += 1
        self.report.refuse(Refusal(type_name, place, None, code, cause))
