"""A state or a municipality, from what a person types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.values.codes import is_ibge, match_key, seven_digits, state_code
from geocompat.read.values.states import STATES

_BRASILIA = "5300108"  # The whole of its state.


@dataclass(frozen=True)
class Territory:
    """What a study maps: whole states, or some cities of them, with their names by code."""

    states: tuple[str, ...]
    cities: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_cities(cls, codes: Iterable[str], names: Mapping[str, str]) -> "Territory":
        cities = {code: names.get(code) or code for code in sorted(codes)}
        states = tuple(dict.fromkeys(code[:2] for code in cities))
        return cls(states, {} if list(cities) == [_BRASILIA] else cities)

    @property
    def codes(self) -> tuple[str, ...]:
        """What its tracts' codes start with."""
        return tuple(self.cities) or self.states

    @property
    def title(self) -> str:
        names = self.cities.values() or [STATES.get(code, (code,))[-1] for code in self.states]
        return f"{some(names, 3)}"

    def whole_state(self) -> list[Note]:
        """For whoever may have meant one city of it."""
        said = tr("The study is of the whole state of {place}. For a city, name it with --area.")
        several = not self.cities and self.states != (_BRASILIA[:2],)
        return [Note("info", "territory", said.filled(place=self.title))] * several


def find_city(text: str, names: Mapping[str, str]) -> str:
    """The code of one of the municipalities in `names`, from its code or its name and any state.

    >>> names = {"4317103": "Sant'Ana do Livramento", "5002209": "Bonito", "2602308": "Bonito"}
    >>> [find_city(text, names) for text in ("santana do livramento", "Bonito/MS", "260230")]
    ['4317103', '5002209', '2602308']
    """
    words = match_key(text).split()
    if len(words) == 1 and (code := seven_digits(words[0])) in names:
        return code
    keys = {code: _key(name) for code, name in names.items()}
    readings = [("".join(words), "")] + [
        ("".join(words[:at]), state)
        for at in range(1, len(words))
        if (state := state_code(" ".join(words[at:])))
    ]
    for name, state in readings:
        found = [code for code, key in keys.items() if key == name and code.startswith(state)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                "{name!r} may be any of {places}. Give its state too, or its code.",
                name=text,
                places=some((f"{_full_name(code, names)}: {code}" for code in found), 10),
            )
    remedy = tr('Write it as in GO, "Uruguaiana (RS)" or 4322400.')
    if near := _near(*readings[-1], keys, names):
        remedy = tr("Did you mean {near}?", near=some(near))
    raise InputError(
        "{name!r} is not a state, nor one of the municipalities listed. {remedy}",
        name=text,
        remedy=remedy,
    )


def _near(name: str, state: str, keys: Mapping[str, str], names: Mapping[str, str]) -> list[str]:
    """The places spelled nearly so, or whose name starts so; those of `state` first."""
    keys = {code: _key(title) for code, (_, title) in STATES.items()} | dict(keys)
    close = get_close_matches(name, set(keys.values()), n=3, cutoff=0.8)
    near = [code for each in close for code, key in keys.items() if key == each]
    near += [code for code, key in keys.items() if len(name) > 3 and key.startswith(name)]
    near.sort(key=lambda code: not code.startswith(state))
    return [_full_name(code, names) for code in dict.fromkeys(near)]


def _key(name: str) -> str:
    return match_key(name).replace(" ", "")


def _full_name(code: str, names: Mapping[str, str]) -> str:
    if code in STATES:
        return STATES[code][1]
    return f"{names[code]} ({STATES[code[:2]][0]})" if is_ibge(code, 7) else names[code]
