"""What the general methods are told about the integrated problem, by hooks that any model has."""

from wardopt.integrated.instance import IntegratedInstance
from wardopt.modelling.model import Model

from .declaration import declare
from .first_fit import first_fit
from .relaxations import each_alone, pooled_beds


def declare_with_hooks(hospital: IntegratedInstance) -> Model:
    """The hospital's declaration, with a start and two relaxations."""
    m = declare(hospital)
    m.add_start("first fit", lambda context: first_fit(m, hospital))
    m.add_relaxation("each alone", lambda context: each_alone(hospital))
    m.add_relaxation("pooled beds", lambda context: pooled_beds(hospital))
    return m
