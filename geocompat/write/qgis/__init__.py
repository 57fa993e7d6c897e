"""QGIS styles and projects, written without QGIS."""
