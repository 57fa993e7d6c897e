"""A loopback server with IBGE's folders and file names, holding synthetic states of two towns."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

import geopandas as gpd
import numpy as np
import shapely

from geocompat.read.values.codes import seven_digits, state_code
from geocompat.read.values.states import STATES
from tests.read.files import aggregate, as_csv, as_xls, as_xlsx, as_zip

MESHES = (
    "/organizacao_do_territorio/malhas_territoriais/"
    "malhas_de_setores_censitarios__divisoes_intramunicipais"
)
RURAL = f"{MESHES}/censo_2000/setor_rural/projecao_geografica/censo_2000/e500_arcview_shp/uf"
TABLES = {
    2000: "/Censos/Censo_Demografico_2000/Dados_do_Universo/Agregado_por_Setores_Censitarios",
    2010: "/Censos/Censo_Demografico_2010/Resultados_do_Universo/Agregados_por_Setores_Censitarios",
    2022: "/Censos/Censo_Demografico_2022/Agregados_por_Setores_Censitarios/"
    "Agregados_por_Setor_csv",
}
PROJECTIONS = "/Projecao_da_Populacao/Projecao_da_Populacao_2024"
LAGOONS = ["430000100000000", "430000200000000"]
BAIRROS = ["Centro", "Centro", "São José", None, None, None]


def towns(uf):
    """Every state has a Bonito, which has no bairros. The Distrito Federal is one town."""
    code = state_code(uf)
    first = {"RR": "Amajarí", "SP": "São Paulo"}.get(uf, f"Vila {STATES[code][1]}")
    codes = ("3300704", "3300803") if uf == "RJ" else (f"{code}0002", f"{code}0010")
    named = dict(zip(map(seven_digits, codes), (first, "Bonito"), strict=True))
    return {"5300108": "Brasília"} if uf == "DF" else named


def tracts(uf):
    codes = list(towns(uf))
    return [f"{codes[-(n // 3)]}050{n // 3}000{n + 1}" for n in range(6)]


def _meshes(uf, scratch):
    codes, names, low = tracts(uf), towns(uf), uf.lower()
    boxes = [shapely.box(-61 + i / 50, 2, -61 + (i + 1) / 50, 2.02) for i in range(8)]

    def layer(column, codes):
        return gpd.GeoDataFrame({column: codes}, geometry=boxes[: len(codes)], crs=4674)

    def zipped(frame, *suffixes):
        frame.to_file(scratch / "a.shp")
        parts = (".shp", ".shx", ".dbf", *suffixes)
        return as_zip({f"a{part}": (scratch / f"a{part}").read_bytes() for part in parts})

    watered = codes + LAGOONS * (uf == "RS")
    newest = layer("CD_SETOR", watered).assign(
        NM_MUN=[names.get(code[:7]) for code in watered],
        NM_BAIRRO=[*BAIRROS, None, None][: len(watered)],
    )
    newest.to_file(scratch / f"{uf}.gpkg")
    town = codes[0][:7]
    urban = f"{town}/{town}{'_2000' * (uf == 'RJ')}.zip"
    of_2010 = f"{MESHES}/censo_2010/setores_censitarios_shp/{low}/{low}"
    return {
        f"{MESHES}/censo_2000/setor_urbano/{low}/{urban}": zipped(layer("ID_", codes)[:1], ".prj"),
        f"{RURAL}/{low}/{low}_setores_censitarios.zip": zipped(layer("GEOCODIGO", codes)[1:]),
        f"{of_2010}_municipios.zip": b"",
        f"{of_2010}_setores{' ' * (uf == 'GO')}_censitarios.zip": zipped(
            layer("CD_GEOCODI", watered), ".prj"
        ),
        f"{MESHES}/censo_2022/setores/gpkg/UF/{uf}/{uf}_setores_CD2022.gpkg": (
            scratch / f"{uf}.gpkg"
        ).read_bytes(),
    }


def archive_of_2010(uf, codes, each=3):
    """The women's CSV has a code that a spreadsheet cut, as IBGE's older editions do."""
    cells = {1: 101 * each, 22: each} | dict.fromkeys(range(35, 135), each)
    table = aggregate("V{:03}", 1, 134, dict.fromkeys(codes, cells))
    folder = f"Base informaçoes setores2010 universo {uf}"
    return as_zip(
        {
            f"{folder}/CSV/Basico_{uf}.csv": b"",
            f"{folder}/CSV/Pessoa11_{uf}.csv": as_csv(table, newline="\r\n"),
            f"{folder}/CSV/Pessoa12_{uf}.csv": as_csv(table).replace(codes[0].encode(), b"1,4E+14"),
            f"{folder}/EXCEL/Pessoa11_{uf}.xls": b"",
            f"{folder}/EXCEL/Pessoa12_{uf}.xls": as_xls({"a": table}),
        }
    )


def _tables(uf):
    """Each tract has 2 men and 2 women of each age in 2000, and 3 in 2010."""

    def of_2000(codes, first):
        cells = {first: 202} | dict.fromkeys(range(first + 17, first + 118), 2)
        return as_xls({"a": aggregate("V{}", first, first + 134, dict.fromkeys(codes, cells))})

    codes, files = tracts(uf), {f"{TABLES[2010]}/{uf}_20171016.zip": b"superseded"}
    parts = [("", "", uf, codes)]
    if uf == "SP":
        files = {f"{TABLES[2010]}/SP_Exceto_a_Capital_20190207.zip": b"superseded"}
        parts = [("_RM", "_Capital", "sp1", codes[:3])]
        parts += [("_Exclusive_RM", "_Exceto_Capital", "sp2", codes[3:])]
    for old, new, tag, own in parts:
        men, women = f"Estado/Pessoa2_{tag}.XLS", f"Estado/Pessoa3_{tag}.XLS"
        files[f"{TABLES[2000]}/Agregado_de_setores_2000_{uf}{old}.zip"] = as_zip(
            {men: of_2000(own, 1465), women: of_2000(own, 1600)}
        )
        files[f"{TABLES[2010]}/{uf}{new}_20260615.zip"] = archive_of_2010(tag, own)
    return files


def _national(ufs):
    """Each tract has 80 men and 80 women in each group in 2022. The control is a little higher."""
    names = {code: name for uf in ufs for code, name in towns(uf).items()}
    country = [code for uf in ufs for code in tracts(uf)]
    cells = {1006: 1760, 1007: 880, 1008: 880, "rest": 80} | dict.fromkeys(range(1031, 1042), 160)
    ages = aggregate("V{:05}", 1006, 1041, dict.fromkeys(country, cells), "CD_setor")
    people = {code: {1: 1760} for code in country} | {code: {} for code in LAGOONS}
    header, *rows = aggregate("v{:04}", 1, 7, people, "CD_SETOR")
    totals = [[*header, "NM_MUN"], *([*row, names.get(row[0][:7], ".")] for row in rows)]
    course = np.interp(range(2000, 2041), [2000, 2010, 2022, 2040], [14, 21, 59, 60])
    projected = [["IDADE", "SEXO", "CÓD.", "SIGLA", "LOCAL", *range(2000, 2041)]] + [
        [age, sex, int(code), *STATES[code], *course.round().tolist()]
        for code in map(state_code, ufs)
        for sex in ("Homens", "Mulheres")
        for age in range(91)
    ]
    return {
        f"{TABLES[2010]}/1_Atualizacoes_20260615.txt": b"",
        f"{TABLES[2010]}/Documentacao_Agregado_dos_Setores_2010_20231030.zip": b"",
        f"{TABLES[2022]}/Agregados_por_setores_basico_BR.zip": b"superseded",
        f"{TABLES[2022]}/Agregados_por_setores_basico_BR_20260520.zip": as_zip(
            {"basico.csv": as_csv(totals, encoding="latin-1", quoting=1)}
        ),
        f"{TABLES[2022]}/Agregados_por_setores_demografia_BR.zip": as_zip(
            {"demografia.csv": as_csv(ages)}
        ),
        f"{PROJECTIONS}/projecoes_2024_tab1_idade_simples.xlsx": as_xlsx({"1) POP": projected}),
    }


def published(scratch, ufs):
    """The files of these states, by path."""
    own = (_meshes(uf, scratch) | _tables(uf) for uf in ufs)
    return {path: content for files in own for path, content in files.items()} | _national(ufs)


class _Handler(BaseHTTPRequestHandler):
    """`server.faults` are played one a request: a status, "cut", "garbled" or "no ranges"."""

    def do_GET(self):
        files, path = self.server.files, unquote(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        body = self._listing() if path.endswith("/") else files.get(path)
        tag = f'"{hashlib.sha256(body or b"").hexdigest()}"'
        status, start = 200, 0
        if isinstance(fault, int) or body is None:
            status, body = fault or 404, b""
        elif self.headers["If-None-Match"] == tag:
            status, body = 304, b""
        elif self.headers["If-Range"] == tag and fault != "no ranges":
            start = int(self.headers["Range"][6:-1])
            status = 206
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(body) - start))
        if status == 206:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        sent = {"cut": body[start : start + 100], "garbled": body[:60] + b"?" + body[61:]}
        self.server.log.append((path, status, start))
        self.end_headers()
        self.wfile.write(sent.get(fault, body[start:]))

    def _listing(self):
        inside = [
            name[len(self.path) :] for name in self.server.files if name.startswith(self.path)
        ]
        names = {"".join(name.partition("/")[:2]) for name in inside}
        links = "".join(
            f'<a href="{link}">a</a>' for link in ("?C=N", "../", "/", *map(quote, sorted(names)))
        )
        return links.encode() if names else None

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(files):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.faults, server.log = dict(files), [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
