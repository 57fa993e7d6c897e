"""Runs one algorithm with no window, taking and printing what `qgis_process run` does."""

import os
import sys

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback


class Printing(QgsProcessingFeedback):
    def tell(self, text, *_):
        print(text, flush=True)

    setProgressText = pushInfo = pushWarning = pushConsoleInfo = reportError = tell


def run(name, words):
    profile = os.environ["QGIS_CUSTOM_CONFIG_PATH"] + "/profiles/default"
    application = QgsApplication([], False, profile)
    application.initQgis()
    sys.path.insert(0, f"{profile}/python/plugins")
    assert utils.loadPlugin("geocompat")
    assert utils.startProcessingPlugin("geocompat")
    values = {}
    for word in words:
        key, _, value = word[2:].partition("=")
        values.setdefault(key, []).append(value)
    values = {key: each if len(each) > 1 else each[0] for key, each in values.items()}
    algorithm = application.processingRegistry().createAlgorithmById(name)
    context = QgsProcessingContext()
    assert algorithm.checkParameterValues(values, context) == (True, "")
    results, done = algorithm.run(values, context, Printing())
    print(results, flush=True)
    os._exit(not done)


run(sys.argv[2], sys.argv[3:])
