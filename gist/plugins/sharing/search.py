"""`/api/sharing/search?key=`: the users and groups that one may want to share with."""

from __future__ import annotations

from itertools import islice

import colander
import sqlalchemy as sa
from pyramid.response import Response

from gist import (
    Caller,
    Paging,
    Parameters,
    Pattern,
    Request,
    folded,
    json_response,
    matches,
    parameter,
)
from gist.plugins.sharing import people
from gist.plugins.sharing.people import groups, users
from gist.plugins.types import ALL_USERS, user_json


class Searched(colander.MappingSchema):
    key = parameter(str.strip, colander.required, "A part of a name.", empty="")
    pageSize = Paging(below_one="one", bits=64).size_node()


def search(request: Request, caller: Caller, parameters: Parameters) -> Response:
    """Users and groups whose names contain `key`."""
    key, most = Pattern((Pattern.ANY, parameters["key"], Pattern.ANY), True), parameters["pageSize"]

    user_name = ALL_USERS.selected_columns.name
    named_users = ALL_USERS.where(
        sa.or_(matches(user_name, key), matches(users.c.username, key))
    ).order_by(folded(user_name), users.c.uid)
    named_groups = people.ALL_GROUPS.where(matches(groups.c.name, key)).order_by(
        folded(groups.c.name), groups.c.uid
    )
    with request.gist.database.read() as connection:
        found_users = connection.execute(named_users.limit(most)).all()
        found_groups = connection.execute(named_groups).all()
    visible = islice((group for group in found_groups if people.may_see(group, caller)), most)
    return json_response(
        {
            "users": [user_json(user) for user in found_users],
            "userGroups": [people.group_json(group, caller) for group in visible],
        }
    )
