"""The refusal of valid Modelica that rumoca cannot flatten, and that OpenModelica can."""

from pyctl.compilers.dae import UnsupportedModel

USE_OPENMODELICA = (
    "OpenModelica can flatten it: install it as docs/compilers.md says, and leave --front-end at auto."
)


def refusal(place: str, construct: str, own_mend: str = "") -> UnsupportedModel:
    return UnsupportedModel.of(
        place, f"{construct} with rumoca as its front end", f"{own_mend} {USE_OPENMODELICA}".strip()
    )
