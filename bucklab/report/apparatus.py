"""What was tested, how, and with which instruments."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from bucklab.report.document import Block, Facts, Paragraph, Pictures, ReportTable, without_blank_columns
from bucklab.report.drawings import draw_section, draw_sketch
from bucklab.report.properties import flattened, unit_text, value_text
from bucklab.report.wording import ReportWording
from daq.config.channels import Channel
from daq.config.derived import Derived
from daq.config.rig import Rig
from daq.record.reader import Record
from procedures.planning.subject import Subject

_NAMES = {
    "young": "Young's modulus",
    "shear": "Shear modulus",
    "batten": "Batten w, t",
    "pitch": "Batten pitch",
    "reading": "Formula for Me",
}
_IN_OWN_COLUMNS = {"device", "input", "serial", "calibrated", "calibration_due", "uncertainty", "table"}
_SENSORS = {"LoadCell": "load cell", "Displacement": "transducer", "StrainGauge": "strain gauge", "Scaled": "scaled"}


def specimen_blocks(subject: Subject, words: ReportWording) -> list[Block]:
    """The specimen's properties, its section and the set-up."""
    specimen = subject.specimen
    if specimen is None:
        if subject.prediction is not None:
            return [Paragraph("The specimen is not described. The prediction is as stated, and was not calculated.")]
        return [Paragraph("The specimen is not described, so there is no prediction. A mapping file can describe it.")]
    section = specimen.cross_section
    pairs = _pairs(specimen, exclude={"properties"} if section.battens else {"properties", "reading"})
    pairs += _pairs(subject.geometry, exclude={"arm_uncertainty", "gap_uncertainty"}, exclude_unset=True)
    constants = {
        "Area, A": (section.area, "mm²"),
        "Second moment, Ix": (section.ix, "mm⁴"),
        "Second moment, Iy": (section.iy, "mm⁴"),
        "Torsion constant, J": (section.j, "mm⁴"),
        "Warping constant, Iw": (section.iw, "mm⁶"),
        "Radius of gyration, rx": (section.rx, "mm"),
        "Radius of gyration, ry": (section.ry, "mm"),
    }
    shown = {
        name: (words.display.value(value, unit), words.display.unit(unit)) for name, (value, unit) in constants.items()
    }
    aside = [(name, f"{value_text(float(f'{value:.4g}'))} {unit}") for name, (value, unit) in shown.items()]
    sketch = subject.kind.sketch(subject)
    return [
        Facts(pairs),
        Pictures(
            [*([draw_sketch(words.sketch(sketch))] if sketch else []), draw_section(section, words.display)], aside
        ),
    ]


def procedure_blocks(record: Record) -> list[Block]:
    """As the test file has it."""
    test = record.document("test")
    written = test.parse().get("procedure", {}) if test else {}
    ends = {f"end on {name}": value for name, value in written.pop("end", {}).items()}
    return [Facts([(_title(name), value_text(value)) for name, value, _ in flattened(None, written | ends)])]


def instrument_blocks(
    record: Record | None, rig: Rig | None, derived: Mapping[str, Derived], words: ReportWording
) -> list[Block]:
    """The devices, sensors and derived channels. Here each channel's own name stands beside its label."""

    def named(name: str) -> str:
        return f"{words.labels[name]} ({name})" if name in words.labels else name

    blocks: list[Block] = []
    if record is not None:
        rows = [_device_row(name, device) for name, device in record.manifest["devices"].items()]
        header = ["Device", "Driver", "Maker and model", "Serial", "Firmware", "Rate (Hz)"]
        blocks.append(without_blank_columns(ReportTable("Devices, as they named themselves.", header, rows)))
    if rig is None:
        blocks.append(Paragraph("The readings are as the file gives them. It says nothing of their calibration."))
    else:
        header = ["Channel", "Input", "Sensor and calibration", "Certificate", "±"]
        rows = [[named(name), *map(words.display.text, _channel_row(one))] for name, one in rig.channels.items()]
        blocks.append(without_blank_columns(ReportTable("Channels.", header, rows, verbatim=True)))
        if not any(c.sensor.calibrated or c.sensor.calibration_due for c in rig.channels.values()):
            blocks.append(Paragraph("The rig file gives no dates of calibration.", small=True))
    if derived:
        rows = [
            [named(name), words.display.unit(item.unit), words.display.text(_recipe_text(item))]
            for name, item in derived.items()
        ]
        blocks.append(ReportTable("Derived channels.", ["Channel", "Unit", "From"], rows, verbatim=True))
    return blocks


def _title(name: str) -> str:
    return _NAMES.get(name, name[:1].upper() + name[1:].replace("_", " "))


def _pairs(model: BaseModel, **options: Any) -> list[tuple[str, str]]:
    items = flattened(type(model), model.model_dump(mode="json", **options))
    return [(_title(name), f"{value_text(value)} {unit_text(unit)}".strip()) for name, value, unit in items]


def _keys_text(model: BaseModel, **options: Any) -> str:
    return ", ".join(f"{name.lower()} {value}".removesuffix(" yes") for name, value in _pairs(model, **options))


def _recipe_text(item: Derived) -> str:
    kind = type(item.recipe).__name__.replace("BendingStrain", "bending strain").lower()
    keys = (f"{name.lower()} = {value}" for name, value in _pairs(item.recipe, exclude={"unit"}))
    return f"{kind}: {'; '.join(keys)}".replace("mean: of =", "mean of").removeprefix("arithmetic: expression = ")


def _device_row(name: str, device: Mapping[str, Any]) -> list[str]:
    identity = {key: str(value) for key, value in device.get("identity", {}).items()}
    model = f"{identity.get('maker', '')} {identity.get('model', '')}".strip()
    rate = f"{1 / device['period']:.4g}" if device.get("period") else ""
    return [name, device.get("driver", ""), model, identity.get("serial", ""), identity.get("firmware", ""), rate]


def _channel_row(channel: Channel) -> list[str]:
    sensor, points = channel.sensor, len(channel.calibration.table)
    parts = [
        _keys_text(sensor, exclude=_IN_OWN_COLUMNS, exclude_unset=True),
        f"table of {points} points" * bool(points),
    ]
    certificate = {"serial": sensor.serial, "calibrated": sensor.calibrated, "due": sensor.calibration_due}
    return [
        f"{sensor.device} {sensor.input}",
        f"{_SENSORS.get(type(sensor).__name__, 'sensor')}: {', '.join(filter(None, parts))}",
        ", ".join(f"{name} {value}" for name, value in certificate.items() if value),
        f"{100 * sensor.uncertainty:g} %" if sensor.uncertainty else "not stated",
    ]
