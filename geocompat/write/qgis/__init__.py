"""Findings in; study.qgz, study.gpkg and edits.gpkg out, without QGIS. Start at `project`."""
