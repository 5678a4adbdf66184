"""What the sharing routes need from whoever stores the objects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import sqlalchemy as sa
from pyramid.config import Configurator
from zope.interface import Interface

from gist import Caller, Service
from gist.plugins.types.sharing import Sharing


@dataclass(frozen=True)
class Subject:
    """An object whose sharing is asked about, and what the caller's authorities allow on it."""

    id: str
    sharing: Sharing
    creator: str | None
    name: str | None = None
    display_name: str | None = None
    #: Whether the data pair of an access string means something.
    has_data: bool = False
    #: Whether the caller may change everything, or else the grants of a private object.
    may_publish: bool = True
    may_grant: bool = True
    #: True for an object whose sharing nobody may change.
    fixed: bool = False


#: Gives a subject's new sharing, or raises the refusal.
Edit = Callable[[sa.Connection, Subject], Sharing]


class Subjects(Protocol):
    """The objects of one `type`. Both methods raise a 404 for an unknown id."""

    def find(self, connection: sa.Connection, caller: Caller, id_: str) -> Subject: ...

    def change(self, caller: Caller, id_: str, edit: Edit) -> None:
        """Find the subject, and store what `edit` makes of it, in one transaction."""


class _ISubjects(Interface):
    pass


def add_subjects(config: Configurator, type_name: str, subjects: Subjects) -> None:
    """Answer `/api/sharing?type={type_name}`, if the plugin `sharing` is switched on."""
    register = config.registry.registerUtility
    config.action(("gist sharing", type_name), register, (subjects, _ISubjects, type_name))


def added_subjects(service: Service, type_name: str) -> Subjects | None:
    subjects: Subjects | None = service.registry.queryUtility(_ISubjects, type_name)
    return subjects
