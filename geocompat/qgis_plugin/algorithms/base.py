"""What the algorithms share: declaring parameters, reading them, and loading results."""

from __future__ import annotations

import shlex
import tempfile
from pathlib import Path
from typing import Any, Iterator

from qgis import core
from qgis.PyQt.QtGui import QIcon

from ..language import HERE, PluginError, tr
from ..process import Cancelled
from ..study.desk import Desk
from .inputs import as_file, is_path

SOURCES = core.QgsProcessing.SourceType
_FLAGS = core.QgsProcessingParameterDefinition.Flag
_STYLES: list[Any] = []
"""QGIS calls these after the algorithm is gone, and does not keep them alive."""


class Algorithm(core.QgsProcessingAlgorithm):
    """A subclass gives its `title` and `about`, `declare`s parameters, and does its `work`."""

    title = about = ""
    section = ("", "")

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk

    def createInstance(self) -> Algorithm:
        return type(self)(self.desk)

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.section[0]

    def group(self) -> str:
        return self.section[1]

    def shortHelpString(self) -> str:
        return self.about

    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def initAlgorithm(self, config: Any = None) -> None:
        self.declare()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """A file need not be one that QGIS can open: geocompat is the judge of it."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            files = value and all(map(is_path, value if isinstance(value, list) else [value]))
            column = isinstance(definition, core.QgsProcessingParameterField)
            if not (files or column or definition.checkValueIsAcceptable(value, context)):
                return False, tr("Give a valid value for: {name}", name=definition.description())
        return True, ""

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        feedback = feedback or core.QgsProcessingFeedback()
        try:
            with tempfile.TemporaryDirectory(prefix="geocompat-") as scratch:
                return self.work(Job(self, parameters, context, feedback, Path(scratch)))
        except Cancelled:
            failure = tr("Cancelled. No output was changed.")
        except (PluginError, OSError) as error:
            failure = str(error)
        raise core.QgsProcessingException(failure)

    def add(self, parameter: Any, *, optional: bool = False, advanced: bool = False) -> None:
        for flag, wanted in ((_FLAGS.FlagOptional, optional), (_FLAGS.FlagAdvanced, advanced)):
            if wanted:
                parameter.setFlags(parameter.flags() | flag)
        self.addParameter(parameter)

    def add_text(self, name: str, title: str, **how: bool) -> None:
        self.add(core.QgsProcessingParameterString(name, title), **how)

    def add_number(self, name: str, title: str, **how: bool) -> None:
        self.add(core.QgsProcessingParameterNumber(name, title, minValue=0), **how)

    def add_switch(self, name: str, title: str, default: bool = False, **how: bool) -> None:
        self.add(core.QgsProcessingParameterBoolean(name, title, default), **how)

    def add_folder(self, name: str, title: str, **how: bool) -> None:
        folder = core.QgsProcessingParameterFile.Behavior.Folder
        self.add(core.QgsProcessingParameterFile(name, title, folder), **how)

    def add_layer(self, name: str, title: str, kind: Any = SOURCES.TypeVector, **how: bool) -> None:
        self.add(core.QgsProcessingParameterFeatureSource(name, title, [kind]), **how)

    def add_layers(self, name: str, title: str, **how: bool) -> None:
        self.add(core.QgsProcessingParameterMultipleLayers(name, title, SOURCES.TypeVector), **how)

    def add_column(
        self, name: str, title: str, layer: str, many: bool = False, **how: bool
    ) -> None:
        field = core.QgsProcessingParameterField(name, title, None, layer, allowMultiple=many)
        self.add(field, optional=True, **how)

    def add_output(self, title: str, file_filter: str = "") -> None:
        """OUTPUT, a folder or a file; and EXTRA, for the options that have no parameter."""
        self.add_text("EXTRA", tr("Further command-line options"), optional=True, advanced=True)
        if file_filter:
            self.add(core.QgsProcessingParameterFileDestination("OUTPUT", title, file_filter))
        else:
            self.add(core.QgsProcessingParameterFolderDestination("OUTPUT", title))

    def add_result(self, name: str, title: str) -> None:
        self.addOutput(core.QgsProcessingOutputVectorLayer(name, title))


class Job:
    """One execution of an algorithm."""

    def __init__(
        self,
        algorithm: Algorithm,
        values: dict[str, Any],
        context: Any,
        feedback: Any,
        folder: Path,
    ) -> None:
        self.algorithm, self.values, self.context = algorithm, values, context
        self.feedback, self._folder = feedback, folder
        self.results: dict[str, str] = {}
        if algorithm.parameterDefinition("OUTPUT"):
            out = algorithm.parameterAsFileOutput(values, "OUTPUT", context)
            self.out = Path(out).absolute()
            self.results["OUTPUT"] = out

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.values, name, self.context).strip()

    def items(self, name: str) -> list[str]:
        """The columns chosen, or the items of a text with semicolons."""
        value = self.values.get(name)
        items = value if isinstance(value, (list, tuple)) else self.text(name).split(";")
        return [item.strip() for item in items if item.strip()]

    def number(self, name: str) -> str:
        given = self.text(name)
        return given and str(self.algorithm.parameterAsInt(self.values, name, self.context))

    def switch(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.values, name, self.context)

    def files(self, name: str) -> list[str]:
        value = self.values.get(name)
        if isinstance(value, core.QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if isinstance(value, str) and not is_path(value) and all(map(is_path, value.split(";"))):
            value = value.split(";")  # As batch mode joins them.
        given = value if isinstance(value, list) else [value]
        chosen = (each for each in given if each not in (None, ""))
        return [as_file(each, self.context, self.feedback, self._folder) for each in chosen]

    def file(self, name: str) -> str:
        return next(iter(self.files(name)), "")

    def extra(self) -> list[str]:
        words = shlex.shlex(self.text("EXTRA"), posix=True)
        words.whitespace_split, words.escape, words.commenters = True, "", ""  # C:\ stays whole.
        try:
            return [*words]
        except ValueError:
            raise PluginError("The further options have a quotation mark left open.") from None

    def run(self, *words: object, steps: int = 1, **options: Any) -> None:
        """A command, with `--name value` for each option that has a value, or several."""
        arguments = [*words, *_flags(options), *self.extra()]
        self.algorithm.desk.geocompat(arguments, self.feedback, steps)

    def load(self, name: str, file: Path, table: str = "", style: Any = None) -> None:
        """Give a layer as the result `name`, and add it to the map, with a `fill, line, width`."""
        if file.exists():
            uri = self.results[name] = f"{file}|layername={table}" if table else str(file)
            title = self.algorithm.outputDefinition(name).description()
            details = core.QgsProcessingContext.LayerDetails(title, self.context.project(), name)
            details.forceName = True
            if style:
                _STYLES.append(_Style(*style))
                details.setPostProcessor(_STYLES[-1])
            if self.context.project():
                self.context.addLayerToLoadOnCompletion(uri, details)


def _flags(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.strip("_").replace("_", "-")
        for each in filter(None, value if isinstance(value, list) else [value]):
            yield flag if each is True else f"{flag}={each}"


class _Style(core.QgsProcessingLayerPostProcessorInterface):
    """A fill for a layer that brings no style of its own."""

    def __init__(self, fill: str, line: str, width: float) -> None:
        super().__init__()
        self.properties = {"color": fill, "outline_color": line, "outline_width": str(width)}

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        symbol = core.QgsFillSymbol.createSimple(self.properties)
        layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
        layer.triggerRepaint()
