"""Synthetic fields for any type."""

from collections.abc import Iterator
from functools import partial

from gist import TEXTUAL, Kind, Output, Property, Row, SyntheticField, Type, field


@field("href", when=lambda type_: type_.endpoint and "id" in type_.properties, kind=Kind.URL)
def href(row: Row) -> Output:
    return Output(row.value(row.type.id_name), link=row.type)


def _display_fields(type_: Type) -> Iterator[Property]:
    """`displayName` and its like, which are translated whatever `translate` says."""
    for name, prop in list(type_.properties.items()):
        if prop.translatable or (name == "name" and prop.kind in TEXTUAL):
            compute = partial(Row.translated, name=name)
            shown = f"display{name[0].upper()}{name[1:]}"
            yield Property(shown, Kind.TEXT, compute=compute, stored=False, translates=(name,))


display = SyntheticField("display…", _display_fields)
