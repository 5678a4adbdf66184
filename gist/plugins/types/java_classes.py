"""DHIS2's import report names each type by its Java class."""

from gist.plugins.types.writing.shapes import shape_of

# By how the singular starts; the first match counts. Otherwise the package is the class's name.
PACKAGES = {
    "user": "user",
    "organisationUnit": "organisationunit",
    "dataElement": "dataelement",
    "dataSet": "dataset",
    "section": "dataset",
    "category": "category",
    "indicator": "indicator",
    "option": "option",
    "legend": "legend",
    "program": "program",
    "trackedEntity": "trackedentity",
    "validationRule": "validation",
    "predictor": "predictor",
}


def java_class(type_name: str) -> str:
    shape = shape_of(type_name)
    singular = (type_name.removesuffix("s") or type_name) if shape.is_kept else shape.singular
    packages = (package for start, package in PACKAGES.items() if singular.startswith(start))
    package = next(packages, singular.lower())
    return f"org.hisp.dhis.{package}.{singular[0].upper()}{singular[1:]}"
