"""DHIS2's import report and its schemas name each type by its Java class."""

from gist.plugins.types.writing.shapes import shape_of

# By how the singular starts; the first match counts. Otherwise the package is the class's name.
PACKAGES = {
    "user": "user",
    "organisationUnit": "organisationunit",
    "dataElement": "dataelement",
    "dataSetNotification": "dataset.notifications",
    "dataSet": "dataset",
    "dataApproval": "dataapproval",
    "section": "dataset",
    "category": "category",
    "indicator": "indicator",
    "option": "option",
    "legend": "legend",
    "programRule": "programrule",
    "programNotification": "program.notification",
    "programStageWorkingList": "programstageworkinglist",
    "program": "program",
    "trackedEntityInstanceFilter": "trackedentityfilter",
    "trackedEntity": "trackedentity",
    "relationship": "relationship",
    "validationNotification": "validation.notification",
    "validationRule": "validation",
    "predictor": "predictor",
    "aggregateDataExchange": "dataexchange.aggregate",
    "analytics": "analytics",
    "externalMap": "mapping",
    "map": "mapping",
    "job": "scheduling",
}
_IRREGULAR = {
    "eventFilters": "programstagefilter.ProgramStageInstanceFilter",
    "smsCommands": "sms.command.SMSCommand",
}


def java_class(type_name: str) -> str:
    shape = shape_of(type_name)
    singular = (type_name.removesuffix("s") or type_name) if shape.is_kept else shape.singular
    packages = (package for start, package in PACKAGES.items() if singular.startswith(start))
    regular = f"{next(packages, singular.lower())}.{singular[0].upper()}{singular[1:]}"
    return f"org.hisp.dhis.{_IRREGULAR.get(type_name, regular)}"
