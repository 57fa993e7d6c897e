"""How much an input may hold. Each limit is well above the whole of Brazil."""

from geocompat.errors import InputError

LIMITS = {
    "unpacked bytes": 8 * 2**30,
    "archive members": 100_000,
    "rows": 100_000_000,
    "cells": 1_000_000_000,
    "workbook cells": 100_000_000,
    "features": 150_000_000,
    "vertices": 500_000_000,
}


def check_limit(source: str, what: str, amount: int) -> None:
    if amount > LIMITS[what]:
        raise InputError(
            f"{source} has {amount:,} {what}, over the limit of {LIMITS[what]:,}. "
            "Check that it is the right file, or cut it to the study's territory."
        )
