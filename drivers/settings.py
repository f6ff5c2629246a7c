"""How to reach an instrument, and what to read from it: the keys of the station file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from drivers.catalog import DRIVERS
from drivers.info import Flow, Parity
from drivers.link import is_socket, socket_address
from drivers.modbus.presets import PRESETS
from drivers.modbus.registers import LAST_ADDRESS, RegisterType, register_count

Address = Annotated[int, Field(ge=0, le=LAST_ADDRESS)]
Bit = Annotated[int, Field(ge=0, le=15)]


class Connection(BaseModel):
    """One port. None means the driver's usual setting."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    driver: str
    port: str = ""
    baudrate: Annotated[int, Field(ge=50, le=4_000_000)] | None = None
    bytesize: Literal[7, 8] | None = None
    parity: Parity | None = None
    stopbits: Literal[1, 2] | None = None
    flow: Flow | None = None
    dtr: bool | None = None
    rts: bool | None = None
    timeout_s: Annotated[float, Field(gt=0, le=60)] | None = None
    gap_s: Annotated[float, Field(ge=0, le=60)] | None = None
    echo: bool = False
    variant: str | None = None

    @field_validator("driver")
    @classmethod
    def _known_driver(cls, driver: str) -> str:
        if driver not in DRIVERS:
            raise ValueError(f"there is no driver {driver!r}; choose from {', '.join(DRIVERS)}")
        return driver

    @model_validator(mode="after")
    def _fits_driver(self) -> Self:
        variants = DRIVERS[self.driver].variants
        if self.variant is not None and self.variant not in variants:
            remedy = f"choose {' or '.join(variants)}, or leave it out" if variants else "leave it out"
            raise ValueError(f"the {self.driver} driver has no variant {self.variant!r}; {remedy}")
        if self.driver != "manual" and not self.port.strip():
            raise ValueError(f"the {self.driver} driver needs a port; `soilbench ports` lists them")
        if self.port.startswith("tcp://") and self.driver != "modbus":
            raise ValueError("a tcp:// port is for Modbus TCP; for a serial gateway write socket://HOST:PORT")
        if is_socket(self.port):
            socket_address(self.port)
        return self


class Point(BaseModel):
    """One value that an instrument gives."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit: str | None = None
    input: Annotated[int, Field(ge=1)] = 1

    device_id: Annotated[int, Field(ge=0, le=255)] = 1
    preset: str | None = None
    function: Literal[3, 4] = 3
    address: Address | None = None
    type: RegisterType = "int16"
    word_order: Literal["big", "little"] = "big"
    scale: float = 1.0
    status_address: Address | None = None
    fault_bits: tuple[Bit, ...] = ()
    overload_bits: tuple[Bit, ...] = ()
    underload_bits: tuple[Bit, ...] = ()
    stable_bit: Bit | None = None
    negative_bit: Bit | None = None

    @field_validator("preset")
    @classmethod
    def _known_preset(cls, preset: str | None) -> str | None:
        if preset is not None and preset not in PRESETS:
            raise ValueError(f"there is no preset {preset!r}; choose from {', '.join(PRESETS)}")
        return preset


_BIT_KEYS = ("fault_bits", "overload_bits", "underload_bits", "stable_bit", "negative_bit")
_REGISTER_KEYS = ("function", "address", "type", "word_order", "scale", "status_address", *_BIT_KEYS)


def check_point(connection: Connection, point: Point) -> None:
    """Raise ValueError, naming the key and the remedy, if the instrument cannot give this point."""
    driver = DRIVERS[connection.driver]
    if connection.driver == "modbus":
        _check_modbus(connection, point)
    elif key := _first_given(point, ("device_id", "preset", *_REGISTER_KEYS)):
        raise ValueError(f"{key} is for the modbus driver, not {connection.driver}; leave it out")
    inputs = PRESETS[point.preset].inputs if point.preset else driver.inputs
    if point.input > inputs:
        remedy = f"choose 1 to {inputs}" if inputs > 1 else "leave it out"
        raise ValueError(f"{point.preset or connection.driver} has no input {point.input}; {remedy}")
    if driver.measures == "length" and point.unit not in ("mm", "in"):
        raise ValueError("the gauge does not send its unit; set unit to mm or in, as its display shows")


def usual_unit(connection: Connection, point: Point) -> str | None:
    """The unit to expect before the instrument has said anything."""
    if point.unit:
        return point.unit
    if DRIVERS[connection.driver].measures == "mass":
        return "g"
    return PRESETS[point.preset].unit if point.preset else None


def _check_modbus(connection: Connection, point: Point) -> None:
    if not connection.port.startswith("tcp://") and not 1 <= point.device_id <= 247:
        raise ValueError(f"device_id {point.device_id} cannot answer on an RTU bus; choose 1 to 247")
    if point.preset:
        if key := _first_given(point, _REGISTER_KEYS):
            raise ValueError(f"the {point.preset} preset settles {key}; leave out one of the two")
        return
    if point.address is None:
        raise ValueError(f"give the register's address, or a preset: {', '.join(PRESETS)}")
    if point.address + register_count(point.type) - 1 > LAST_ADDRESS:
        raise ValueError(f"a {point.type} at address {point.address} runs past the last register; check it")
    if point.scale == 0:
        raise ValueError("a scale of 0 would make every reading 0; give the value of one count")
    bit_key = _first_given(point, _BIT_KEYS)
    if bit_key and point.status_address is None:
        raise ValueError(f"{bit_key} needs status_address; give the register that holds the bits")
    if not bit_key and point.status_address is not None:
        raise ValueError(f"status_address does nothing alone; add one of {', '.join(_BIT_KEYS)}")


def _first_given(point: Point, keys: tuple[str, ...]) -> str | None:
    return next((key for key in keys if getattr(point, key) != Point.model_fields[key].default), None)
