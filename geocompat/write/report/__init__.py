"""Findings in, report.html out: one file that needs no network. Start at `page`."""
