"""The lengths of the squats that two surveys have in common."""

from dataclasses import dataclass, replace

from railmaint_env.model import Bools, Floats


@dataclass(frozen=True)
class Pairs:
    """Squats seen twice, ``months`` apart, in order of position."""

    months: float
    before_mm: Floats
    after_mm: Floats

    def __len__(self) -> int:
        return len(self.before_mm)

    def only(self, chosen: Bools) -> "Pairs":
        """The chosen pairs."""
        return replace(self, before_mm=self.before_mm[chosen], after_mm=self.after_mm[chosen])

    @property
    def change_mm(self) -> Floats:
        """The measured growth."""
        return self.after_mm - self.before_mm

    @property
    def middle_mm(self) -> Floats:
        """The mean of the two measurements, whose error is independent of the change's."""
        return (self.after_mm + self.before_mm) / 2
