"""Gist's public API. Plugins import these names, and nothing else from the core."""

from gist.garbage import collector_paused as _collector_paused

with _collector_paused():  # This imports nearly all of the core and its libraries.
    from gist.app import includeme, main

from gist.caller import Caller
from gist.cli.options import command
from gist.db.database import Database
from gist.db.dialects import (
    Expression,
    JsonText,
    Loose,
    Text,
    as_text,
    by_dialect,
    constant,
    folded,
    json_bytes,
    json_list,
    json_member,
    json_row,
    matches,
    probe,
    value_list,
)
from gist.db.engines import parse_url
from gist.db.faults import cause_of, too_large
from gist.db.forks import per_process
from gist.db.migrations import run_ddl
from gist.db.patterns import Pattern, fold
from gist.db.statement import Statement, derive, late
from gist.errors import ApiError, GistError, suggestion
from gist.events import DemoCreated, FilesGiven, ServingBegun
from gist.query.endpoint import Endpoint
from gist.query.grammar import Grammar, split_list
from gist.render.links import Links
from gist.schema.calls import Call, Viewer
from gist.schema.composite import add_composite_id
from gist.schema.guards import Guard
from gist.schema.joins import Through
from gist.schema.kinds import ORDERED, TEXTUAL, Kind, kind_of, parse_instant, parse_integer
from gist.schema.models import ModelType, model_type, read_models
from gist.schema.operators import MANY, Operator, Transformer, operator, transformer
from gist.schema.outputs import Output
from gist.schema.query import FieldEntry, FilterEntry, Query
from gist.schema.synthetic import SyntheticField, field
from gist.schema.types import Property, Relation, Row, Scope, Shortcut, Type
from gist.service import ColumnsAdded, DatabaseReady, Service, TablesCreated, TypesRead
from gist.settings import Flag, Limits, Words, parse_boolean
from gist.sql.fields import Field
from gist.traversal.bodies import Body, read_body
from gist.traversal.gist_view import pager, stream_json
from gist.traversal.json_limits import check_json_depth, check_json_values
from gist.traversal.origins import is_cross_site, parse_origin
from gist.traversal.paging import Page, Paging
from gist.traversal.parameters import Parameters, parameter
from gist.traversal.request import Request, find_reader
from gist.traversal.resources import (
    ApiResource,
    FieldResource,
    MemberResource,
    ObjectResource,
    Resource,
    RootResource,
    TypeResource,
)
from gist.traversal.responses import bounded, json_response, message_response, respond
from gist.traversal.security import Permission, acl_permits

__all__ = [
    "MANY",
    "ORDERED",
    "TEXTUAL",
    "ApiError",
    "ApiResource",
    "Body",
    "Call",
    "Caller",
    "ColumnsAdded",
    "Database",
    "DatabaseReady",
    "DemoCreated",
    "Endpoint",
    "Expression",
    "Field",
    "FieldEntry",
    "FieldResource",
    "FilesGiven",
    "FilterEntry",
    "Flag",
    "GistError",
    "Grammar",
    "Guard",
    "JsonText",
    "Kind",
    "Limits",
    "Links",
    "Loose",
    "MemberResource",
    "ModelType",
    "ObjectResource",
    "Operator",
    "Output",
    "Page",
    "Paging",
    "Parameters",
    "Pattern",
    "Permission",
    "Property",
    "Query",
    "Relation",
    "Request",
    "Resource",
    "RootResource",
    "Row",
    "Scope",
    "Service",
    "ServingBegun",
    "Shortcut",
    "Statement",
    "SyntheticField",
    "TablesCreated",
    "Text",
    "Through",
    "Transformer",
    "Type",
    "TypeResource",
    "TypesRead",
    "Viewer",
    "Words",
    "acl_permits",
    "add_composite_id",
    "as_text",
    "bounded",
    "by_dialect",
    "cause_of",
    "check_json_depth",
    "check_json_values",
    "command",
    "constant",
    "derive",
    "field",
    "find_reader",
    "fold",
    "folded",
    "includeme",
    "is_cross_site",
    "json_bytes",
    "json_list",
    "json_member",
    "json_response",
    "json_row",
    "kind_of",
    "late",
    "main",
    "matches",
    "message_response",
    "model_type",
    "operator",
    "pager",
    "parameter",
    "parse_boolean",
    "parse_instant",
    "parse_integer",
    "parse_origin",
    "parse_url",
    "per_process",
    "probe",
    "read_body",
    "read_models",
    "respond",
    "run_ddl",
    "split_list",
    "stream_json",
    "suggestion",
    "too_large",
    "transformer",
    "value_list",
]
