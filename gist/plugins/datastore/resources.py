"""Store > namespace > key, for both stores. Whether they exist is found out by the views."""

from __future__ import annotations

from pyramid.authorization import Allow, Authenticated, Deny, Everyone

from gist import ApiError, Parameters, Permission, Resource
from gist.plugins.accounts import directory_of
from gist.plugins.datastore.entries import SHARED, Address
from gist.plugins.datastore.store import store_of


class StoreResource(Resource):
    #: The messages of successful writes.
    created: str
    updated: str
    deleted: str
    namespace_deleted: str

    def user(self, parameters: Parameters) -> str:
        """Whose store the request is for."""
        raise NotImplementedError

    def address(self, parameters: Parameters, namespace: str, key: str = "") -> Address:
        request = self.request
        return store_of(request.gist).address(request.caller, self.user(parameters), namespace, key)

    def __getitem__(self, name: str) -> Resource:
        return NamespaceResource(self, name)


class SharedStore(StoreResource):
    created = "Key '{key}' created."
    updated = "Key '{key}' updated."
    deleted = "Key '{key}' deleted from namespace '{namespace}'."
    namespace_deleted = "Namespace '{namespace}' deleted."

    def user(self, parameters: Parameters) -> str:
        return SHARED


class UserStore(StoreResource):
    # An anonymous caller has no store, also where a host application lets them read.
    __acl__ = ((Allow, Authenticated, Permission.READ), (Deny, Everyone, Permission.READ))

    created = "Key '{key}' in namespace '{namespace}' created."
    updated = "Key '{key}' in namespace '{namespace}' updated."
    deleted = "Key '{key}' deleted from the namespace '{namespace}'."
    namespace_deleted = "All keys from namespace '{namespace}' deleted."

    def user(self, parameters: Parameters) -> str:
        request = self.request
        username = parameters["username"]
        if not username:
            return request.caller.id
        if not request.caller.is_superuser:
            raise ApiError(409, "Only a superuser may give a `username`.")
        account = directory_of(request.gist).by_username(username)
        if account is None:
            raise ApiError(409, f"There is no user named `{username}`.")
        return account.caller.id


class NamespaceResource(Resource):
    openapi_path = ("/api/dataStore/{namespace}", "/api/userDataStore/{namespace}")

    def __init__(self, parent: StoreResource, name: str) -> None:
        super().__init__(parent, name)
        self.store = parent

    def address(self, parameters: Parameters) -> Address:
        return self.store.address(parameters, self.__name__)

    def __getitem__(self, name: str) -> Resource:
        return (SharedKey if isinstance(self.store, SharedStore) else KeyResource)(self, name)


class KeyResource(Resource):
    openapi_path = "/api/userDataStore/{namespace}/{key}"

    def __init__(self, parent: NamespaceResource, name: str) -> None:
        super().__init__(parent, name)
        self.namespace = parent
        self.store = parent.store

    def address(self, parameters: Parameters) -> Address:
        return self.store.address(parameters, self.namespace.__name__, self.__name__)


class SharedKey(KeyResource):
    """Only these have `metaData`."""

    openapi_path = "/api/dataStore/{namespace}/{key}"
