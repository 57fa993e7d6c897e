"""One known table, laid out at random. Each layout gives that table or a refusal."""

import itertools
import os
import random

import pytest

from geocompat import InputError
from tests.read.files import as_csv, as_xlsx, people

LAYOUTS = int(os.environ.get("GEOCOMPAT_LAYOUTS", "300"))
TOTAL = "Total"
SPELLINGS = {
    "area": {
        "Município": ["5208707", "5201405", "5200050"],
        "Localidade": ["Gama", "Guará", "Lago Sul"],
        "Bairro": ["Centro", "Vila Nova", "7 de Setembro"],
    },
    "year": {"Ano": ["2010", "2022"], "Período": ["2010", "2022"]},
    "sex": {"Sexo": ["Homens", "Mulheres"], "Gênero": ["Masculino", "Feminino"]},
    "age": {
        "Idade": ["0 a 14 anos", "15 a 59 anos", "60 anos ou mais"],
        "Faixa etária": ["0-14", "15-59", "60+"],
        "Ciclo de vida": ["0 a 14", "15 a 59", "60 e mais"],
    },
    "extra": {
        "Cor ou raça": ["Branca", "Parda"],
        "Tipo de moradia": ["Casa", "Apartamento"],
        "Vínculo": ["Próprio", "Alugado"],
    },
}
MEANINGS = {"sex": ["male", "female"], "age": ["0-14", "15-59", "60+"]}


class Drawing:
    """A table of random figures. Each dimension is in the rows, columns, blocks or title."""

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        dimensions = ["area", "year", "sex", "age", *["extra"] * (chance.random() < 0.4)]
        chance.shuffle(dimensions)
        self.names = {each: chance.choice(list(SPELLINGS[each])) for each in dimensions}
        self.members = {each: SPELLINGS[each][name] for each, name in self.names.items()}
        self.placed = {"rows": [], "columns": [], "blocks": [], "title": []}
        for each in dimensions:
            places = [*self.placed][: 3 if each == "age" else 4]
            place = chance.choice(places) if self.placed["rows"] else "rows"
            self.placed[place].append(each)
            if place == "title" and each != "extra":
                self.members[each] = self.members[each][:1]
        self.cells = {
            cell: chance.randint(50, 3000) for cell in itertools.product(*self.members.values())
        }
        self.shown = {each: self._shown(each) for each in dimensions}

    def _shown(self, dimension):
        members, titled = self.members[dimension], dimension in self.placed["title"]
        # The unknown dimension mostly has its total: without it, a refusal is the right answer.
        odds = {"extra": 0.9, "year": 0}.get(dimension, 0 if titled else 0.5)
        if self.random.random() >= odds:
            return members[:1] if titled else members
        return [TOTAL] if titled else self.random.choice([[TOTAL, *members], [*members, TOTAL]])

    def count(self, chosen):
        wanted = [chosen.get(each, TOTAL) for each in self.members]
        return sum(
            n
            for cell, n in self.cells.items()
            if all(one in (TOTAL, own) for one, own in zip(wanted, cell, strict=True))
        )

    def expected(self):
        own = {key: self.members[key] for key in ("area", "year", "sex", "age")}
        return {
            " ".join(
                MEANINGS[key][own[key].index(text)] if key in MEANINGS else text
                for key, text in zip(own, cell, strict=True)
            ): self.count(dict(zip(own, cell, strict=True)))
            for cell in itertools.product(*own.values())
        }

    def choices(self, place):
        dimensions = self.placed[place]
        cells = itertools.product(*(self.shown[each] for each in dimensions))
        return [dict(zip(dimensions, cell, strict=True)) for cell in cells]

    def file(self):
        chance = self.random
        merged, named, workbook = (chance.random() < 0.5 for _ in range(3))
        style = chance.choice(["headings", "stacked", "sheets"][: 3 if workbook else 2])
        (fixed,) = self.choices("title")
        titles = ["População residente", *(f"{self.names[k]}: {v}" for k, v in fixed.items())]
        titles += [""] * chance.randint(0, 1)
        header, rows, sheets = self.header(merged), [], {}
        for block in self.choices("blocks"):
            headings = [f"{self.names[k]}: {v}" if named else v for k, v in block.items()]
            body = self.body(fixed | block, merged)
            tab = " - ".join(
                text[:8].strip() if k == "extra" else text for k, text in block.items()
            )
            sheets[tab or "Dados"] = [*titles, *header, *body]
            rows += [*headings, *(header if style == "stacked" else ()), *body]
            rows += [""] * (style == "stacked")
        rows = [*titles, *(() if style == "stacked" else header), *rows, "Fonte: dados sintéticos"]
        if style == "sheets" and max(map(len, sheets)) <= 31:
            return sheets
        return {"Dados": rows} if workbook else rows

    def header(self, merged):
        side = [self.names[each] for each in self.placed["rows"]]
        columns = _merged([list(each.values()) for each in self.choices("columns")], merged)
        lines = [list(line) for line in zip(*columns, strict=True)] or [["População"]]
        at = self.random.choice([0, len(lines) - 1])
        return [[*(side if i == at else [""] * len(side)), *line] for i, line in enumerate(lines)]

    def body(self, fixed, merged):
        rows, columns = self.choices("rows"), self.choices("columns")
        sides = _merged([list(row.values()) for row in rows], merged)
        return [
            [*side, *(str(self.count(fixed | row | column)) for column in columns)]
            for side, row in zip(sides, rows, strict=True)
        ]


def _merged(lines, merged):
    """With blanks for what a line shares, from its start, with the line before."""
    if not merged:
        return lines
    return [
        ["" if line[: i + 1] == before[: i + 1] else text for i, text in enumerate(line)]
        for line, before in zip(lines, [[], *lines], strict=False)
    ]


def test_every_layout_gives_the_table_or_a_refusal(save):
    read = 0
    for seed in range(LAYOUTS):
        drawing = Drawing(seed)
        content = drawing.file()
        path = save(as_xlsx(content) if isinstance(content, dict) else as_csv(content))
        try:
            found = people(path)
        except InputError:
            continue
        assert found == pytest.approx(drawing.expected()), f"seed {seed}"
        read += 1
    print(f"{read} of {LAYOUTS} layouts were read")
    assert read >= 0.9 * LAYOUTS
