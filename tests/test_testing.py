"""The contract passes good types elsewhere; here it must catch bad ones."""

import pytest
import sqlalchemy as sa

import gist
from gist.testing import check_type, make_app
from tests.schema import zoo

ALONE = {"gist.disabled": "plugins.*"}


def check(*parts, name="keepers"):
    with make_app(*parts, settings=ALONE) as app:
        app.add(*zoo.inhabitants())
        check_type(app, name)


def test_a_type_without_visible_objects_proves_nothing():
    with pytest.raises(AssertionError, match="the caller sees 1 to 999 keepers"):
        check(gist.model_type(zoo.Keeper, visible=lambda _: sa.false()))


def test_ids_that_repeat_are_caught():
    with pytest.raises(AssertionError, match=r"neither skips nor repeats|an id of its own"):
        check(gist.model_type(zoo.Visit, rename={"guests": "id"}), name="visits")


def test_an_operator_that_fails_on_a_kind_that_it_claims_is_caught():
    @gist.operator("sounds", kinds=gist.TEXTUAL)
    def sounds(column, value):
        return sa.func.no_such_function(column) == value

    with pytest.raises(AssertionError, match="keepers answer filter=id:sounds"):
        check(zoo.Keeper, lambda config: config.add_gist_operator(sounds))
