"""A study's findings in, its output files out. Start at `outputs.write_study`.

Each output has a module or a folder. They take what they show from `content`, and reach the disk
through `files`. `result` adds the plots and a notebook view, and is what `geocompat.run` returns.
"""
