"""A run's clock is looked at while a model is declared."""

import wardopt
from wardopt.modelling.builder import watching
from wardopt.modelling.words import lookup


def test_each_long_table_gets_a_look_though_the_nodes_are_few():
    model, looks = wardopt.Model("tables"), []
    beds = model.integer("beds", ["a", "b", "c"], min=0, max=299)
    with watching(lambda: looks.append(True)):
        for department in beds:
            lookup([1 + number**2 for number in range(300)], department)
    assert len(looks) >= 3
