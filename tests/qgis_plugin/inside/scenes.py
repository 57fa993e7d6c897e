"""What the user does in each test of the window. A scene notes what they saw in `seen`."""

import hashlib
import os
import random
import re
import time
from collections import Counter
from pathlib import Path

from qgis import core, processing, utils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton
from user import answer, children, click, click_row, open_files, pause, rows, wait


def whole_areas(user, locality):
    """Those that no border cuts, from the farthest from any that one does."""
    features = list(user.layer("areas").getFeatures())
    counts = Counter(feature["comparable_area"] for feature in features)
    cut = [f.geometry() for f in features if counts[f["comparable_area"]] > 1]
    whole = [f for f in features if f["locality"] == locality and counts[f["comparable_area"]] == 1]
    return sorted(whole, key=lambda f: -min(f.geometry().distance(each) for each in cut))


def checksums(folder):
    files = [p for p in folder.rglob("*") if p.is_file() and ".cache" not in p.parts]
    return {p.name: hashlib.sha256(p.read_bytes()[100:]).hexdigest() for p in files}


def selection(user):
    texts = user.editing.count.text(), user.editing.figures.text(), user.editing.preview.text()
    return re.sub(r"(<[^>]+>|\s)+", " ", " ".join(texts)).strip()


def editing(user, seen, out, study):
    panel, tab = user.panel, user.editing
    user.picture("welcome")
    user.open(out)
    user.project.addMapLayer(core.QgsVectorLayer("Point", "mine", "memory"))
    user.project.addMapLayer(core.QgsVectorLayer(f"{out}/crosswalk.csv", "joined"))
    seen["at_first"], seen["first_results"] = user.totals(), user.results()

    chosen = whole_areas(user, "101")[:3]
    tab.target.setCurrentIndex(tab.target.findData("102"))
    user.select(chosen)
    seen["chosen"], seen["selection"] = [f["comparable_area"] for f in chosen], selection(user)
    seen["selection_colour"] = user.canvas.selectionColor().name()
    click(tab.give_button)
    seen["given"] = user.totals()
    click(tab.undo)
    seen["undone"] = user.totals()
    click(tab.redo)

    def name_it(dialog):
        dialog.name.setText("Jardim São João")
        seen["code"] = dialog.code.text()
        dialog.code.setText("101")
        seen["taken"] = dialog.fault.text(), dialog.ok.isEnabled()
        dialog.code.setText(seen["code"])
        dialog.accept()

    user.select(whole_areas(user, "201")[:1])
    answer(name_it)
    click(tab.new_button)
    user.give(whole_areas(user, "301")[:1], "202")
    user.select(whole_areas(user, "101")[:2])
    seen["live"] = user.totals()
    user.picture("editing")

    user.canvas.zoomByFactor(0.7)
    pause()
    view = user.view()

    def meanwhile():
        seen["held"] = open_files(out)
        seen["drawable"] = all(layer.isValid() for layer in user.project.mapLayers().values())
        user.project.write(f"{out}/../saved meanwhile.qgs")
        user.project.setFileName(f"{out}/study.qgz")
        user.picture("running")

    seen["said"] = user.run(meanwhile)
    seen["results"], seen["after_run"] = user.results(), user.totals()
    seen["view_kept"] = user.view() == view
    layers = user.project.mapLayers().values()
    seen["layers"] = {layer.name(): [layer.isValid(), layer.source()] for layer in layers}
    review = user.project.layerTreeRoot().findGroups()[0]
    seen["review_group"] = [node.name() for node in review.children()]
    seen["legend"] = [each.label() for each in user.layer("areas").renderer().categories()]
    seen["moved"] = list(rows(panel.moved.table).values())
    _browse(user, seen)

    _cut(user)
    user.give(chosen[:1], "101")
    seen["rough"], seen["notice"] = user.totals(), tab.notice.text()
    user.picture("estimates")
    user.run()
    seen["rough_results"], seen["rough_after_run"] = user.results(), user.totals()

    before = checksums(Path(out))
    seen["cancelled"] = user.run(lambda: click(panel.cancel_button))
    seen["children"], seen["intact"] = children(), checksums(Path(out)) == before
    text = Path(study).read_text("utf-8")

    def spoil(editor):
        editor.text.selectAll()
        editor.text.insertPlainText(text.replace("control.csv", "não há.csv"))
        editor.save()

    answer(spoil)
    panel.edit_study()
    seen["refused"], seen["after_refusal"] = user.run(), user.totals()
    user.picture("refused")
    Path(study).write_text(text, "utf-8")
    processing.run("geocompat:run", {"STUDY": study, "OUTPUT": out})
    seen["moves_layer_at_last"] = user.layer("moves") is not None

    Path(study).write_text(text.replace("localities.zip", "without 403.gpkg"), "utf-8")
    user.run()
    user.give(whole_areas(user, "403")[:1], "401")
    seen["stale"], seen["stale_notice"] = user.totals(), tab.notice.text()
    user.run()
    seen["stale_results"] = user.results()
    user.layer("areas").setSubsetString("locality = '101'")
    pause()
    seen["filtered"] = tab.notice.text(), rows(tab.table)


