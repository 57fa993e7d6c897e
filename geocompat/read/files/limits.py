"""How much an input may hold. Each limit is well above the whole of Brazil."""

from geocompat.errors import InputError
from geocompat.language import tr

LIMITS: dict[str, int] = {
    tr("unpacked bytes"): 8 * 2**30,
    tr("archive members"): 100_000,
    tr("rows"): 100_000_000,
    tr("cells"): 1_000_000_000,
    tr("workbook cells"): 100_000_000,
    tr("features"): 150_000_000,
    tr("vertices"): 500_000_000,
}


def check_limit(source: str, what: str, amount: int) -> None:
    unit = next(unit for unit in LIMITS if unit == what)
    if amount > LIMITS[unit]:
        raise InputError(
            "{file} has {amount:,} {unit}, over the limit of {limit:,}. "
            "Check that it is the right file, or cut it to the study's territory.",
            file=source,
            amount=amount,
            unit=unit,
            limit=LIMITS[unit],
        )
