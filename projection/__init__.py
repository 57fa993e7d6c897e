"""Small-area demography on arrays."""

from projection.ages.single import sprague
from projection.ages.splitting import regrid
from projection.cohort.assumptions import ComponentsOptions, Scenario
from projection.cohort.component_method import components
from projection.cohort.fertility import fertility_rates
from projection.cohort.migration import net_migration
from projection.cohort.mortality import fit_life_expectancy, life_table, life_table_from_columns
from projection.cohort.ratio_method import DuchesneOptions, duchesne
from projection.counts import Counts
from projection.derived.boundaries import Transfer, back_impute, sum_groups, transfer
from projection.derived.headship import households
from projection.derived.urban import urban_rural
from projection.derived.years import intercensal, interpolate
from projection.door import METHODS, project
from projection.errors import ProjectionError
from projection.fitting.control import rake_to_control
from projection.fitting.ipf import rake
from projection.local.classes import Thresholds, classify
from projection.local.method import codeplan
from projection.local.records import Dwellings, HousingProject, LocalRecords, Override
from projection.local.trends import CodeplanOptions
from projection.outcome import Projection
from projection.series import move_to_midyear
from projection.skill.auto import auto
from projection.skill.evidence import Evidence
from projection.tidy import from_frame, to_frame
from projection.trend.linear import AibiOptions, aibi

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
