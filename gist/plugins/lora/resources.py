"""The resources of `/{service}/{class}/{uuid}`."""

from functools import cached_property
from typing import Any

from pyramid.authorization import Allow, Deny, Everyone

from gist import ApiError, Permission, Resource, Service, suggestion

from . import files
from .declaration import LoraClass
from .extensions import Extension
from .reading import Reader
from .search import Searcher
from .settings import Settings
from .uuids import is_hyphenated

WRITE_AUTHORITY = "F_LORA_WRITE"


class Registry:
    """What an application serves: its classes, by service and by name."""

    def __init__(self, service: Service, settings: Settings) -> None:
        self._service = service
        self.settings = settings
        self.services: dict[str, dict[str, LoraClass]] = {}
        #: By the name of the class, what is added to it when it is registered.
        self.extensions: dict[str, list[Extension]] = {}

    @property
    def classes(self) -> dict[str, LoraClass]:
        return {name: each for served in self.services.values() for name, each in served.items()}

    @cached_property
    def reader(self) -> Reader:
        return Reader(self._service.database, self.settings)

    @cached_property
    def searcher(self) -> Searcher:
        return Searcher(self._service.database, self._service.settings.plan_cache)


class _LoraResource(Resource):
    @property
    def registry(self) -> Registry:
        registry: Registry = self.request.registry.gist_lora
        return registry

    def error_body(self, error: ApiError) -> dict[str, Any]:
        return {"message": error.message}


class ServiceResource(_LoraResource):
    __acl__ = (
        (Allow, f"authority:{WRITE_AUTHORITY}", Permission.WRITE),
        (Deny, Everyone, Permission.WRITE),
    )

    @property
    def classes(self) -> dict[str, LoraClass]:
        return self.registry.services[self.__name__]

    def __getitem__(self, name: str) -> Resource:
        return ClassResource(self, self.classes[name])

    def missing(self, name: str) -> ApiError:
        hint = suggestion(name, self.classes)
        return ApiError(404, f"The service {self.__name__} has no class `{name}`.{hint}")


class ClassResource(_LoraResource):
    @staticmethod
    def openapi_path(service: Service) -> list[str]:
        services = service.registry.gist_lora.services
        return [f"/{served}/{name}" for served, classes in services.items() for name in classes]

    def __init__(self, parent: Resource, lora_class: LoraClass) -> None:
        super().__init__(parent, lora_class.name)
        self.lora_class = lora_class

    def __getitem__(self, name: str) -> Resource:
        if self.lora_class.has_variants and len(name) == 4 and name.isdigit():
            return _Folder(self, name, name)
        if not is_hyphenated(name):
            raise KeyError(name)
        return ObjectResource(self, name)

    def missing(self, name: str) -> ApiError:
        return ApiError(404, f"`{name}` is no UUID of the form 8-4-4-4-12.")


class _Folder(_LoraResource):
    """The year, month, day, hour or minute in the path of a document's file."""

    def __init__(self, parent: "ClassResource | _Folder", name: str, path: str) -> None:
        super().__init__(parent, name)
        self.lora_class: LoraClass = parent.lora_class
        self.path = path

    def __getitem__(self, name: str) -> Resource:
        path = f"{self.path}/{name}"
        if files.PATH.fullmatch(path):
            return FileResource(self, name, path)
        if len(name) != 2 or path.count("/") > 4:
            raise KeyError(name)
        return _Folder(self, name, path)


class FileResource(_Folder):
    @staticmethod
    def openapi_path(service: Service) -> list[str]:
        holders = (c for c in service.registry.gist_lora.classes.values() if c.has_variants)
        tail = "{year}/{month}/{day}/{hour}/{minute}/{file}"
        return [f"/{each.service}/{each.name}/{tail}" for each in holders]


class ObjectResource(_LoraResource):
    """An object, which need not exist. `__name__` is its UUID as the client typed it."""

    @staticmethod
    def openapi_path(service: Service) -> list[str]:
        return [f"{path}/{{uuid}}" for path in ClassResource.openapi_path(service)]

    def __init__(self, parent: ClassResource, name: str) -> None:
        super().__init__(parent, name)
        self.lora_class = parent.lora_class
        self.uuid = name.lower()
