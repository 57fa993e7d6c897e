{% from "qgis/layer.xml" import attributes, style %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.16" {{ attributes(layer) }}>
{{ style(layer) }}
<layerGeometryType>{{ 2 if layer.spatial else 4 }}</layerGeometryType>
</qgis>
