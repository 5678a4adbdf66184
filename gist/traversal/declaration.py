"""`config.add_gist_view`: a view declares what it takes, and the steps before it are done here."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import msgspec
from pyramid.config import Configurator
from pyramid.registry import Registry
from pyramid.response import Response
from pyramid.security import NO_PERMISSION_REQUIRED
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from gist.caller import ANONYMOUS, Caller
from gist.db.faults import cause_of
from gist.errors import ApiError, GistError, suggestion
from gist.names import is_own_code, yields
from gist.traversal.bodies import Body
from gist.traversal.paging import Page, Paging
from gist.traversal.parameters import Declared, Parameters
from gist.traversal.request import Request, authorize
from gist.traversal.resources import Resource
from gist.traversal.responses import bounded, log, respond
from gist.traversal.security import SAFE_METHODS, Permission
from gist.traversal.tags import Tags
from gist.traversal.traverser import find_views, view_methods

_ARGUMENTS = ("context", "request", "caller", "parameters", "page", "body", "session")


@dataclass(frozen=True)
class View:
    """A declared view. Pyramid calls it with the context and the request."""

    function: Callable[..., Any]
    context: type[Resource]
    name: str
    methods: tuple[str, ...]
    #: None for the usual one of the request's method.
    permission: str | None
    forbidden: str
    parameters: Declared
    paging: Paging | None
    body: Body | None
    #: The names of the function's arguments.
    takes: tuple[str, ...]
    #: Further arguments of Pyramid's `add_view`.
    options: Mapping[str, Any]
    #: Gist's own views don't answer a question about the past with the present.
    refuses_as_of: bool = False
    #: Whether the answer follows from the request, the caller and pages of the resource's type.
    stamped: bool = False

    def __call__(self, context: Any, request: Request) -> Response:
        tags: Tags = request.registry.gist_tags
        if not (self.stamped and tags.is_stamped(context.type)):
            return self._run(context, request, self._authorize(context, request))
        checked = tags.check(request, context.type)
        caller = self._authorize(context, request)
        view = partial(self._run, context, request, caller)
        return tags.answer(request, caller, checked, view)

    def _authorize(self, context: Resource, request: Request) -> Caller:
        if self.permission == NO_PERMISSION_REQUIRED:
            return ANONYMOUS
        permission = self.permission or (
            Permission.READ if request.method in SAFE_METHODS else Permission.WRITE
        )
        return authorize(request, context, permission, self.forbidden)

    def _run(self, context: Resource, request: Request, caller: Caller) -> Response:
        given: dict[str, Any] = {"context": context, "request": request, "caller": caller}
        if self.refuses_as_of and "asOf" in request.environ.get("QUERY_STRING", ""):
            _refuse_as_of(request)
        if self.parameters.nodes or self.parameters.refuses_unknown or "parameters" in self.takes:
            given["parameters"] = Parameters(self.parameters, request.parameters)
        if self.paging and "page" in self.takes:
            given["page"] = Page(self.paging, given["parameters"], request)
        if "session" in self.takes:
            return self._write(request, given)
        return self._answer(request, given | self._body(request))

    def _body(self, request: Request, received: bytes | None = None) -> dict[str, Any]:
        if self.body is None:
            return {}
        read = partial(self.body.read, request, received)
        return {"body": read if self.body.lazy else read()}

    def _answer(self, request: Request, given: Mapping[str, Any]) -> Response:
        answer = self.function(**{name: given[name] for name in self.takes})
        if isinstance(answer, Response):
            return answer
        return respond(bounded([msgspec.json.encode(answer)], request.gist.settings.limits))

    def _write(self, request: Request, given: dict[str, Any]) -> Response:
        # Before the transaction begins, which a slow client would otherwise hold open.
        received = self.body.receive(request) if self.body else None
        unused = [self._body(request, received)]

        def attempt(session: Session) -> Response:
            # An earlier attempt may have changed the body that it was given.
            body = unused.pop() if unused else self._body(request, received)
            response = self._answer(request, given | body | {"session": session})
            if response.status_code >= 400:
                raise _Refused(response)
            return response

        try:
            return request.gist.database.write_session(attempt)
        except _Refused as refused:
            return refused.response
        except (ApiError, IntegrityError) as error:
            # PostgreSQL's duplicate key passes for a race, until every attempt has met it.
            if not any(isinstance(each, IntegrityError) for each in (error, error.__cause__)):
                raise
            if isinstance(error, ApiError) and error.status != 503:
                raise  # The view has its own words for it.
            log.info("A write broke a constraint: %s", cause_of(error))
            raise ApiError(409, "This breaks a constraint, such as a unique key.") from None

    @property
    def openapi(self) -> dict[str, Any]:
        """Its members of an OpenAPI operation. Those of the function's `openapi` go first."""
        own = getattr(self.function, "openapi", {})
        found = {**own, "parameters": [*self.parameters.openapi(), *own.get("parameters", ())]}
        if summary := inspect.isroutine(self.function) and inspect.getdoc(self.function):
            found.setdefault("summary", summary.partition("\n")[0])
        if self.body:
            found.setdefault("requestBody", self.body.openapi())
        if self.permission == NO_PERMISSION_REQUIRED:
            found.setdefault("security", [])
        return found

    def add_to(self, config: Configurator) -> None:
        options = {"permission": NO_PERMISSION_REQUIRED, **self.options}
        config.add_view(
            self, context=self.context, name=self.name, request_method=self.methods, **options
        )


