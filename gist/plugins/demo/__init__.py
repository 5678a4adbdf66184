"""A fictional country: generated at any size, and served as the demo."""

from pyramid.config import Configurator


def includeme(config: Configurator) -> None:
    pass