def _browse(user, seen):
    """Click the first row of each list, and look at the charts."""
    panel, seen["zoomed"] = user.panel, {}
    for name, view in (("warnings", "list"), ("review", "table"), ("moved", "table")):
        page = getattr(panel, name)
        panel.tabs.setCurrentWidget(page)
        user.canvas.setExtent(core.QgsRectangle(0, 0, 1, 1))
        pause()
        click_row(getattr(page, view), len(page.warnings) - 1 if name == "warnings" else 0)
        box = user.canvas.extent()
        seen["zoomed"][name] = [box.center().x(), box.center().y()]
        user.picture(name)
    panel.tabs.setCurrentWidget(panel.charts)
    panel.charts.choose("102")
    panel.charts.grab()
    seen["chart"] = panel.charts.caption.text(), sum(panel.charts.pyramid.bars.values())
    user.picture("charts")
    panel.tabs.setCurrentIndex(0)


def _cut(user):
    """Split an area and give one half away, draw a polygon, and give away a part of a cut area."""
    areas, drawn, feature = user.layer("areas"), user.layer("drawn"), whole_areas(user, "302")[0]
    box, x = feature.geometry().boundingBox(), feature.geometry().centroid().asPoint().x()
    areas.startEditing()
    user.select([feature])
    areas.splitFeatures([core.QgsPointXY(x, y) for y in (box.yMinimum() - 9, box.yMaximum() + 9)])
    user.give([each for each in areas.getFeatures() if each.id() < 0][:1], "301")
    drawn.startEditing()
    disc = core.QgsFeature(drawn.fields())
    disc["locality"] = "202"
    disc.setGeometry(whole_areas(user, "201")[1].geometry().centroid().buffer(250, 8))
    drawn.addFeature(disc)
    counts = Counter(each["comparable_area"] for each in areas.getFeatures())
    parts = [f for f in areas.getFeatures() if counts[f["comparable_area"]] > 1 and f.id() > 0]
    user.give([max(parts, key=lambda f: f.geometry().area())], "103")


