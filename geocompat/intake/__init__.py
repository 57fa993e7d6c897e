"""Downloaded files come in; a study file and its inputs go out. `fetch` and `init --from` share it.

Start at `plan.py`. `found.py` lists the files, `meshes.py` and `tables.py` say what each is,
`years.py` dates them, `places.py` reads a city's name, `localities.py` chooses its parts, and
`study_text.py` writes the study file.
"""
