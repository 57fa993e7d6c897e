"""Where IBGE publishes a state's meshes and tables, and which files of a listing they are."""

import re
from collections.abc import Callable, Collection
from urllib.parse import quote

from geocompat.errors import InputError
from geocompat.language import some

YEARS = (2000, 2010, 2022)

_MESH_HOST, _TABLE_HOST = "https://geoftp.ibge.gov.br/", "https://ftp.ibge.gov.br/"
_MESHES = (
    "organizacao_do_territorio/malhas_territoriais/"
    "malhas_de_setores_censitarios__divisoes_intramunicipais/"
)
_RURAL = "censo_2000/setor_rural/projecao_geografica/censo_2000/e500_arcview_shp/uf/"
_TABLES = {
    2000: "Dados_do_Universo/Agregado_por_Setores_Censitarios/",
    2010: "Resultados_do_Universo/Agregados_por_Setores_Censitarios/",
    2022: "Agregados_por_Setores_Censitarios/Agregados_por_Setor_csv/",
}
_PROJECTIONS = "Projecao_da_Populacao/Projecao_da_Populacao_2024/"
_DATE = re.compile(r"_(\d{8})(?=\.\w+$)")


def lasting_name(name: str) -> str:
    """A file's name without what changes between IBGE's editions, nor Goiás's stray space.

    >>> lasting_name("SP_Exceto_a_Capital_20190207.zip"), lasting_name("go_setores _censit.zip")
    ('SP_Exceto_Capital.zip', 'go_setores_censit.zip')
    """
    return _DATE.sub("", name).replace(" ", "").replace("_a_", "_")


class Catalogue:
    """Addresses for the state with these initials. `mirror` stands for both of IBGE's hosts."""

    def __init__(self, uf: str, names_in: Callable[[str], list[str]], mirror: str | None) -> None:
        if mirror is not None and not re.match(r"https?://[^/]", mirror):
            raise InputError(
                "The mirror {url!r} is not an http:// or https:// address.", url=mirror
            )
        root = mirror and f"{mirror.rstrip('/')}/"
        self._uf, self._names_in = uf.lower(), names_in
        self._meshes, self._tables = (root or _MESH_HOST) + _MESHES, root or _TABLE_HOST

    def meshes(self, year: int, cities: Collection[str] = ()) -> list[str]:
        """In 2000 the larger towns have a file each: those of `cities`, or else all."""
        uf, root = self._uf, self._meshes
        tracts = rf"{uf}_setores_censitarios\.zip"
        if year == 2022:
            folder = f"{root}censo_2022/setores/gpkg/UF/{uf.upper()}/"
            return self._find(folder, rf"{uf}_setores_cd2022\.gpkg")
        if year == 2010:
            return self._find(f"{root}censo_2010/setores_censitarios_shp/{uf}/", tracts)
        towns = self._find(f"{root}censo_2000/setor_urbano/{uf}/", r"\d{7}/")
        towns = [town for town in towns if not cities or town[-8:-1] in cities]
        urban = [url for town in towns for url in self._find(town, r"\d{7}(_2000)?\.zip")]
        return urban + self._find(f"{root}{_RURAL}{uf}/", tracts)

    def tables(self, year: int) -> list[str]:
        """São Paulo comes in two parts, and 2022 in files for the whole country."""
        patterns = {
            2000: [rf"agregado_de_setores_2000_{self._uf}(_\w+)?\.zip"],
            2010: [rf"{self._uf}(_\w+)?\.zip"],
            2022: [rf"agregados_por_setores_{each}_br\.zip" for each in ("basico", "demografia")],
        }
        folder = f"{self._tables}Censos/Censo_Demografico_{year}/{_TABLES[year]}"
        return [url for pattern in patterns[year] for url in self._find(folder, pattern)]

    def projection(self) -> str:
        return self._find(self._tables + _PROJECTIONS, r"\w+_idade_simples\.xlsx")[0]

    def _find(self, folder: str, pattern: str) -> list[str]:
        """The entries named so, but for their date, and of each the latest."""
        names = self._names_in(folder)
        latest = {}
        for name in sorted(names, key=_DATE.findall):
            if re.fullmatch(pattern, key := lasting_name(name).lower()):
                latest[key] = name
        if not latest:
            raise InputError(
                "{folder} does not list the expected file (it has: {names}). "
                "IBGE may have renamed it: download the files by hand, and use `init --from`.",
                folder=folder,
                names=some(names, 8),
            )
        return [folder + quote(latest[name]) for name in sorted(latest)]
