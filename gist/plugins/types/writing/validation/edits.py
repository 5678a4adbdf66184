"""What an edit insists on in a single value. Real exports break all of it, so imports don't."""

import re
from collections.abc import Iterator
from typing import Any

from gist import TEXTUAL, Kind
from gist.plugins.types.writing.records import Coded
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import USERS, Shape
from gist.plugins.types.writing.validation.draft import Draft, Fault, Unacceptable, missing
from gist.plugins.types.writing.validation.secrets import is_password_hash

_STAMPS = ("created", "createdBy", "lastUpdated", "lastUpdatedBy")
PASSWORD_LENGTHS = range(8, 73)
_IN_PASSWORD = (str.isdigit, str.isupper, str.islower, lambda letter: not letter.isalnum())
_FORMS = {
    Kind.EMAIL: (re.compile(r"[^@\s]+@[^@\s.]+(\.[^@\s.]+)*"), Code.EMAIL, "an email address"),
    Kind.URL: (re.compile(r"(https?|ftp)://[^\s/?#]\S*", re.I), Code.URL, "a URL"),
}


def drop_stamps(shape: Shape, data: dict[str, Any]) -> None:
    """The server sets these, whatever an edit says. `user` is the old name of `createdBy`."""
    for name in _STAMPS if "user" in shape.fields else (*_STAMPS, "user"):
        data.pop(name, None)


def require_valid(shape: Shape, draft: Draft, password: object = None) -> None:
    required = [] if draft.partial else [f for f in shape.fields.values() if f.required]
    absent = [missing(f.name) for f in required if draft.values.get(f.column) is None]
    if faults := [*absent, *_value_faults(shape, draft), *_password_faults(password)]:
        raise Unacceptable(*faults)


def _value_faults(shape: Shape, draft: Draft) -> Iterator[Fault]:
    for name, field in shape.fields.items():
        value = draft.values.get(field.column)
        if isinstance(value, Coded):
            yield _by_code(name)
        elif value and field.kind in TEXTUAL and not field.target:
            if len(value) > (most := field.info.get("length") or len(value)):
                message = f"`{name}` may have at most {most} characters, and has {len(value)}"
                yield Code.TOO_LONG, message, name
            elif field.kind in _FORMS:
                form, code, what = _FORMS[field.kind]
                if not form.fullmatch(value):
                    yield code, f"`{name}` is not {what}", name
    for name, members in draft.collections.items():
        if any(isinstance(member, Coded) for member in members):
            yield _by_code(name)
    # HTTP Basic ends the name at the first colon.
    username = draft.values.get("username") if shape.name == USERS else None
    if username is not None and not re.fullmatch(r"[^\s:]{1,255}", username):
        yield Code.INVALID, "`username` has 1 to 255 characters, and no space or colon", "username"


def _password_faults(password: object) -> Iterator[Fault]:
    if not (password and isinstance(password, str)):
        return
    is_mixed = all(any(map(kind, password)) for kind in _IN_PASSWORD)
    if len(password) not in PASSWORD_LENGTHS or not is_mixed or is_password_hash(password):
        message = (
            f"`password` needs {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters, with a "
            "digit, a capital, a small letter and a special character"
        )
        yield Code.PASSWORD, message, "password"


def _by_code(name: str) -> Fault:
    return Code.BAD_REFERENCE, f"`{name}` has a reference without an id", name
