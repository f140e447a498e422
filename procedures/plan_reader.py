"""Reads a test file and its rig file, and checks them against each other before any device is opened."""

import ast
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from analysis.errors import AnalysisError
from analysis.material import ShearModulusNeeded
from analysis.sections.section import SHEAR
from daq.config.devices import bind_devices, require_jack_limits
from daq.config.geometry import Geometry
from daq.config.report import ReportDetails
from daq.config.rig import Rig, geometry_of_test, parse_rig, require_channel
from daq.config.schema import TomlTable, choose, show, validate
from daq.config.toml import Document, read_document
from daq.errors import InputError, suggestion
from daq.record.reader import Record
from daq.unit_systems import UnitSystem
from procedures.kind import Kind
from procedures.kinds import KINDS, kind_of
from procedures.planning.plan import Plan, Sources
from procedures.planning.plausibility import require_plausible
from procedures.planning.settings import ProcedureSettings, VirtualSettings
from procedures.planning.specimen import Specimen, read_specimen, stated_load, without_shorthand
from procedures.planning.subject import Prediction, Subject
from procedures.planning.watched import as_watched, without_jacks

_MACHINE_RATE = "0.3 mm/s"  # of a simulated testing machine


class WrittenTest(TomlTable):
    """A test file, as it is typed."""

    rig: str = Field("rig.toml", description="It is the rig file's path, from this file's folder.")
    title: str = ""
    operator: str = ""
    client: str = ""
    units: UnitSystem | None = None
    report: ReportDetails = ReportDetails()
    specimen: dict[str, Any] = Field(description="Describe it under [specimen].")
    geometry: dict[str, Any] = Field(default_factory=dict)
    procedure: dict[str, Any] = Field(description="Describe it under [procedure].")
    virtual: dict[str, Any] = Field(default_factory=dict)


def read_sources(path: Path) -> Sources:
    """The text of a test file, and of the rig file and script that it names."""
    test = read_document(path)
    written = _read_test(test)
    script = written.procedure.get("script")
    return Sources(
        test,
        _read_named(path, "rig", written.rig),
        _read_named(path, "script", script) if isinstance(script, str) else None,
        path.resolve().parent,
    )


def sources_of(record: Record) -> Sources:
    """The files that a run began with."""
    test, rig = record.document("test"), record.document("rig")
    if test is None or rig is None:
        raise InputError(f"{record.folder}: its manifest lacks the test file or the rig file. Restore it from a copy.")
    return Sources(test, rig, record.document("script"), stored=True)


def read_subject(test: Document, rig: Rig) -> Subject:
    """All that analysing a record needs. No driver is involved, so it works on any computer."""
    written = _read_test(test)
    kind: Kind = choose(KINDS, written.procedure, "type", f"{test.name}: [procedure]")
    specimen = read_specimen(kind.specimen, written.specimen, f"{test.name}: [specimen]")
    roles = validate(kind.roles, dict(rig.analysis), f"{rig.file}: [analysis]")
    for key, name, unit in roles.channels():
        require_channel(rig.units, name, f"{rig.file}: [analysis]: {key}", unit)
    geometry = (rig.for_test(geometry_of_test(test)) if rig.test_geometry is None else rig).set_up
    files = f"{test.name} and {rig.file}" if written.geometry else rig.file
    subject = Subject(kind, roles, rig.units, geometry=geometry, unit_system=written.units or rig.unit_system)
    subject = with_specimen(subject, specimen, f"{test.name}: [specimen]", f", with [geometry] of {files}")
    try:
        kind.analyser(subject)
    except AnalysisError as error:
        raise InputError(f"{rig.file}: [analysis]: {error}") from None
    return subject


def with_specimen(subject: Subject, specimen: Specimen, where: str, and_geometry: str = "") -> Subject:
    """Adds the specimen and its prediction. For want of a shear modulus, readings are still analysed without one."""
    try:
        return replace(subject, specimen=specimen, prediction=kind_of(subject).predict(specimen, subject.geometry))
    except ShearModulusNeeded as error:
        return replace(subject, specimen=specimen, warnings=(f"{where}: {error}",))
    except AnalysisError as error:
        raise InputError(f"{where}{and_geometry}: {error}") from None


def with_description(subject: Subject, table: Mapping[str, Any], where: str) -> Subject:
    """Adds a mapping file's `[specimen]`. One that states only `predicted`, and perhaps a name, needs no section."""
    if "predicted" in table and table.keys() <= {"name", "predicted"}:
        try:
            return replace(subject, prediction=Prediction(*stated_load(table["predicted"])))
        except ValueError as error:
            raise InputError(f"{where}: predicted is {show(table['predicted'])}, but {error}.") from None
    return with_specimen(subject, read_specimen(kind_of(subject).specimen, table, where), where)


def read_settings(test: Document, subject: Subject, moves: bool = False) -> ProcedureSettings:
    """`[procedure]`, with the keys of the subject's kind. Only a test that `moves` jacks has to give a rate."""
    keys = {key: value for key, value in _read_test(test).procedure.items() if key != "type"}
    keys = keys if moves else {"rate": _MACHINE_RATE} | keys
    return validate(kind_of(subject).settings, keys, f"{test.name}: [procedure]")


