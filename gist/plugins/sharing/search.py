"""`/api/sharing/search?key=`: the users and groups that one may want to share with."""

from __future__ import annotations

from itertools import islice

import sqlalchemy as sa
from pyramid.response import Response

from gist import ApiError, Pattern, Request, folded, json_response, matches, parse_integer
from gist.plugins.sharing import people
from gist.plugins.sharing.http import option, takes
from gist.plugins.sharing.people import groups, user_name, users

_PAGE_SIZE, _MAX_PAGE_SIZE = 50, 1000


@takes(key="string", pageSize="integer")
def search(request: Request) -> Response:
    """Users and groups whose names contain `key`."""
    caller = request.caller
    if "key" not in request.parameters:
        raise ApiError(400, "The parameter `key` is required.")
    key = Pattern((Pattern.ANY, option(request, "key", str.strip, ""), Pattern.ANY), True)
    most = min(max(option(request, "pageSize", parse_integer, _PAGE_SIZE), 1), _MAX_PAGE_SIZE)

    named_users = people.ALL_USERS.where(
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
            "users": [people.user_json(user) for user in found_users],
            "userGroups": [people.group_json(group, caller) for group in visible],
        }
    )
