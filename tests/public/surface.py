"""What a release made public, as text. `python -m tests.public.surface > tests/public/released/N.txt` pins a release.

A line is `module:name`, with a callable's parameters in brackets; or `$ command`, with its options.
"""

import ast
import inspect
import pkgutil
from importlib import import_module

import typer

import analysis
import bucklab
from bucklab.cli import build_app
from drivers import registry

# Beside `analysis` and the devices' modules: those that the manual shows, and the names that it shows of others.
WHOLE_MODULES = ("bucklab.calc", "drivers.base", "drivers.links", "drivers.registry", "procedures.views")
NAMES = {
    "bucklab": [name for name in bucklab.__all__ if name != "calc"],
    "drivers.clock": ["Clock"],
    "drivers.conformance": ["Example", "checks"],
    "drivers.emulators.base": ["Wiring"],
    "drivers.emulators.replies": ["LineEmulator"],
    "drivers.polling": ["Polled"],
    "procedures.api": ["Test"],
    "procedures.kind": ["Kind"],
    "procedures.kinds": ["KINDS"],
    "procedures.kinds.shear_lag": ["SHEAR_LAG"],
}
MADE_BY_BUCKLAB = ("Test",)  # users receive these, so their constructors are not public


def public_names():
    """By module."""
    numerics = [module.name for module in pkgutil.walk_packages(analysis.__path__, "analysis.")]
    devices = [f"drivers.{name.replace('-', '_')}" for name in registry.BUILT_IN]
    return {name: _defined_in(import_module(name)) for name in (*numerics, *devices, *WHOLE_MODULES)} | NAMES


def _defined_in(module):
    if hasattr(module, "__all__"):
        return module.__all__
    nodes = ast.parse(inspect.getsource(module)).body
    names = [node.name for node in nodes if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    return [name for name in names if not name.startswith("_")] + ["DRIVER"] * hasattr(module, "DRIVER")


def parameters_of(thing):
    """In order. `=` marks one with a default, and `*` one that must be given by name."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name != "self"]
    return ["*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in named]


def commands(group=None, prefix=""):
    """Each command's options."""
    found = {}
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        if hasattr(command, "commands"):
            found |= commands(command, f"{name} ")
        else:
            found[prefix + name] = [o for p in command.params for o in (*p.opts, *p.secondary_opts) if o[0] == "-"]
    return found


def lines():
    def line(path, thing):
        parameters = None if path.endswith(MADE_BY_BUCKLAB) else parameters_of(thing)
        return path if parameters is None else f"{path}({' '.join(parameters)})"

    for module, names in public_names().items():
        for name in names:
            thing = getattr(import_module(module), name)
            yield line(f"{module}:{name}", thing)
            if inspect.isclass(thing) and thing.__module__.startswith((module, "procedures.api")):
                members = {key: value for key, value in vars(thing).items() if not key.startswith(("_", "model_"))}
                kinds = (type(lines), property, classmethod)
                yield from (line(f"{module}:{name}.{k}", v) for k, v in members.items() if isinstance(v, kinds))
    yield from (f"$ {name}({' '.join(options)})" for name, options in commands().items())


if __name__ == "__main__":
    print("\n".join(lines()))
