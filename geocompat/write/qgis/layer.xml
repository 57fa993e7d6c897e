{# What a project and a stored style both say about a layer. #}
{% macro option(name, value, type="QString") -%}
<Option name="{{ name }}" type="{{ type }}" value="{{ value }}"/>
{%- endmacro %}

{% macro fill(paint) %}
  <layer class="SimpleFill" enabled="1" pass="0" locked="0">
    <Option type="Map">
      {{ option("color", paint.fill or "#00ffffff") }}
      {{ option("style", paint.pattern if paint.fill else "no") }}
      {{ option("outline_color", paint.line) }}
      {{ option("outline_style", paint.dash) }}
      {{ option("outline_width", paint.width) }}
      {{ option("outline_width_unit", "MM") }}
      {{ option("joinstyle", "round") }}
    </Option>
    {% if paint.formulas %}
    <data_defined_properties><Option type="Map">
      {{ option("type", "collection") }}
      <Option name="properties" type="Map">
        {% for property, formula in paint.formulas.items() %}
        <Option name="{{ property }}" type="Map">
          {{ option("active", "true", "bool") }}
          {{ option("expression", formula) }}
          {{ option("type", 3, "int") }}
        </Option>
        {% endfor %}
      </Option>
    </Option></data_defined_properties>
    {% endif %}
  </layer>
{% endmacro %}

{# Thousands of localities share eight tints. #}
{% macro symbols(paints) %}
{% set drawn = {} %}
<symbols>
{% for paint in paints %}
{% set key = paint | string %}
<symbol name="{{ loop.index0 }}" type="fill" alpha="1" clip_to_extent="1">
{{ drawn.get(key) or drawn.setdefault(key, fill(paint)) }}</symbol>
{% endfor %}
</symbols>
{% endmacro %}

{% macro renderer(layer) %}
{% if not layer.categories %}
<renderer-v2 type="singleSymbol">{{ symbols([layer.paint]) }}</renderer-v2>
{% else %}
{% set ranged = layer.categories[0].value is not string %}
<renderer-v2 type="{{ 'graduated' if ranged else 'categorized' }}Symbol" attr="{{ layer.by }}">
  <{{ "ranges" if ranged else "categories" }}>
    {% for value, label, _ in layer.categories %}
    {% if ranged %}
    <range lower="{{ value[0] }}" upper="{{ value[1] }}" label="{{ label }}" symbol="{{ loop.index0 }}" render="true"/>
    {% else %}
    <category value="{{ value }}" label="{{ label }}" symbol="{{ loop.index0 }}" render="true"/>
    {% endif %}
    {% endfor %}
  </{{ "ranges" if ranged else "categories" }}>
  {{ symbols(layer.categories | map(attribute="paint")) }}
</renderer-v2>
{% endif %}
{% endmacro %}

{# A weight of -1 is the normal one in every Qt. 50 is normal in Qt 5, and hairline in Qt 6. #}
{% macro labeling(labels) %}
<labeling type="simple"><settings>
  <text-style fieldName="{{ labels.column }}" isExpression="0" allowHtml="0" fontSize="{{ labels.size }}" fontSizeUnit="Point"
      fontWeight="-1" textColor="31,45,58,255" textOpacity="1" multilineHeight="1">
    <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
  </text-style>
  <text-format autoWrapLength="18" useMaxLineLengthForAutoWrap="1" multilineAlign="1"/>
  <placement placement="4" centroidInside="1" centroidWhole="0" priority="5" layerType="PolygonGeometry"/>
  <rendering drawLabels="1" scaleVisibility="1" scaleMin="{{ labels.scales[0] }}" scaleMax="{{ labels.scales[1] }}" minFeatureSize="6" obstacle="0" upsidedownLabels="0"/>
</settings></labeling>
{% endmacro %}

{% macro widget(layer, name) %}
{% set meanings = layer.meanings(name) %}
{% if name == "fid" or name in layer.hidden %}
<editWidget type="Hidden"><config><Option/></config></editWidget>
{% elif layer.choices and name in ("locality", "original") %}
<editWidget type="ValueRelation"><config><Option type="Map">
  {{ option("Layer", layer.choices.id) }}
  {{ option("LayerName", layer.choices.title) }}
  {{ option("LayerProviderName", "ogr") }}
  {{ option("Key", "locality") }}
  {{ option("Value", "name") }}
  {{ option("Description", '"locality"') }}
  {{ option("OrderByValue", "true", "bool") }}
  {{ option("AllowNull", "true", "bool") }}
</Option></config></editWidget>
{% elif meanings %}
<editWidget type="ValueMap"><config><Option type="Map"><Option name="map" type="List">
  {% for code, meaning in meanings.items() %}<Option type="Map">{{ option(meaning, code) }}</Option>{% endfor %}
</Option></Option></config></editWidget>
{% elif name in layer.editable %}
<editWidget type="UniqueValues"><config><Option type="Map">{{ option("Editable", "true", "bool") }}</Option></config></editWidget>
{% else %}
<editWidget type=""><config><Option/></config></editWidget>
{% endif %}
{% endmacro %}

{% macro attributes(layer) -%}
readOnly="{{ 0 if layer.editable else 1 }}" labelsEnabled="{{ 1 if layer.labels else 0 }}" styleCategories="AllStyleCategories"
hasScaleBasedVisibilityFlag="{{ 1 if layer.largest_scale else 0 }}" minScale="{{ layer.largest_scale or 0 }}" maxScale="0"
{%- endmacro %}

{# The project and the GeoPackage show the same. #}
{% macro style(layer) %}
{{- layer.rendered.get("style") or layer.rendered.setdefault("style", whole_style(layer)) -}}
{% endmacro %}

{% macro whole_style(layer) %}
{% set fields = ["fid"] + layer.fields %}
{% if layer.spatial %}{{ renderer(layer) }}{% endif %}
{% if layer.labels %}{{ labeling(layer.labels) }}{% endif %}
<fieldConfiguration>
  {% for name in fields %}<field name="{{ name }}">{{ widget(layer, name) }}</field>{% endfor %}
</fieldConfiguration>
<aliases>
  {% for name in fields %}<alias field="{{ name }}" index="{{ loop.index0 }}" name="{{ layer.alias(name) }}"/>{% endfor %}
</aliases>
<editable>
  {% for name in fields %}<field name="{{ name }}" editable="{{ 1 if name in layer.editable else 0 }}"/>{% endfor %}
</editable>
{% if "locality" in layer.editable %}
<constraints><constraint field="locality" constraints="1" notnull_strength="1" unique_strength="0" exp_strength="0"/></constraints>
{% endif %}
<attributetableconfig sortExpression="{{ layer.sort_by or '' }}" sortOrder="{{ 1 if layer.sort_by else 0 }}">
  <columns>
    {% for name in fields %}<column type="field" name="{{ name }}" width="-1" hidden="{{ 1 if name == 'fid' or name in layer.hidden else 0 }}"/>{% endfor %}
  </columns>
</attributetableconfig>
<previewExpression>"{{ (["name", "tract", "comparable_area", "locality"] | select("in", fields) | list or fields)[0] }}"</previewExpression>
{% endmacro %}
