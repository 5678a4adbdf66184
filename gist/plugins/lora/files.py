"""The files that a document's parts hold. They are kept in the database, and never change."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from uuid import uuid4

import msgspec
import sqlalchemy as sa
from pyramid.response import Response

from gist import ApiError, Database, respond

from .bodies import Body
from .content import TimedValues
from .declaration import LoraClass, Section
from .tables import entries, files, index_key, terms
from .variants import CONTENT

STORE, _FIELD = "store:", "field:"
PATH = re.compile(r"\d{4}(/\d\d){4}/[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}\.bin", re.A)
_MEDIA_TYPE = re.compile(r"[\w.+-]{1,127}/[\w.+-]{1,127}(; ?charset=[\w-]{1,40})?", re.ASCII)
# What a page could load as its script or its style, whatever the other headers say.
_ACTIVE = re.compile("script|/css", re.IGNORECASE)
_INERT = {
    "Content-Disposition": "attachment",
    "Content-Security-Policy": "sandbox; default-src 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def with_uploads(body: Body, sent: Mapping[str, bytes], limit: int) -> Body:
    """The body with a new path in place of each `field:NAME`, and with those files."""
    paths: dict[str, str] = {}

    def stored(entry: TimedValues) -> TimedValues:
        url = entry.values.get(CONTENT, "")
        if not url.startswith(_FIELD):
            return entry
        name = url.removeprefix(_FIELD)
        if name not in sent:
            raise ApiError(400, f"{CONTENT} names the field `{name[:80]}`, which was not sent.")
        if len(sent[name]) > limit:
            raise ApiError(413, f"`{name[:80]}` is too large: a file may have {limit} bytes.")
        path = paths.setdefault(name, f"{datetime.now(UTC):%Y/%m/%d/%H/%M}/{uuid4()}.bin")
        return replace(entry, values={**entry.values, CONTENT: STORE + path})

    content = {
        group: list(map(stored, given)) if group.section is Section.VARIANTS else given
        for group, given in body.content.items()
    }
    return Body(body.note, content, {path: sent[name] for name, path in paths.items()})


def download(database: Database, lora_class: LoraClass, path: str) -> Response:
    """A file, with the media type of the latest part that holds it."""
    url = STORE + path
    holders = (
        sa.select(entries.c.written)
        .join(terms)
        .where(terms.c.class_name == lora_class.name, terms.c.name == CONTENT)
        .where(terms.c.key == index_key(url), terms.c.value == url)
        .order_by(entries.c.ends.desc(), entries.c.valid_to.desc())
    )
    select = sa.select(files.c.content, holders.limit(1).label("written"))
    with database.read() as connection:
        found = connection.execute(select.where(files.c.path == path)).first()
    if found is None or found.written is None:
        raise ApiError(404, "No document has a file at this path.")
    media_type = msgspec.json.decode(found.written)[0].get("mimetype", "")
    if not _MEDIA_TYPE.fullmatch(media_type) or _ACTIVE.search(media_type):
        media_type = "application/octet-stream"
    return respond(bytes(found.content), content_type=media_type, headers=_INERT)
