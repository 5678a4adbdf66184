"""How a program's data is entered and listed: forms, sections, relationships and working lists."""

from gist.plugins.types.authorities import add_and_delete, either_add, only
from gist.plugins.types.base import NAME, AddedObject, Attributed, Named, Shared
from gist.plugins.types.columns import (
    Integer,
    Members,
    Reference,
    enum,
    flag,
    integer,
    internal,
    json,
    json_list,
    text,
    translated,
)
from gist.plugins.types.sharing import Shareable


class DataEntryForm(Named, AddedObject):
    plural = "dataEntryForms"
    # DHIS2 asks for no authority, which would let anyone put HTML into others' forms.
    needs = either_add("F_DATASET")

    name = translated(length=230, sort_order=-9)
    format = integer()
    style = enum()
    html_code = text()


class _Section(Named):
    description = text()
    form_name = text()
    sort_order = integer()
    render_type = json()
    style = json()
    #: Its place in its holder's array, if that was given.
    position = internal(Integer)


_IN_ORDER = ("position", "sort_order")


class ProgramSection(_Section, AddedObject):
    plural = "programSections"
    needs = only("F_PROGRAM_PUBLIC_ADD")

    program = Reference("Program", inverse="program_sections", ordered_by=_IN_ORDER)
    tracked_entity_attributes = Members("TrackedEntityAttribute", ordered=True)


class ProgramStageSection(_Section, AddedObject):
    plural = "programStageSections"
    needs = add_and_delete("F_PROGRAMSTAGE")

    program_stage = Reference(
        "ProgramStage", inverse="program_stage_sections", ordered_by=_IN_ORDER
    )
    data_elements = Members("DataElement", ordered=True)
    program_indicators = Members("ProgramIndicator", ordered=True)


class RelationshipType(Named, Attributed, Shared, AddedObject):
    plural = "relationshipTypes"
    shareable = Shareable("F_RELATIONSHIPTYPE", data=True)
    unique_in_edits = NAME

    description = text(length=255)
    from_to_name = translated(required_in_edits=True, length=255)
    to_from_name = translated(length=255)
    bidirectional = flag(required_in_edits=True)
    referral = flag(required_in_edits=True)
    from_constraint = json(required_in_edits=True, schema={"unique": True})
    to_constraint = json(required_in_edits=True, schema={"unique": True})


_WORKING_LISTS = Shareable(
    "F_PROGRAMSTAGE", paired=False, implicit_private=True, default_private=True
)


class EventFilter(Named, Shared, AddedObject):
    plural = "eventFilters"
    shareable = _WORKING_LISTS

    description = text()
    program = text()
    program_stage = text()
    event_query_criteria = json()


class ProgramStageWorkingList(Named, Shared, AddedObject):
    plural = "programStageWorkingLists"
    shareable = _WORKING_LISTS

    description = text()
    program_stage_query_criteria = json()
    program = Reference("Program")
    program_stage = Reference("ProgramStage")


class TrackedEntityInstanceFilter(Named, Shared, AddedObject):
    plural = "trackedEntityInstanceFilters"
    shareable = _WORKING_LISTS

    description = text()
    sort_order = integer()
    entity_query_criteria = json()
    style = json()
    event_filters = json_list()
    program = Reference("Program")
