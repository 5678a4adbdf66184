"""One configured Gist: its settings, its database, and all that plugins registered."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from gist.db.database import Database
from gist.db.faults import cause_of
from gist.db.migrations import Columns, Tables, migrate
from gist.db.statement import late
from gist.errors import ApiError, GistError
from gist.names import Names
from gist.pipeline import Pipeline
from gist.query.grammar import Grammar, Switch
from gist.schema.models import ModelType, read_models, table_of
from gist.schema.operators import Operator, Transformer
from gist.schema.synthetic import SyntheticField
from gist.schema.types import History, Property, Type
from gist.settings import SettingsReader

#: Gives the types that exist only while there is data for them.
TypeProvider = Callable[["Service"], Mapping[str, Type]]


@dataclass(frozen=True)
class TypesRead:
    """All declared types exist, by name: time to add properties that span several of them."""

    service: Service
    types: Mapping[str, Type]


@dataclass(frozen=True)
class TablesCreated:
    """The tables called `name` are new: time to add first rows, in the same transaction."""

    service: Service
    connection: sa.Connection
    name: str


@dataclass(frozen=True)
class ColumnsAdded:
    """A migration added these columns, by table: time to fill them, in the same transaction."""

    service: Service
    connection: sa.Connection
    columns: Columns


@dataclass(frozen=True)
class DatabaseReady:
    """The database is migrated, and no request has been served yet."""

    service: Service


class Catalog(Mapping[str, Type]):
    """The types that have an endpoint, by name."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._fixed: dict[str, Type] = {}
        self._completed: set[Type] = set()
        #: Third parties' providers, and the names of the declared types that yield to theirs.
        self.rivals: list[TypeProvider] = []
        self._yielding: set[str] = set()

    def fill(self, declared: Mapping[str, Type | ModelType]) -> None:
        if self.rivals:
            entries = (claim.entry for claim in self._service.names.yielding.values())
            self._yielding = {entry.name for entry in entries if entry.kind == "type"}
        types = read_models(d for d in declared.values() if isinstance(d, ModelType))
        types |= {name: d for name, d in declared.items() if isinstance(d, Type)}
        self._service.registry.notify(TypesRead(self._service, types))
        for type_ in types.values():
            lacking = [prop for prop in type_.properties.values() if self._lacks_past(type_, prop)]
            type_.add(*(replace(prop, has_past=False) for prop in lacking))
        completed = map(self._complete, types.values())
        self._fixed = {type_.name: type_ for type_ in completed if type_.endpoint}

    def __getitem__(self, name: str) -> Type:
        if name in self._yielding:
            for provide in self.rivals:
                if provided := provide(self._service).get(name):
                    return self._complete(provided)
        return self._fixed.get(name) or self._complete(self._provided()[name])

    def __iter__(self) -> Iterator[str]:
        return iter({**self._fixed, **self._provided()})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _lacks_past(self, holder: Type, prop: Property) -> bool:
        """Asking takes time, so it isn't done for tables declared with the holder's."""
        if not (prop.relation and isinstance(holder.source, sa.Table)):
            return False
        through, histories = prop.relation.through, self._service.histories
        instant = late(lambda call: call.query.as_of, sa.DateTime)
        return any(
            not isinstance(source, sa.Table)
            or all(history(source, instant) is None for history in histories)
            for source in (prop.relation.target.source, through and through.source)
            if isinstance(source, sa.FromClause)
            and getattr(source, "metadata", None) is not holder.source.metadata
        )

    def _provided(self) -> dict[str, Type]:
        service = self._service
        return {k: v for provide in service.type_providers for k, v in provide(service).items()}

    def _complete(self, type_: Type) -> Type:
        """Add the synthetic fields. A property of the type's own keeps its name."""
        if type_ not in self._completed:
            yielding = self._service.names.yielding
            # Of two properties with one name the last counts, so the fields that yield go first.
            fields = sorted(
                self._service.fields.values(), key=lambda f: ("field", f.name) not in yielding
            )
            added = [prop for field in fields for prop in field.properties(type_)]
            type_.add(*(prop for prop in added if prop.name not in type_.properties))
            self._completed.add(type_)
        return type_