def _refuse_as_of(request: Request) -> None:
    if set(request.parameters.get("asOf", ())) - {"", "now"}:
        raise ApiError(400, "This route doesn't take `asOf`.")


class _Refused(Exception):
    """Undoes the transaction of a view that returned an error instead of raising it."""

    def __init__(self, response: Response) -> None:
        self.response = response


def add_gist_view(
    config: Configurator,
    view: Callable[..., Any],
    context: type[Resource],
    name: str = "",
    *,
    method: str | Sequence[str] = "GET",
    permission: str | None = None,
    forbidden: str = "",
    parameters: Any = None,
    paging: Paging | None = None,
    body: Body | None = None,
    default_permission: bool = False,
    stamped: bool = False,
    **options: Any,
) -> None:
    """Serve `view`, which names what it wants as its arguments and returns a response or JSON.

    With `default_permission`, a host application's default permission is needed as well.
    `stamped` is for Gist's own reads of a type, whose 304s need no query: see `tags.py`.
    """
    declared = Declared(parameters, *(paging.nodes() if paging else ()))
    is_open = permission == NO_PERMISSION_REQUIRED
    takes = _arguments(view, absent={"page": not paging, "body": not body, "caller": is_open})
    if default_permission:
        options["permission"] = None
    methods = (method,) if isinstance(method, str) else tuple(method)
    found = View(
        view, context, name, methods, permission, forbidden, declared, paging, body, takes, options
    )
    if is_own_code(config):
        reads = "asOf" in declared.nodes and set(methods) <= set(SAFE_METHODS)
        found = replace(found, refuses_as_of=not reads, stamped=stamped)
    if any(yields(config, "view", f"{each}:{context.__name__}/{name}") for each in methods):
        config.registry.gist_yielding_views.append(found)
    else:
        found.add_to(config)


def add_yielding_views(registry: Registry) -> None:
    """Add Gist's newer views, wherever no third party has a view or a resource of that name."""
    theirs, names = find_views(registry), registry.gist.names
    config = Configurator(registry, autocommit=True)
    for view in registry.gist_yielding_views:
        taken = view_methods(theirs, view.context, view.name)
        if ("resource", (view.context, view.name)) in names.taken or None in taken:
            continue
        if free := tuple(m for m in view.methods if not any(m in each for each in taken if each)):
            replace(view, methods=free).add_to(config)


def _arguments(view: Callable[..., Any], absent: Mapping[str, bool]) -> tuple[str, ...]:
    known = [name for name in _ARGUMENTS if not absent.get(name)]
    wanted = inspect.signature(view).parameters
    for name, argument in wanted.items():
        if name not in known and argument.default is argument.empty:
            raise GistError(
                f"The view {getattr(view, '__name__', view)} takes `{name}`, but is given only "
                f"{', '.join(known)}.{suggestion(name, known)}"
            )
    return tuple(name for name in wanted if name in known)
