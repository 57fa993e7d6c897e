"""The names that the package exports, and that keep working in every later release."""

from projection.ages.regrouping import regrid
from projection.ages.sprague import sprague
from projection.cohort.fertility import fertility_rates
from projection.cohort.migration import net_migration
from projection.cohort.mortality import fit_life_expectancy, life_table, life_table_from_columns
from projection.counts import Counts
from projection.derived.boundaries import Transfer, back_impute, sum_groups, transfer
from projection.derived.group_ranges import group_ranges
from projection.derived.households import households
from projection.derived.urban_rural import urban_rural
from projection.derived.years import intercensal, interpolate
from projection.errors import ProjectionError
from projection.growth_classes import Thresholds, classify
from projection.inputs.local_records import Dwellings, HousingProject, LocalRecords, Override
from projection.methods.aibi import AibiOptions, aibi
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.method import auto
from projection.methods.codeplan.method import codeplan
from projection.methods.codeplan.trends import CodeplanOptions
from projection.methods.components import ComponentsOptions, Scenario, components
from projection.methods.duchesne import DuchesneOptions, duchesne
from projection.raking.control import rake_to_control
from projection.raking.ipf import rake
from projection.results import Projection
from projection.run import METHODS, project
from projection.series import move_to_midyear
from projection.tidy import from_frame, to_frame

__all__ = [
    "METHODS",
    "AibiOptions",
    "CodeplanOptions",
    "ComponentsOptions",
    "Counts",
    "DuchesneOptions",
    "Dwellings",
    "Evidence",
    "HousingProject",
    "LocalRecords",
    "Override",
    "Projection",
    "ProjectionError",
    "Scenario",
    "Thresholds",
    "Transfer",
    "aibi",
    "auto",
    "back_impute",
    "classify",
    "codeplan",
    "components",
    "duchesne",
    "fertility_rates",
    "fit_life_expectancy",
    "from_frame",
    "group_ranges",
    "households",
    "intercensal",
    "interpolate",
    "life_table",
    "life_table_from_columns",
    "move_to_midyear",
    "net_migration",
    "project",
    "rake",
    "rake_to_control",
    "regrid",
    "sprague",
    "sum_groups",
    "to_frame",
    "transfer",
    "urban_rural",
]
