"""What a lenient import derives or lets pass, with a warning, and a strict one refuses."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from gist import Kind
from gist.plugins.types.writing.problems import Place, quoted
from gist.plugins.types.writing.report import Code, Report, Rules
from gist.plugins.types.writing.shapes import UNITS, USERS, ColumnProperty, Shape
from gist.plugins.types.writing.validation.draft import Fault, Unacceptable, Values, missing
from gist.plugins.types.writing.validation.secrets import without_secrets
from gist.plugins.types.writing.validation.values import converter

SHORT_NAME_LENGTH = 50
DEFAULT_OPENING = datetime(1970, 1, 1)
# The other types got a short name, or came to require one, in some later release of DHIS2.
ALWAYS_SHORT_NAMED = {
    *(UNITS, "dataElements", "dataSets", "indicators"),
    *("programs", "programIndicators", "trackedEntityAttributes"),
}
# These numbers are all that their object says, so no default can stand for a null.
ESSENTIAL_NUMBERS = {"constants": "value", "indicatorTypes": "factor"}


class Repairs:
    def __init__(self, rules: Rules, report: Report) -> None:
        self.lenient = rules.lenient
        self.older_releases = rules.older_releases
        self.warn = report.warnings.add
        self._required: dict[str, list[ColumnProperty]] = {}

    def allow(self, fault: Fault, warning: str, example: object) -> None:
        if not self.lenient:
            raise Unacceptable(fault)
        self.warn(warning, example)

    def derive(self, shape: Shape, data: dict[str, Any], place: Place) -> None:
        """Fills in what other members of the same object imply."""
        if not self.lenient:
            return
        if shape.name == USERS:
            self._split_name(data, place)
        for name, shown in (("name", "displayName"), ("shortName", "displayShortName")):
            if shown in data and data.get(name) is None and name in shape.fields:
                data[name] = data[shown]
                self.warn(f"{name} is taken from {shown}", place)
        if shape.name == UNITS and "path" in data and not data.get("parent"):
            *_, parent, own = ["", "", *str(data["path"]).rstrip("/").split("/")]
            if parent and own == data.get("id"):
                data["parent"] = parent
                self.warn("parent is taken from path", place)

    def choice(self, shape: Shape, field: ColumnProperty, value: str) -> str:
        """An enum value that is not spelt as one of ours."""
        for known in field.choices:
            if known.lower() == value.lower():
                return known
        fault = (Code.INVALID, f"`{field.name}` can't be {quoted(value)}", field.name)
        self.allow(fault, f"an unknown value of {shape.name}.{field.name} is kept", quoted(value))
        return value

    def drops_reference(self, value: Any, place: Place) -> bool:
        """Whether this is a reference that names nothing, and is left out for that."""
        if self.lenient and type(value) is dict and not (value.get("id") or value.get("code")):
            self.warn("a reference has neither id nor code, and is left out", place)
            return True
        return False

    def misfit(self, shape: Shape, name: str, was_kept: bool, error: ValueError) -> None:
        """Raises unless a value of the wrong kind may stay among the unknown properties."""
        if shape.is_kept:
            return
        if not (was_kept and self.lenient):
            raise error
        self.warn(f"a value of {shape.name}.{name} doesn't fit, and is only exported", error)

    def without_secrets(self, shape: Shape, members: dict[str, Any]) -> dict[str, Any]:
        secrets: list[str] = []
        clean = without_secrets(shape.name, members, secrets)
        for secret in secrets:
            self.warn("a secret is left out", f"{shape.name}.{secret[:60]}")
        return clean

    def converter(self, shape: Shape, field: ColumnProperty) -> Callable[[Any], Any]:
        """JSON is stored as it is given, so secrets are taken out of it first."""
        convert = converter(field)
        if field.kind is not Kind.JSON or field.info["verbatim"]:
            return convert
        return lambda value: convert(self.without_secrets(shape, {"": value})[""])

    def required(self, shape: Shape) -> list[ColumnProperty]:
        if shape.name not in self._required:
            self._required[shape.name] = [f for f in shape.fields.values() if f.required]
        return self._required[shape.name]

    def check_blanks(self, shape: Shape, data: dict[str, Any], place: Place) -> None:
        """Looks for values that are given, but say nothing."""
        number = ESSENTIAL_NUMBERS.get(shape.name)
        if number and number in data and data[number] in (None, ""):
            self.allow(missing(number), f"{shape.name}.{number} is null, and not taken", place)
        for name in ("name", "shortName"):
            text = data.get(name)
            is_blank = type(text) is str and not text.strip()
            if is_blank and name in shape.fields and shape.fields[name].required:
                if name == "name":
                    self.allow(missing(name), "a name is empty", place)
                else:
                    data[name] = None

    def check(self, shape: Shape, values: Values) -> list[ColumnProperty]:
        """Returns the required properties that are missing, or refuses the object for them."""
        absent = [field for field in self.required(shape) if values.get(field.column) is None]
        if absent and (refused := [f.name for f in absent if not self._may_lack(shape, f.name)]):
            raise Unacceptable(*map(missing, refused))
        return absent

    def _may_lack(self, shape: Shape, name: str) -> bool:
        if self.lenient:
            return name != "name" or shape.was_kept
        return self.older_releases and name == "shortName" and shape.name not in ALWAYS_SHORT_NAMED

    def complete(self, shape: Shape, values: Values, place: Place) -> None:
        """Fills in the required properties that are missing, or refuses the object."""
        for field in self.check(shape, values):
            if field.name == "shortName" and values.get("name") is not None:
                values[field.column] = short_name(values["name"])
                self.warn("shortName is taken from name", place)
            elif field.name == "openingDate":
                values[field.column] = DEFAULT_OPENING
                self.warn(f"openingDate is missing, and set to {DEFAULT_OPENING.date()}", place)
            else:
                self.warn(f"{shape.name}.{field.name} is missing, and left empty", place)

    def _split_name(self, data: dict[str, Any], place: Place) -> None:
        name = data.get("name") or data.get("displayName")
        if isinstance(name, str) and data.get("firstName") is None and data.get("surname") is None:
            data["firstName"], _, data["surname"] = name.partition(" ")
            self.warn("firstName and surname are taken from the user's name", place)


def short_name(name: str) -> str:
    return name[:SHORT_NAME_LENGTH].rstrip() or name