def read_heading(test: Document) -> dict[str, str]:
    """The title, operator and client."""
    return _read_test(test).model_dump(include={"title", "operator", "client"})


def make_plan(sources: Sources) -> Plan:
    """Checks the files against each other. It opens no device. A rig without jacks can only be watched."""
    file, written = sources.test.name, _read_test(sources.test)
    rig = parse_rig(sources.rig).for_test(validate(Geometry, written.geometry, f"{file}: [geometry]"))
    watched = sources.watched or not rig.jacks
    devices = bind_devices(without_jacks(rig) if watched else rig)
    if not watched:
        require_jack_limits(rig)
    subject = _predicted(read_subject(sources.test, rig), sources)
    settings = read_settings(sources.test, subject, moves=not watched)
    span = subject.specimen.span if subject.specimen else 0.0
    virtual = validate(VirtualSettings, without_shorthand(written.virtual, span), f"{file}: [virtual]")
    jacks = () if watched else _jacks_in_use(settings, kind_of(subject), rig, f"{file}: [procedure]")
    plan = Plan(sources, rig, devices, subject, settings, virtual, jacks)
    plan = as_watched(plan) if watched else plan
    _check_procedure(plan)
    if not sources.stored:
        require_plausible(plan)
    # As with a script, a watched test's loading is not the kind's own, so it needs no end or levels.
    kind_of(subject).check(replace(plan, settings=settings.model_copy(update={"script": ""})) if watched else plan)
    if plan.sources.script is not None:
        _check_script(plan.sources.script)
    return plan


def _predicted(subject: Subject, sources: Sources) -> Subject:
    """No jack moves without a prediction. A run that began without G is carried on with the one it began with."""
    if subject.prediction is not None or subject.specimen is None:
        return subject
    if not sources.stored:
        raise InputError(subject.warnings[0])
    return with_specimen(subject, subject.specimen.model_copy(update={"shear": SHEAR}), sources.test.name)


def _read_test(test: Document) -> WrittenTest:
    data = test.parse()
    if "devices" in data and "procedure" not in data:
        raise InputError(f"{test.name}: this is a rig file. Give the test file, which has [specimen] and [procedure].")
    return validate(WrittenTest, data, test.name)


def _read_named(test: Path, key: str, name: str) -> Document:
    path = test.parent / name.replace("\\", "/")
    if not path.is_file():
        raise InputError(f'{test}: {key} is "{name}", but there is no file {path}. The path starts from this folder.')
    return read_document(path)


def _jacks_in_use(settings: ProcedureSettings, kind: Kind, rig: Rig, where: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(rig.jacks if settings.jacks is None else settings.jacks))
    for name in names:
        if name not in rig.jacks:
            raise InputError(f'{where}: jacks names "{name}", which {rig.file} lacks. {suggestion(name, rig.jacks)}')
    if len(names) != kind.jacks:
        remedy = f'Choose with jacks = ["{names[0]}"].' if len(names) > kind.jacks else f"Check [jacks] in {rig.file}."
        raise InputError(f"{where}: a {kind.name} test moves {kind.jacks} of the jacks, not {len(names)}. {remedy}")
    return names


def _check_procedure(plan: Plan) -> None:
    settings, where, highest = plan.settings, f"{plan.file}: [procedure]", plan.rig.safety.max_rate
    for key, rate in (("rate", settings.rate), ("unload_rate", settings.unload_rate or 0)):
        if rate > highest and not plan.machine:
            raise InputError(
                f"{where}: {key} is {rate:g} mm/s, but max_rate under [safety] in {plan.rig.file} is {highest:g} mm/s. "
                "Lower the one or raise the other."
            )
    for key, written in (("bed_in", settings.bed_in), ("end.load", settings.end.load)):
        if written is not None and plan.target(written, f"{where}: {key}")[1] <= 0:
            raise InputError(f'{where}: {key} is "{written}", but it must be above zero.')
    if settings.stay_elastic and plan.specimen.elastic_strain is None:
        key, example = ("yield_stress", "325 MPa") if plan.specimen.is_steel else ("elastic_limit", "2500 µε")
        raise InputError(
            f'{plan.file}: [specimen]: {key} is missing, e.g. "{example}". It sets the elastic limit. '
            "For a test that may yield, set stay_elastic = false under [procedure]."
        )
    if settings.stay_elastic and not plan.gauges and not plan.machine:
        raise InputError(
            f"{plan.rig.file}: no strain gauge guards the elastic limit. Add one that is not spare, "
            f"or set stay_elastic = false under [procedure] in {plan.file}."
        )


def _check_script(script: Document) -> None:
    try:
        ast.parse(script.text, script.name)
    except (SyntaxError, ValueError) as error:
        place = f"line {error.lineno}: {error.msg}" if isinstance(error, SyntaxError) else str(error)
        raise InputError(f"{script.name}: {place}. Fix the script; nothing has been opened.") from None