def toolbox(user, seen, folder, mesh, released):
    """In Portuguese: layers that are no files, outputs of the release, and first use."""
    provider = core.QgsApplication.processingRegistry().providerById("geocompat")
    seen["titles"] = {each.name(): each.displayName() for each in provider.algorithms()}
    seen["help"] = [each.shortHelpString() for each in provider.algorithms()]
    tracts = user.project.addMapLayer(core.QgsVectorLayer(mesh, "setores"))
    tracts.selectByExpression("\"code\" IN ('a', 'b')")
    zones = core.QgsVectorLayer("Polygon?crs=EPSG:31983&field=fid:string", "zonas: 1/2", "memory")
    zones.startEditing()
    for code, west, east in (("x", 0, 1250), ("y", 1250, 3000)):
        zone, box = core.QgsFeature(zones.fields()), (2e5 + west, 8.2e6, 2e5 + east, 8.201e6)
        zone["fid"] = code
        zone.setGeometry(core.QgsGeometry.fromRect(core.QgsRectangle(*box)))
        zones.addFeature(zone)
    source = core.QgsProcessingFeatureSourceDefinition(tracts.id(), selectedFeaturesOnly=True)
    values = {"SOURCE": source, "SOURCE_ID": "code", "TARGET": zones, "TARGET_ID": "fid"}
    processing.runAndLoadResults(
        "geocompat:crosswalk", {**values, "OUTPUT": f"{folder}/cruzamento"}
    )
    layers = {layer.name(): layer for layer in user.project.mapLayers().values()}
    seen["loaded"] = sorted(layers)
    seen["colour"] = layers["Partes dos polígonos cortados"].renderer().symbol().color().name()
    for name in seen["titles"]:
        dialog = processing.createAlgorithmDialog(f"geocompat:{name}")
        dialog.close()

    user.project.clear()
    processing.run("geocompat:init", {"OUTPUT": f"{folder}/nova"})

    def press_run(dialog):
        dialog.runButton().click()
        wait(lambda: user.panel.outputs and not core.QgsApplication.taskManager().count())
        user.picture("dialog")
        dialog.close()

    answer(press_run)
    click(utils.iface.messageBar().currentItem().findChildren(QPushButton)[-1])
    wait(lambda: user.panel.outputs)
    seen["opened"] = user.panel.title.text()

    user.open(f"{released}/out")
    seen["released"], seen["notice"] = user.totals(), user.editing.notice.text()
    seen["tabs"] = [user.panel.tabs.tabText(at) for at in range(user.panel.tabs.count())]
    user.run()
    seen["renewed"], seen["results"] = user.totals(), user.results()
    user.give(whole_areas(user, "101")[:2], "102")
    user.select(whole_areas(user, "101")[:3])
    user.picture("portuguese")
    user.layer("areas").rollBack()

    def decline(dialog):
        seen["question"] = dialog.text()
        dialog.button(QMessageBox.StandardButton.No).click()

    del os.environ["GEOCOMPAT_PYTHON"]
    answer(decline)
    seen["declined"] = user.run()
    user.project.removeMapLayer(user.layer("drawn"))
    wait(lambda: user.editing.notice.text())
    seen["incomplete"] = user.editing.notice.text()


def at_random(user, seen, out, rounds):
    """Give clusters of areas away and take some back, running after each round. Notes seconds."""

    def timed(name, action):
        start = time.perf_counter()
        action()
        seen.setdefault(name, []).append(round(time.perf_counter() - start, 3))

    user.canvas.setRenderFlag(False)
    user.open(out)
    timed("open", user.panel.open)
    chance, tab, seen["rounds"] = random.Random(1), user.editing, []
    for size in (1, 50, 500, 10**6):
        features = list(user.layer("areas").getFeatures())[:size]
        timed("select", lambda features=features: user.select(features))
    for _ in range(rounds):
        features = list(user.layer("areas").getFeatures())
        for given in [f for f in features if f["locality"] != f["original"]][::3]:
            user.give([given], given["original"])
        for _ in range(8):
            middle = chance.choice(features).geometry().centroid()
            features.sort(key=lambda f, middle=middle: f.geometry().centroid().distance(middle))
            user.select(features[: chance.randint(1, 20)])
            tab.target.setCurrentIndex(chance.randrange(tab.target.count()))
            timed("give", tab.give)
        live, ticks, clock = user.totals(), [time.perf_counter()], QTimer()
        clock.timeout.connect(lambda ticks=ticks: ticks.append(time.perf_counter()))
        clock.start(20)
        said = user.run()
        clock.stop()
        gaps = sorted(round(b - a, 3) for a, b in zip(ticks, ticks[1:]))
        seen.setdefault("run", []).append([round(ticks[-1] - ticks[0], 1), *gaps[-3:]])
        seen["rounds"].append([live, user.results(), user.totals(), said])
