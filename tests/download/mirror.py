"""A loopback server with IBGE's folders, holding a synthetic state of six tracts."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import geopandas as gpd
import shapely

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
TRACTS = [f"{town}0500000{n}" for town in ("1400027", "1400100") for n in (1, 2, 3)]


def _meshes(scratch):
    boxes = [shapely.box(-61 + i / 50, 2, -61 + (i + 1) / 50, 2.02) for i in range(6)]

    def layer(column, rows):
        frame = gpd.GeoDataFrame({column: TRACTS}, geometry=boxes, crs=4674)
        return frame.iloc[rows]

    def zipped(column, rows):
        layer(column, rows).to_file(scratch / "a.shp")
        return as_zip({file.name: file.read_bytes() for file in scratch.glob("a.*")})

    layer("CD_SETOR", slice(6)).to_file(scratch / "b.gpkg")
    return {
        f"{MESHES}/censo_2000/setor_urbano/rr/1400027/1400027.zip": zipped("ID_", [0]),
        f"{MESHES}/censo_2000/setor_urbano/rr/1400100/1400100_2000.zip": zipped("ID_", [3]),
        f"{RURAL}/rr/rr_setores_censitarios.zip": zipped("GEOCODIGO", [1, 2, 4, 5]),
        f"{MESHES}/censo_2010/setores_censitarios_shp/rr/rr_municipios.zip": b"",
        f"{MESHES}/censo_2010/setores_censitarios_shp/rr/rr_setores_censitarios.zip": zipped(
            "CD_GEOCODI", slice(6)
        ),
        f"{MESHES}/censo_2022/setores/gpkg/UF/RR/RR_setores_CD2022.gpkg": (
            scratch / "b.gpkg"
        ).read_bytes(),
    }


def _tables():
    """Each tract has 2 men and 2 women of each age in 2000, 3 in 2010, and 80 a group in 2022."""

    def of_2000(first):
        cells = {first: 202} | dict.fromkeys(range(first + 17, first + 118), 2)
        return as_xls({"a": aggregate("V{}", first, first + 134, dict.fromkeys(TRACTS, cells))})

    cells = {1: 303, 22: 3} | dict.fromkeys(range(35, 135), 3)
    of_2010 = aggregate("V{:03}", 1, 134, dict.fromkeys(TRACTS, cells))
    cells = {1006: 1760, 1007: 880, 1008: 880, "rest": 80} | dict.fromkeys(range(1031, 1042), 160)
    country = [*TRACTS, "530010805060001"]
    ages = aggregate("V{:05}", 1006, 1041, dict.fromkeys(country, cells), "CD_setor")
    totals = aggregate("v{:04}", 1, 7, {tract: {1: 1760} for tract in country}, "CD_SETOR")
    projected = [["IDADE", "SEXO", "CÓD.", "SIGLA", "LOCAL", *range(2000, 2041)]] + [
        [age, sex, *place, *range(20, 61)]
        for place in ((14, "RR", "Roraima"), (53, "DF", "Distrito Federal"))
        for sex in ("Homens", "Mulheres")
        for age in range(91)
    ]
    return {
        f"{TABLES[2000]}/Agregado_de_setores_2000_RR.zip": as_zip(
            {"Pessoa2_RR.XLS": of_2000(1465), "Pessoa3_RR.XLS": of_2000(1600)}
        ),
        f"{TABLES[2010]}/RR_20171016.zip": b"superseded",
        f"{TABLES[2010]}/RR_20231030.zip": as_zip(
            {
                "RR/CSV/Pessoa11_RR.csv": as_csv(of_2010),
                "RR/CSV/Pessoa12_RR.csv": as_csv(of_2010).replace(TRACTS[0].encode(), b"1,4E+14"),
                "RR/EXCEL/Pessoa12_RR.xls": as_xls({"a": of_2010}),
            }
        ),
        f"{TABLES[2022]}/Agregados_por_setores_basico_BR_20250417.zip": as_zip(
            {"basico.csv": as_csv(totals)}
        ),
        f"{TABLES[2022]}/Agregados_por_setores_demografia_BR.zip": as_zip(
            {"demografia.csv": as_csv(ages)}
        ),
        f"{PROJECTIONS}/projecoes_2024_tab1_idade_simples.xlsx": as_xlsx({"1) POP": projected}),
    }


def published(scratch):
    return _meshes(scratch) | _tables()


class _Handler(BaseHTTPRequestHandler):
    """`server.faults` are played one a request: a status, "cut", "garbled" or "no ranges"."""

    def do_GET(self):
        files, path = self.server.files, self.path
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
        links = "".join(f'<a href="{name}">a</a>' for name in ("?C=N", "../", "/", *sorted(names)))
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
