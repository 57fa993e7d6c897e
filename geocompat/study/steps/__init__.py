"""The steps of a study, in the order that they run. Each returns its result and its notes.

read              the census tables, the control and the edits
align             each year's mesh, aligned and repaired
comparable_areas  the tracts that overlap, linked
localities        the units that are projected
crosswalk         each tract's share in each locality
harmonize         the tracts' counts, carried to the localities as the `censuses`
moves, territory  what changed since the last run; the layers of the results
variables         the censuses' other variables, on the comparable areas, localities and regions
without_meshes    with no meshes, in place of all from `align` on: the tables' own areas
structure         sex and age for a census that lacks them
municipalities    for a city under its state, the censuses of all the state's municipalities
others            of those, the ones that are not mapped
cities            the municipalities projected: each mapped one is the control of its localities
project           classified, projected and raked, in each year
rest              the rest of the state, beside the city's localities
derived           groups, households, urban and rural people
results           single ages, and the tables that are written
"""
