"""`help()` must suffice: public names document their parameters, and their examples run."""

import doctest
import inspect
import re
from enum import Enum

import pytest

import rcpsp_mip
from rcpsp_mip import generate, operators, plots, profiles


def public_objects():
    for module in (rcpsp_mip, generate, operators, plots, profiles):
        for name in module.__all__:
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            yield label, item
            for key in vars(item) if inspect.isclass(item) else ():
                if not key.startswith("_"):
                    member = getattr(item, key)
                    if inspect.isroutine(member) or isinstance(member, property):
                        yield f"{label}.{key}", member


PUBLIC = dict(public_objects())
WITH_EXAMPLES = [name for name, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")]


def section(item, title):
    pattern = rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)"
    found = re.search(pattern, inspect.cleandoc(item.__doc__), re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def parameters(item):
    if isinstance(item, property):
        return []
    if inspect.isclass(item) and (issubclass(item, Enum) or "__init__" not in vars(item)):
        return []
    return [name for name in inspect.signature(item).parameters if name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_explains_every_parameter_and_the_return_value(name):
    item = PUBLIC[name]
    assert item.__doc__
    assert "docs/" not in item.__doc__, "the wheel does not ship the manual"
    explained = re.findall(r"^(\w+) : .+\n    \S", section(item, "Parameters"), re.MULTILINE)
    assert explained == parameters(item)
    if inspect.isroutine(item) and inspect.signature(item).return_annotation not in (None, "None"):
        assert section(item, "Returns") or section(item, "Yields")


@pytest.mark.parametrize(
    "name",
    ["solve", "Project", "Activity", "check", "read", "build_model", "bounds", "whatif", "bench"],
)
def test_the_main_names_have_examples(name):
    assert ">>>" in section(PUBLIC[f"rcpsp_mip.{name}"], "Examples")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name):
    item = PUBLIC[name]
    names = {key: getattr(rcpsp_mip, key) for key in rcpsp_mip.__all__} | {item.__name__: item}
    test = doctest.DocTestParser().get_doctest(item.__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test)
    assert attempted
    assert not failed
