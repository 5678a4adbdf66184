"""The resources that a path leads to."""

from __future__ import annotations

from http import HTTPStatus
from typing import Any

from gist.errors import ApiError, suggestion
from gist.schema.types import Type
from gist.traversal.request import Request
from gist.traversal.security import ROOT_ACL, SAFE_METHODS, SIGN_IN_ACL

_VERSIONS = frozenset(map(str, range(28, 45))) | {"undefined"}


class Resource:
    """A node of the tree. Override `__getitem__` to have children; raise KeyError for none."""

    def __init__(self, parent: Resource, name: str) -> None:
        self.__parent__: Resource | None = parent
        self.__name__ = name
        self.request: Request = parent.request
        #: Whether a `.json` that ends the path is dropped, as it is under /api.
        self.drops_json: bool = parent.drops_json

    def __getitem__(self, name: str) -> Resource:
        raise KeyError(name)

    def missing(self, name: str) -> ApiError:
        """The refusal for a child or a view that doesn't exist."""
        return ApiError(404, f"There is nothing at `{name}`.")

    def error_body(self, error: ApiError) -> dict[str, Any]:
        """How a refusal at this resource is spelt."""
        return error_body(error)


def error_body(error: ApiError) -> dict[str, Any]:
    body = {
        "httpStatus": HTTPStatus(error.status).phrase,
        "httpStatusCode": error.status,
        "status": "ERROR",
        "message": error.message,
    }
    return {**body, "errorCode": error.code} if error.code else body


class RootResource(Resource):
    __acl__ = ROOT_ACL

    def __init__(self, request: Request) -> None:
        self.__parent__ = None
        self.__name__ = ""
        self.request = request
        self.drops_json = False


class ApiResource(Resource):
    """`/api`, and `/api/42`, which is the same."""

    def __init__(self, parent: Resource, name: str) -> None:
        super().__init__(parent, name)
        self.drops_json = True

    def __getitem__(self, name: str) -> Resource:
        if name in _VERSIONS and self.__name__ not in _VERSIONS:
            return ApiResource(self, name)
        return TypeResource(self, self.request.gist.types[name])

    def missing(self, name: str) -> ApiError:
        hint = suggestion(name, self.request.gist.types)
        return ApiError(404, f"There is no type or route `{name}`.{hint}")


class TypeResource(Resource):
    def __init__(self, parent: Resource, type_: Type) -> None:
        super().__init__(parent, type_.name)
        self.type = type_
        if type_.sign_in:
            self.__acl__ = SIGN_IN_ACL

    def __getitem__(self, name: str) -> Resource:
        if "id" not in self.type.properties:
            raise KeyError(name)
        return ObjectResource(self, name)


class ObjectResource(Resource):
    """An object by id. Whether it exists is found out by the statement that reads it."""

    def __init__(self, parent: TypeResource, name: str) -> None:
        super().__init__(parent, name)
        self.type = parent.type
        self.id = name

    def __getitem__(self, name: str) -> Resource:
        return FieldResource(self, name)


class FieldResource(Resource):
    openapi_path = "/api/{type}/{id}/{property}"

    def __init__(self, parent: ObjectResource, name: str) -> None:
        super().__init__(parent, name)
        self.type = parent.type
        self.id = parent.id

    def __getitem__(self, name: str) -> Resource:
        if self.request.method in SAFE_METHODS:
            raise KeyError(name)
        return MemberResource(self, name)


class MemberResource(Resource):
    """A member of a collection by its id, for a write to add or remove. No read leads here."""

    openapi_path = "/api/{type}/{id}/{property}/{member}"

    def __init__(self, parent: FieldResource, name: str) -> None:
        super().__init__(parent, name)
        self.field = parent
