"""The kinds of controller, one to a file."""

from typing import TYPE_CHECKING

from pyctl.controllers.base import BaseController, Controller
from pyctl.settings import kinds

__all__ = ["Controller", "ControllerSettings"]

if TYPE_CHECKING:
    ControllerSettings = BaseController
else:
    ControllerSettings = kinds(__name__, BaseController)
