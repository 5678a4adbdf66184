"""An application with a database, routes and sign-in of its own, that mounts Gist under /data.

python notebook.py
curl -H 'X-Key: example-key-of-ada' 'http://127.0.0.1:6543/data/api/notes/gist?fields=text'
"""

import sqlalchemy as sa
import waitress
from pyramid.authorization import ACLHelper, Allow, Authenticated, Everyone
from pyramid.config import Configurator
from pyramid.response import Response
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

KEYS = {"example-key-of-ada": "ada", "example-key-of-ben": "ben"}


class Base(DeclarativeBase):
    pass


class Note(Base):
    __tablename__ = "notes"

    id: Mapped[int] = mapped_column(primary_key=True)
    owner: Mapped[str]
    text: Mapped[str]


class Root:
    __acl__ = [(Allow, Authenticated, "read")]

    def __init__(self, request):
        pass


class Policy:
    def identity(self, request):
        return KEYS.get(request.headers.get("X-Key"))

    def authenticated_userid(self, request):
        return self.identity(request)

    def permits(self, request, context, permission):
        principals = [Everyone, Authenticated] if request.identity else [Everyone]
        return ACLHelper().permits(context, principals, permission)


def home(request):
    return Response(f"Hello, {request.identity}.")


def make_app(engine):
    settings = {
        "gist.engine": engine,
        "gist.permission": "read",
        "gist.disabled": "plugins.* !openapi",
    }
    with Configurator(settings=settings, root_factory=Root, security_policy=Policy()) as config:
        config.set_default_permission("read")
        config.add_route("home", "/")
        config.add_view(home, route_name="home")

        config.include("gist", route_prefix="/data")
        config.add_gist_type(Note, visible=lambda note: note.c.owner == note.caller.id)
        return config.make_wsgi_app()


def fill(engine):
    Base.metadata.create_all(engine)
    with Session(engine) as session, session.begin():
        session.merge(Note(id=1, owner="ada", text="Oil the engine"))
        session.merge(Note(id=2, owner="ben", text="Fly the kite"))


if __name__ == "__main__":
    own = sa.create_engine("sqlite:///notebook.sqlite")
    fill(own)
    waitress.serve(make_app(own), listen="127.0.0.1:6543")
