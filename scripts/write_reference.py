"""Writes docs/reference.md from the docstrings, with griffe2md. reference.md.jinja is the layout of the page."""

import importlib
import inspect
import re
import sys
from pathlib import Path

import griffe
import griffe2md
import jinja2

HERE = Path(__file__).parent
MODULES = "ol2loop", "ol2loop.openloops", "ol2loop.integrals"
# griffe2md's own templates for these sections link to the private modules in which the names are defined.
NAMED_ITEMS = "{% for item in section.value %}- `{{ item.name }}`: {{ item.description | indent(2) }}\n{% endfor %}"
SECTIONS = {
    "parameters": "Arguments:\n\n" + NAMED_ITEMS,
    "attributes": "Attributes:\n\n" + NAMED_ITEMS,
    "returns": "Returns: {{ section.value | join(' ', 'description') }}",
    "yields": "Yields: {{ section.value | join(' ', 'description') }}",
    "raises": "{% for item in section.value %}Raises `{{ item.annotation }}`: {{ item.description }}\n\n{% endfor %}",
    "warns": "Warns: {{ section.value | join(' ', 'description') }}",
}


def public_members(module: griffe.Module) -> list[griffe.Object]:
    """The names in `__all__`, or in a module without that list, the public names that it defines."""
    imported = importlib.import_module(module.path)
    names = getattr(imported, "__all__", [name for name, member in module.members.items() if member.is_public])
    for name in set(names) - set(module.members):  # griffe misses constants that are assigned as a tuple
        module[name] = griffe.Attribute(name, value=repr(getattr(imported, name)))
    for name in names:
        if module[name].is_class and "__init__" in module[name].members:
            hide_private_names(module[name]["__init__"], getattr(imported, name))
    return [module[name] for name in names]


def hide_private_names(constructor: griffe.Function, cls: type) -> None:
    """Drops private arguments, and replaces a default that is a private constant by its value."""
    for name, parameter in inspect.signature(cls).parameters.items():
        if name.startswith("_"):
            del constructor.parameters[name]
        elif isinstance(parameter.default, float):
            constructor.parameters[name].default = repr(parameter.default)


def page() -> str:
    package = griffe.load("ol2loop", search_paths=[HERE.parent / "src"], docstring_parser="google")
    environment = griffe2md.prepare_env()
    sections = jinja2.DictLoader({f"docstring/{name}.md.jinja": text for name, text in SECTIONS.items()})
    environment.loader = jinja2.ChoiceLoader([sections, jinja2.FileSystemLoader(HERE), environment.loader])
    modules = {name: package.modules_collection[name] for name in MODULES}
    members = {name: public_members(module) for name, module in modules.items()}
    context = griffe2md.prepare_context(package)
    text = environment.get_template("reference.md.jinja").render(context, modules=modules, members=members)
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text)).strip() + "\n"


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else HERE.parent / "docs/reference.md").write_text(page(), encoding="utf-8")
