"""What a request's body makes of an object's sharing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import msgspec
import sqlalchemy as sa

from gist import ApiError, Caller, Limits, check_json_depth
from gist.plugins.sharing import people
from gist.plugins.types import ACCESS, ALL_USERS, PRIVATE, Sharing, Subject, by_id


class _Grant(msgspec.Struct):
    id: str | None = None
    access: str | None = None


class _Wanted(msgspec.Struct, rename="camel"):
    public_access: str | None = None
    user_accesses: list[_Grant] | None = None
    user_group_accesses: list[_Grant] | None = None


class _Body(msgspec.Struct):
    object: _Wanted


@dataclass(frozen=True)
class BodyEdit:
    caller: Caller
    body: bytes
    limits: Limits

    def __call__(self, connection: sa.Connection, subject: Subject) -> Sharing:
        self._authorize(subject)
        wanted, public = self._parse(), subject.sharing.public
        if subject.may_publish and wanted.public_access is not None:
            public = _access(wanted.public_access, subject)
        users = self._grants(connection, subject, wanted.user_accesses, ALL_USERS)
        groups = self._grants(connection, subject, wanted.user_group_accesses, people.ALL_GROUPS)
        return replace(subject.sharing, public=public, users=users, groups=groups)

    def _authorize(self, subject: Subject) -> None:
        sharing = subject.sharing
        entitled = subject.may_publish or (subject.may_grant and sharing.public == PRIVATE)
        if not (entitled and sharing.allows(self.caller, "w")):
            raise ApiError(403, f"You may not change the sharing of `{subject.id}`.", "E1006")
        if subject.fixed:
            raise ApiError(409, "The sharing of a system default can't be changed.")

    def _parse(self) -> _Wanted:
        check_json_depth(self.body, self.limits)
        try:
            return msgspec.json.decode(self.body, type=_Body).object
        except (msgspec.DecodeError, UnicodeError) as error:
            raise ApiError(409, f"The body is not JSON that sets sharing: {error}.") from None

    def _grants(
        self,
        connection: sa.Connection,
        subject: Subject,
        given: list[_Grant] | None,
        among: people.Among,
    ) -> dict[str, str]:
        if len(given or ()) > self.limits.list_length:
            raise ApiError(400, f"There may be at most {self.limits.list_length} grants of a kind.")
        wanted = {grant.id: _access(grant.access, subject) for grant in given or ()}
        ids = (id_ for id_ in wanted if id_ and id_.isprintable())
        return {id_: wanted[id_] for id_ in by_id(connection, among, ids)}


def _access(text: str | None, subject: Subject) -> str:
    if text is None:
        raise ApiError(409, "Each grant needs an `access`.")
    if not ACCESS.fullmatch(text):
        raise ApiError(409, f"`{text[:100]}` is not an access string, such as `rw------`.")
    return text if subject.has_data else text[:2] + PRIVATE[2:]
