"""The methods: a `Setting` and options come in, and an `Outcome` goes out, not yet raked.

Start with `aibi`: its options, its public function, its formula, then `run` with the safeguards.
"""
