"""Positions and lengths, with their usual names and units."""

from collections.abc import Mapping
from dataclasses import dataclass

from railmaint_env.readers.tables.cells import folded

_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "km": "km kms kilometre kilometres kilometer kilometers",
        "hm": "hm hectometre hectometres hectometer hectometers",
        "m": "m metre metres meter meters",
        "cm": "cm centimetre centimetres centimeter centimeters zentimeter",
        "mm": "mm millimetre millimetres millimeter millimeters",
        "mi": "mi mile miles",
        "yd": "yd yds yard yards",
        "ch": "ch chs chain chains",
        "ft": "ft foot feet",
        "mi.yd": "mi.yd miles.yards m.yyyy",
        "mi.ch": "mi.ch miles.chains m.ch",
        "in": "in inch inches",
    }.items()
    for spelling in spellings.split()
}


def unit_named(text: str) -> str | None:
    """The symbol of the unit that ``text`` spells, if any."""
    return _SPELLINGS.get(folded(text).rstrip("."))


@dataclass(frozen=True)
class Quantity:
    """``names`` maps a column's usual names to the unit that each implies, or to ""."""

    word: str
    unit: str
    factors: Mapping[str, float]
    names: Mapping[str, str]
    # Units in which values run into thousands, so that 1,234 may well be a whole number.
    fine_units: tuple[str, ...]

    @property
    def unit_remedy(self) -> str:
        """How to say which unit is meant."""
        return f"give --{self.word}-unit ({', '.join(self.factors)})"


def _named(by_unit: Mapping[str, str]) -> dict[str, str]:
    return {name: unit for unit, names in by_unit.items() for name in names.split()}


POSITION = Quantity(
    "position",
    "km",
    {
        **{"km": 1, "hm": 0.1, "m": 0.001},
        **{"mi": 1.609344, "ch": 0.0201168, "yd": 0.0009144, "ft": 0.0003048},
        # Whole miles, with yards or chains in place of the decimals.
        **{"mi.yd": 1.609344, "mi.ch": 1.609344},
    },
    _named(
        {
            "": "position pos positie location locatie chainage distance lage posicion posizione",
            "km": "km kilometre kilometer kilometrage kilometrering kilometrierung kilometerstand "
            "streckenkilometer streckenkm kilometrepost kilometerpost kmpost pk kp",
            "m": "m metre meter metres meters",
            "mi": "milepost milepoint mileage mile miles mp",
        }
    ),
    fine_units=("m", "yd", "ft"),
)
LENGTH = Quantity(
    "length",
    "mm",
    {"mm": 1, "cm": 10, "m": 1000, "in": 25.4},
    _named(
        {
            "": "length len size lengte lange laenge longueur lunghezza grootte grosse groesse",
            "mm": "mm",
        }
    ),
    fine_units=(),
)
