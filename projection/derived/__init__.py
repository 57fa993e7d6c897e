"""Censuses or a finished projection come in, and figures derived from them go out.

Each file stands alone: `boundaries`, `households`, `urban_rural`, and the `years` between.
"""
