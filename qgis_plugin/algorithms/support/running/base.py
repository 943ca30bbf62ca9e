"""The base of every algorithm."""

from __future__ import annotations

import html
import inspect
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread

from ....binding import CancelledError, NdgisError
from ....layer import uri
from ....resources import ICON_PATH, help_url, icon, tr
from ..features.destinations import refuse_shared_destinations
from ..modelling.model_inputs import model_file, open_whole_input, sort_model_inputs
from .hints import add_hints
from .job import Job
from .parameters import Parameters
from .results import load_model, tie_outputs

GROUPS = {
    "repair": "Check and repair",
    "build": "Build models",
    "extract": "Slice and inspect",
    "analyse": "Analyse",
    "files": "Import and export",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    TAGS: ClassVar[str]
    is_in_place = False
    _is_step = False

    def define(self, add: Parameters) -> None:
        """Adds the parameters and outputs."""
        raise NotImplementedError

    def execute(self, job: Job) -> None:
        """Does the work, and leaves the outputs in `job.results`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(GROUPS[self.GROUP])

    def tags(self) -> list[str]:
        return tr(self.TAGS).split(",")

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(text, quote=False) for text in self._paragraphs())

    def helpUrl(self) -> str:
        return help_url(self.ID)

    def icon(self) -> Any:
        return icon()

    def svgIconPath(self) -> str:
        return ICON_PATH

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from ....gui.dialogs import custom_dialog

        return custom_dialog(self, parent, self.is_in_place)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.is_in_place = bool(configuration and configuration.get("IN_PLACE"))
        self.define(Parameters(self))
        add_hints(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        job = Job(self, dict(parameters), context, QgsProcessingFeedback(False))
        sort_model_inputs(job)
        if path := model_file(job, "INPUT"):
            job.parameters["INPUT"] = uri.PREFIX + path
        verdict: tuple[bool, str] = super().checkParameterValues(job.parameters, context)
        return verdict

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # Dialogs and the console prepare on the main thread, and another algorithm on its own.
        self._is_step = QThread.currentThread() != QCoreApplication.instance().thread()
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        given = Job(self, parameters, context, feedback or QgsProcessingFeedback())
        job = Job(self, dict(parameters), context, given.feedback)
        try:
            refuse_shared_destinations(job)
            sort_model_inputs(job)
            open_whole_input(job)
            self.execute(job)
            tie_outputs(job, given)
            load_model(job, given, self._is_step)
        except CancelledError:
            return {}
        except (NdgisError, OSError) as error:
            raise QgsProcessingException(str(error)) from None
        finally:
            job.finish()
        job.feedback.setProgress(100)
        return job.results

    def _paragraphs(self) -> list[str]:
        help_text = inspect.cleandoc(type(self).__doc__ or "")
        return [tr(" ".join(paragraph.split())) for paragraph in help_text.split("\n\n")]
