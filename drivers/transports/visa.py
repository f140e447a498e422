"""A `Link` through pyvisa: the vendor's VISA library if one is installed, else pyvisa-py."""

import contextlib
import time
import warnings
from collections.abc import Mapping
from typing import Any

import pyvisa
from pyvisa import constants

from drivers.base import Endpoint
from drivers.transports.failures import CONNECT_TIMEOUT, WRITE_TIMEOUT, failing_as
from drivers.transports.streams import SerialLink

LOCAL_INTERFACES = ("ASRL", "GPIB", "USB")


def _manager() -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager()
    except (OSError, ValueError, pyvisa.Error):
        return pyvisa.ResourceManager("@py")


def local_resources() -> list[str]:
    """The resources on serial, GPIB and USB interfaces."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        manager, found = _manager(), set[str]()
        for interface in LOCAL_INTERFACES:
            with contextlib.suppress(Exception):  # an interface whose system library is missing
                found.update(_list(manager, interface))
    return sorted(found)


def _list(manager: pyvisa.ResourceManager, interface: str) -> list[str]:
    if manager.visalib.library_path != "py":
        return list(manager.list_resources(f"{interface}?*::INSTR"))
    # pyvisa-py broadcasts on the network whatever the query, so ask its interfaces one by one.
    from pyvisa_py.sessions import Session

    return [
        name
        for (kind, resource_class), session in Session.iter_valid_session_classes()
        if kind.name.upper() == interface and resource_class == "INSTR"
        for name in session.list_resources()
    ]


def _line_attributes(options: Mapping[str, Any]) -> dict[str, object]:
    parities = {"N": constants.Parity.none, "E": constants.Parity.even, "O": constants.Parity.odd}
    flow = constants.ControlFlow.xon_xoff if options.get("xonxoff") else constants.ControlFlow.none
    return {
        "baud_rate": options.get("baudrate", 9600),
        "data_bits": options.get("bytesize", 8),
        "parity": parities[options.get("parity", "N")],
        "stop_bits": constants.StopBits.two if options.get("stopbits") == 2 else constants.StopBits.one,
        "flow_control": constants.ControlFlow.rts_cts if options.get("rtscts") else flow,
    }


class VisaLink:
    """For devices whose replies end in LF. VISA drops the part of a reply that has come when a read times out."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._address = endpoint.address
        self._stream = endpoint.address.upper().endswith("::SOCKET")
        # pyvisa-py raises bare Exception.
        with failing_as(f"cannot open {self._address}", Exception):
            self._resource: Any = _manager().open_resource(endpoint.address, open_timeout=int(CONNECT_TIMEOUT * 1000))
            self._serial = isinstance(self._resource, pyvisa.resources.SerialInstrument)
            try:
                self._prepare(endpoint.options)
            except Exception:
                self.close()
                raise

    def _prepare(self, options: Mapping[str, Any]) -> None:
        self._resource.read_termination = "\n"
        if self._serial:
            # Once only: each change of the time-out sets the port up again, at which an FTDI adapter drops bytes.
            self._resource.timeout = WRITE_TIMEOUT * 1000
            for attribute, value in _line_attributes(options).items():
                setattr(self._resource, attribute, value)
        elif not self._stream:
            with contextlib.suppress(pyvisa.VisaIOError, NotImplementedError):
                self._resource.clear()  # drops a reply that an earlier connection left unread

    def write(self, data: bytes) -> None:
        with failing_as(self._address, Exception):
            if not self._serial:
                self._resource.timeout = WRITE_TIMEOUT * 1000
            self._resource.write_raw(data)

    def read(self, timeout: float) -> bytes:
        if self._serial:
            return self._poll(timeout)
        if timeout <= 0 and not self._stream:
            return b""  # on USB, GPIB and VXI-11, reading without a query is an error in the instrument
        with failing_as(self._address, Exception):
            self._resource.timeout = max(timeout * 1000, 1)
            try:
                return bytes(self._resource.read_raw())
            except pyvisa.VisaIOError as error:
                if error.error_code != constants.StatusCode.error_timeout:
                    raise
        return b""

    def _poll(self, timeout: float) -> bytes:
        deadline = time.perf_counter() + timeout
        with failing_as(self._address, Exception):
            while not (waiting := self._resource.bytes_in_buffer) and time.perf_counter() < deadline:
                time.sleep(SerialLink.POLL)
            return bytes(self._resource.read_bytes(waiting)) if waiting else b""

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._resource.close()
