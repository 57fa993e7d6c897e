"""The synthetic tables: IBGE's tract aggregates of 2000 and 2010, and tidy ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import xlwt

from sample_shapes.make.people import CHILD, HEAD, SPOUSE

_FEWEST_HOMES = 5  # IBGE suppresses the details of smaller tracts


def _count(people: pd.DataFrame, tracts: pd.DataFrame, by: pd.Series, size: int) -> pd.DataFrame:
    """People by tract code and by the values 0 to size - 1 of `by`."""
    table = pd.crosstab(tracts["code"].to_numpy()[people["plot"]], by.to_numpy())
    return table.reindex(index=np.unique(tracts["code"]), columns=range(size), fill_value=0)


def _aggregate(people: pd.DataFrame, tracts: pd.DataFrame, female: bool, year: int) -> pd.DataFrame:
    """One sex's variables, in the census's order."""
    homes = _count(people, tracts, people["role"], 3)[HEAD]
    people = people[people["female"] == female]
    ages = _count(people, tracts, people["age"].clip(upper=100), 101)
    roles = _count(people, tracts, people["role"], 3)
    total, none = ages.sum(axis=1), homes * 0
    family = [roles[HEAD], roles[SPOUSE], roles[CHILD]]
    situation = tracts.groupby("code")["urban"].first().map({True: 1, False: 8})
    if year == 2000:
        groups = ages.T.groupby(np.minimum(np.arange(101) // 5, 16)).sum().T
        columns = [total, total, total, none, none, *family, *[none] * 9, ages, groups]
        first, name, shown, hidden = (1600 if female else 1465), "V{:04d}", 5, ""
        labels = {"Situacao": situation.astype(str), "Tipo_do_setor": "0"}
    else:
        months = [(ages[0] + month) // 12 for month in range(12)]
        columns = [total, total, *family, *[none] * 16, ages[0], *months, ages.iloc[:, 1:]]
        first, name, shown, hidden = 1, "V{:03d}", 1, "X"
        labels = {"Situacao_setor": situation}
    table = pd.concat(columns, axis=1).astype(object)
    table.columns = [name.format(first + i) for i in range(table.shape[1])]
    table.iloc[(homes < _FEWEST_HOMES).to_numpy(), shown:] = hidden
    table = pd.concat([pd.DataFrame(labels, table.index), table], axis=1)
    return table[homes > 0].rename_axis("Cod_setor").reset_index()


def write_census(people: pd.DataFrame, tracts: pd.DataFrame, year: int, folder: Path) -> None:
    for female in (False, True):
        table = _aggregate(people, tracts, female, year)
        if year == 2010:
            path = folder / f"Pessoa{11 + female}_2010.csv"
            table.to_csv(path, sep=";", index=False, lineterminator="\r\n")
            continue
        book = xlwt.Workbook()
        sheet = book.add_sheet(f"PESS{2 + female}_XX")
        for r, row in enumerate([list(table.columns), *table.to_numpy().tolist()]):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
        book.save(folder / f"Pessoa{2 + female}_2000.XLS")


def tidy(people: pd.DataFrame, area: pd.Series, year: int) -> pd.DataFrame:
    """People by `area` of their plot, sex and five-year group to 80+."""
    labels = [f"{age}-{age + 4}" for age in range(0, 80, 5)] + ["80+"]
    keys = pd.DataFrame(
        {
            "area": pd.Categorical(area.to_numpy()[people["plot"]], np.unique(area)),
            "year": year,
            "sex": pd.Categorical.from_codes(people["female"].astype(int), ["male", "female"]),
            "age": pd.Categorical.from_codes(np.minimum(people["age"] // 5, 16), labels),
        }
    )
    return keys.groupby(list(keys), observed=False).size().reset_index(name="population")