class Service:
    """`request.gist`. Plugins read `settings`, `database`, `types`, `grammar` and `registry`."""

    def __init__(self, registry: Any, *, embedded: bool) -> None:
        self.registry = registry
        #: True inside another Pyramid application, whose security policy then decides.
        self.embedded = embedded
        self.reader = SettingsReader(registry.settings)
        self.settings = settings = self.reader.core()
        source = registry.settings.get("gist.engine") or settings.database
        self.database = Database(source, settings.limits, settings.replicas, settings.replica_wait)
        self.types = Catalog(self)
        self.pipeline = Pipeline(self)
        self.grammar = Grammar({}, {}, self.settings.limits)
        #: The path that everything is mounted under: empty, or such as `/data`.
        self.prefix = ""
        #: The names of the sets of tables that this process created.
        self.created: set[str] = set()
        #: The revisions that this process applied: the name of the tables, and what each does.
        self.applied: list[tuple[str, str]] = []

        self.declared_types: dict[str, Type | ModelType] = {}
        #: Gist's own types whose names a third party has.
        self.yielded_types: dict[str, Type | ModelType] = {}
        self.operators: dict[str, Operator] = {}
        self.transformers: dict[str, Transformer] = {}
        self.fields: dict[str, SyntheticField] = {}
        self.switches: dict[tuple[str, str], Switch] = {}
        self.resources: dict[tuple[type, str], Callable[..., Any]] = {}
        self.views: dict[tuple[type, str], frozenset[str] | None] = {}
        self.tables: dict[str, Tables] = {}
        self.histories: list[History] = []
        self.type_providers: list[TypeProvider] = []
        #: If the database is a copy, gives its `source` and the last good pull's `ageSeconds`.
        self.last_pull: Callable[[], dict[str, Any] | None] = lambda: None
        self.names = Names()
        self.registrations = self.names.registrations
        #: The plugins that are off, by setting or because one that they require is.
        self.switched_off: dict[str, str] = {}

    def start(self) -> None:
        """Finish the configuration and bring the database up to date."""
        self.reader.refuse_unknown(self.switched_off)
        self.grammar = Grammar(self.operators, self.transformers, self.settings.limits)
        self._rename_yielded_types()
        self.types.fill(self.declared_types)

        def created(connection: sa.Connection, name: str) -> None:
            self.registry.notify(TablesCreated(self, connection, name))
            self.created.add(name)

        def grown(connection: sa.Connection, columns: Columns) -> None:
            self.registry.notify(ColumnsAdded(self, connection, columns))

        try:
            sets = list(self.tables.values())
            self.applied = migrate(self.database, sets, self._unversioned(), created, grown)
        except (ApiError, sa.exc.DBAPIError) as error:
            url = self.database.engine.url
            where = url.database if self.database.is_sqlite else url.set(query={})
            raise GistError(f"The database {where} can't be opened: {cause_of(error)}") from error
        self.registry.notify(DatabaseReady(self))
        self.database.close()  # A server may fork next.

    def _rename_yielded_types(self) -> None:
        """Other types lead to them, so they stay, with `_` after their names."""
        declared = self.declared_types
        models = {found.model for found in declared.values() if isinstance(found, ModelType)}
        for name, found in self.yielded_types.items():
            # A model that is served anew was overridden, and must not keep its old rules too.
            if not (isinstance(found, ModelType) and found.model in models):
                name += "_"
                while name in declared:
                    name += "_"
                declared[name] = replace(found, name=name)

    def _unversioned(self) -> list[sa.Table]:
        """The tables of models that bring no migrations. An application's own are its concern."""
        versioned = dict.fromkeys(tables.metadata for tables in self.tables.values())
        # Such a table was added to another plugin's, and may or may not have a revision.
        guests = [
            t for each in versioned for t in each.tables.values() if t.info.get("unversioned")
        ]
        if self.embedded:
            return guests
        tables: list[sa.FromClause] = [
            table_of(declared.model)
            for declared in self.declared_types.values()
            if isinstance(declared, ModelType) and "database" not in declared.options
        ]
        others = {t.metadata for t in tables if isinstance(t, sa.Table)}.difference(versioned)
        return [*guests, *(table for metadata in others for table in metadata.tables.values())]
