"""The signatures that users see repeat the one declaration of the instance options."""

import inspect
from dataclasses import asdict

import pytest

from cpmp_instances.options import OPTIONS, InstanceOptions
from cpmp_toolkit import Instance, read_instance


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind == each.KEYWORD_ONLY}


def test_read_instance_takes_just_the_declared_options_with_their_defaults():
    assert keywords(read_instance) == asdict(InstanceOptions())


@pytest.mark.parametrize("constructor", [Instance.from_points, Instance.from_matrix])
def test_a_constructor_takes_the_options_that_hold_for_any_input(constructor):
    assert {name for name, option in OPTIONS.items() if option.in_constructors} <= set(keywords(constructor))
