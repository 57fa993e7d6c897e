"""The public function behind each command, one to a file: paths in, frames and notes out.

Each reads, calls `spatial`, `study` or `projection`, and writes if given `out`. None prints.
Start with `table`, the shortest.
"""
