"""Opens layers in QGIS without a screen, prints what it sees as JSON, and renders one month.

Arguments: the picture to write, a provider, the stations' source, the
neighborhoods' source, and the QML files for both if the sources have no styles.
"""

import collections
import json
import os
import re
import sys

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from qgis.core import (
    QgsApplication, QgsDateTimeRange, QgsExpressionContext, QgsExpressionContextUtils, QgsFeatureRequest, QgsInterval,
    QgsMapRendererSequentialJob, QgsMapSettings, QgsTemporalNavigationObject, QgsUnitTypes, QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QSize, Qt, QTime, QVariant
from qgis.PyQt.QtGui import QColor


def midnight(year):
    return QDateTime(QDate(year, 1, 1), QTime(0, 0), Qt.UTC)


def months_of(year):
    """Returns the time ranges through which the temporal controller steps."""
    controller = QgsTemporalNavigationObject()
    controller.setTemporalExtents(QgsDateTimeRange(midnight(year), midnight(year + 1)))
    controller.setFrameDuration(QgsInterval(1, QgsUnitTypes.TemporalMonths))
    return [controller.dateTimeRangeForFrameNumber(frame) for frame in range(12)]


def periods_in(layer, frame):
    """Counts the features that a frame shows, by their periods."""
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    request = QgsFeatureRequest().setFilterExpression(layer.temporalProperties().createFilterString(context, frame) or "true")
    return collections.Counter(str(feature["period"]) for feature in layer.getFeatures(request))


def count_filtered(source, provider, condition):
    """Counts the features that are left when the layer has a filter."""
    layer = QgsVectorLayer(source, "filtered", provider)
    assert layer.setSubsetString(condition), condition
    return sum(1 for _ in layer.getFeatures())


def render(layers, frame, path):
    """Saves a picture of a frame, and counts its pixels by color."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setExtent(layers[0].extent().buffered(0.3))
    settings.setOutputSize(QSize(900, 560))
    settings.setBackgroundColor(QColor("white"))
    settings.setIsTemporal(True)
    settings.setTemporalRange(frame)
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))  # as a canvas does
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(path)
    pixels = collections.Counter(image.pixel(x, y) & 0xFFFFFF for x in range(image.width()) for y in range(image.height()))
    return {f"#{color:06x}": count for color, count in pixels.items() if count > 10}


def report(picture, provider, stations_source, neighborhoods_source, *styles):
    layers = [QgsVectorLayer(source, "layer", provider) for source in (stations_source, neighborhoods_source)]
    for layer in layers:
        assert layer.isValid(), layer.source()
        # The desktop does this when it adds a layer. The constructor alone leaves the time filter off.
        layer.loadDefaultStyle()
    for layer, style in zip(layers, styles):
        message, loaded = layer.loadNamedStyle(style)
        assert loaded, message
    stations, neighborhoods = layers
    frames = months_of(1997)
    return {
        "stations": sum(1 for _ in stations.getFeatures()),
        "system": stations.crs().authid(),
        "fields": {field.name(): QVariant.typeToName(field.type()) for field in stations.fields()},
        "colors": {category.value(): category.symbol().color().name() for category in stations.renderer().categories()},
        "frames": [periods_in(stations, frame) for frame in frames],
        "neighborhoods": periods_in(neighborhoods, frames[5]),
        "filtered": [
            # A filter on the date reaches the server, so the URL needs no parameters for it.
            count_filtered(re.sub(r"\?[^']*", "", stations_source), provider, "\"period_start\" = '1997-06-01'"),
            count_filtered(stations_source, provider, "\"period\" = '1997-06'"),
        ],
        "pixels": render(layers, frames[5], picture),
    }


application = QgsApplication([], False)
application.initQgis()
print("REPORT", json.dumps(report(*sys.argv[1:])), flush=True)
os._exit(0)  # QGIS may crash while Python takes it down
