"""What to generate."""

from dataclasses import dataclass
from random import Random

#: A country, a region, a district and a facility.
FEWEST_UNITS = 4


@dataclass(frozen=True)
class Plan:
    """The same plan always gives the same export. Ids depend on neither the seed nor the size."""

    units: int = 400
    data_elements: int = 120
    seed: int = 1
    #: For every user. Without one, nobody in the export can sign in.
    password: str | None = None

    @property
    def districts(self) -> int:
        # Districts keep their size as the country grows, so that a query about one of them has as
        # much to do in a large export as in a small one.
        return max(1, self.units // 20)

    @property
    def regions(self) -> int:
        return round(float(self.districts**0.5) + 0.25)

    @property
    def facilities(self) -> int:
        return self.units - 1 - self.regions - self.districts

    def random(self, purpose: str) -> Random:
        """A stream of its own for each purpose, which can be replayed instead of remembered."""
        return Random(f"{self.seed}/{purpose}")
