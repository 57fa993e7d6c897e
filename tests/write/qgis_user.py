"""Does in QGIS what a user would. Run by the Python that has QGIS: see outside.py."""

import json
import sys
import tempfile


def describe(project):
    from qgis.core import QgsSnappingConfig

    snapping = project.snappingConfig()
    return {
        "title": project.title(),
        "crs": project.crs().authid(),
        "groups": [group.name() for group in project.layerTreeRoot().findGroups()],
        "snaps": snapping.enabled()
        and snapping.mode() == QgsSnappingConfig.AllLayers
        and int(snapping.typeFlag()) == 3
        and project.topologicalEditing(),
        "layers": {key: describe_layer(layer) for key, layer in project.mapLayers().items()},
    }


def describe_layer(layer):
    from qgis.core import QgsValueRelationFieldFormatter

    renderer, table = layer.renderer(), layer.attributeTableConfig()
    widget = layer.editorWidgetSetup(layer.fields().indexOf("locality"))
    choices = QgsValueRelationFieldFormatter.createCache(widget.config())
    legend = renderer.legendSymbolItems() if renderer else []
    return {
        "valid": layer.isValid(),
        "features": layer.featureCount(),
        "crs": layer.crs().authid(),
        "read_only": layer.readOnly(),
        "legend": [item.label() for item in legend],
        "symbols": [item.symbol().symbolLayer(0).properties() for item in legend],
        "labels": layer.labeling().settings().fieldName if layer.labelsEnabled() else None,
        "aliases": layer.attributeAliases(),
        "sort": [table.sortExpression(), int(table.sortOrder())],
        "choices": {choice.key: choice.value for choice in choices},
    }


def alone(project, source):
    """A layer added by itself, as by dragging its file in."""
    from qgis.core import QgsVectorLayer

    layer = QgsVectorLayer(source, "alone", "ogr")
    first = next(layer.getFeatures())
    text = {field.name(): first[field.name()] for field in layer.fields() if field.type() == 10}
    return describe_layer(layer) | {"text": {name: str(value) for name, value in text.items()}}


def at(layer, x, y):
    from qgis.core import QgsPointXY

    return next(f for f in layer.getFeatures() if f.geometry().contains(QgsPointXY(x, y)))


def retype(project, x, y, locality):
    from qgis.core import edit

    with edit(project.mapLayer("geocompat_areas_layer")) as layer:
        column = layer.fields().indexOf("locality")
        assert layer.changeAttributeValue(at(layer, x, y).id(), column, locality)


def split(project, x, y, line):
    from qgis.core import QgsPointXY, edit

    with edit(project.mapLayer("geocompat_areas_layer")) as layer:
        layer.selectByIds([at(layer, x, y).id()])
        assert layer.splitFeatures([QgsPointXY(*point) for point in line], True) == 0


def add(project, table, values, wkt=None):
    from qgis.core import QgsFeature, QgsGeometry, edit

    with edit(project.mapLayer(f"geocompat_{table}_layer")) as layer:
        feature = QgsFeature(layer.fields())
        for name, value in values.items():
            feature[name] = value
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.addFeature(feature)


def render(project, picture, also=(), box=None):
    """Draw the layers that are switched on, and those in `also`."""
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
    from qgis.PyQt.QtCore import QSize

    nodes = project.layerTreeRoot().findLayers()
    settings = QgsMapSettings()
    settings.setLayers([n.layer() for n in nodes if n.isVisible() or n.layerId() in also])
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1400, 900))
    settings.setExtent(QgsRectangle(*box) if box else project.viewSettings().defaultViewExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().save(picture)
    return [error.message for error in job.errors()]


def main(path, steps):
    from qgis.core import QgsApplication, QgsProject

    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], False, profile)
        application.initQgis()
        messages = []
        application.messageLog().messageReceived.connect(lambda text, *_: messages.append(text))
        project = QgsProject.instance()
        assert project.read(path), project.error()
        seen = [globals()[name](project, *arguments) for name, *arguments in steps]
        project.clear()
        print(json.dumps({"steps": seen, "messages": messages}))
        application.exitQgis()


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
