"""Runs inside desktop QGIS, twice: a new user's first design, and then that project reopened."""

import processing
import pyplugin_installer
from desktop import FOLDER, drive, layer_tree, press_run, save_map, wait
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsSettings
from qgis.gui import QgsProcessingAlgorithmDialogBase, QgsProcessingToolboxProxyModel
from qgis.PyQt.QtCore import QModelIndex
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface, unloadPlugin

PROJECT = FOLDER / "campaign.qgz"


def own_menu():
    return next(
        (
            one.menu()
            for one in iface.mainWindow().menuBar().actions()
            if one.text() == "Opti&Sample"
        ),
        None,
    )


def choose(text):
    """The dialog that a menu entry opens."""
    next(action for action in own_menu().actions() if action.text().startswith(text)).trigger()
    wait(lambda: False, 0.3)
    windows = QApplication.topLevelWidgets()
    return next(
        one
        for one in windows
        if isinstance(one, QgsProcessingAlgorithmDialogBase) and one.isVisible()
    )


def found_by(word):
    model = QgsProcessingToolboxProxyModel(None, QgsApplication.processingRegistry())
    model.setFilterString(word)

    def below(parent):
        for index in (model.index(row, 0, parent) for row in range(model.rowCount(parent))):
            algorithm = model.toolboxModel().algorithmForIndex(model.mapToSource(index))
            yield from [algorithm.id()] if algorithm else below(index)

    return [name.split(":")[1] for name in below(QModelIndex()) if name.startswith("optisample:")]


def contents():
    return {
        layer.name(): [
            layer.isValid(),
            layer.renderer().type(),
            layer.crs().authid(),
            layer.width()
            if isinstance(layer, QgsRasterLayer)
            else [one.geometry().asWkt(1) for one in layer.getFeatures()],
        ]
        for layer in QgsProject.instance().mapLayers().values()
    }


def first_design():
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("*.zip"))))
    wait(own_menu, 20)
    outcomes = {"greeting": [item.text() for item in iface.messageBar().items()]}
    save_map("installed")
    own_menu().grab().save(str(FOLDER / "menu.png"))
    dialog = choose("Start here")
    dialog.grab().save(str(FOLDER / "start-dialog.png"))
    outcomes["design"] = press_run(dialog)
    save_map("start")
    dialog = choose("Export for")
    dialog.mainWidget().wrappers["OUTPUT"].setParameterValue(
        str(FOLDER / "trip.gpx"), processing.tools.dataobjects.createContext()
    )
    outcomes |= {
        "export": press_run(dialog),
        "reports": [entry.name for entry in resultsList.getResults()],
    }
    QgsProject.instance().removeMapLayers(
        [one.id() for one in QgsProject.instance().mapLayersByName("Alunite: routes")]
    )
    algorithms = QgsApplication.processingRegistry().providerById("optisample").algorithms()
    outcomes["help"] = [algorithm.helpUrl() for algorithm in algorithms]
    outcomes["search"] = {word: found_by(word) for word in ("soil", "gold", "alunite", "GPS")}
    QgsProject.instance().write(str(PROJECT))
    QgsSettings().sync()
    return outcomes | {"tree": layer_tree(), "contents": contents()}


def reopened():
    QgsProject.instance().read(str(PROJECT))
    outcomes = {"tree": layer_tree(), "contents": contents(), "has menu": own_menu() is not None}
    save_map("reopened")
    iface.setActiveLayer(QgsProject.instance().mapLayersByName("Alunite: 30 sites")[0])
    press_run(choose("Start here"))
    outcomes["second tree"] = layer_tree()
    choose("Where do I sample my own classes").close()
    dialog = choose("Start here")
    dialog.runAlgorithm()
    wait(lambda: False, 0.2)
    unloadPlugin("optisample")
    wait(lambda: False, 1.0)
    return outcomes | {"menu is gone": own_menu() is None}


drive(reopened if PROJECT.exists() else first_design)
