"""A run gets the very instance that was checked, though it isn't checked again."""

import pytest
from hypothesis import given

import wardopt
from tests.rostering.strategies import instances
from wardopt.reading import bundled
from wardopt.study.packing import pack_instance, unpack_checked


def assert_survives(instance):
    copy = unpack_checked(instance.problem, pack_instance(instance))
    assert (copy, copy.digest, copy.to_dict()) == (instance, instance.digest, instance.to_dict())
    assert copy.replace() == instance


@given(instances())
def test_any_ward_survives(instance):
    assert_survives(instance)


@pytest.mark.parametrize("name", bundled())
def test_each_bundled_instance_survives(name):
    assert_survives(wardopt.read(name))
