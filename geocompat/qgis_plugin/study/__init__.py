"""The study that is open: its `outputs` and their `ground`, the user's `edits`, the live `totals`
that follow from them, and the `desk` that runs it again under an open `project`."""
