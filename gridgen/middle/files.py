"""The coefficient file: NetCDF, or the same fields as JSON.

The bundled set is JSON because every build reads it, and importing netCDF4 takes longer than that may.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from gridgen.errors import GridgenError
from gridgen.middle.correction import MiddleCorrection
from gridgen_kernels.middle import NODES, Coefficients
from gridgen_kernels.middle.basis import BLOCKS

PROXY = "msis21-proxy"
FORMAT = "gridgen middle correction"
FORMAT_VERSION = 1

_PROXY_PATH = Path(__file__).parents[1] / "data" / f"{PROXY}.json"
_LISTS = ("sources", "span", "notes", "blocks")
_BY_NODE = {
    "node": "altitude, km",
    "counts": "number of ratios fitted",
    "scatter": "relative standard deviation of real densities about the corrected model",
    "residual": "relative standard deviation of the fitted ratios about R",
}


def load_middle(name_or_path: str | os.PathLike[str]) -> MiddleCorrection:
    """Load the bundled `msis21-proxy` set or a coefficient file."""
    path = _PROXY_PATH if name_or_path == PROXY else Path(name_or_path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise GridgenError(
            f"cannot read the middle correction {str(path)!r}: {error.strerror}. "
            f"Give {PROXY}, none or the path of a coefficient file."
        ) from error
    try:
        fields = json.loads(content) if content.lstrip().startswith(b"{") else _read_netcdf(content)
        return _from_fields(fields, hashlib.sha256(content).hexdigest())
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "strerror", error)
        raise GridgenError(
            f"{path} is not a usable middle correction: {cause}. `gridgen fit middle` writes one."
        ) from error


def save_middle(correction: MiddleCorrection, path: str | os.PathLike[str]) -> None:
    """Write NetCDF, or JSON if `path` ends in .json. A failed write leaves an existing file as it was."""
    path = Path(path)
    fields = _to_fields(correction)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        _from_fields(fields, "")
        partial.touch()
        (_write_json if path.suffix == ".json" else _write_netcdf)(fields, partial)
        partial.replace(path)
    except (OSError, RuntimeError, ValueError) as error:
        raise GridgenError(f"cannot write {path}: {getattr(error, 'strerror', error)}.") from error
    finally:
        if partial.exists():
            partial.unlink()


def _to_fields(correction: MiddleCorrection) -> dict[str, Any]:
    fields = {"format": FORMAT, "format_version": FORMAT_VERSION, "node": NODES}
    for key in ("name", "description", "sources", "span", "notes", "counts", "scatter", "residual"):
        fields[key] = getattr(correction, key)
    blocks = {name: values for name, values in vars(correction.coefficients).items() if values.any()}
    # Listing the blocks tells one that is zero from one that was lost.
    return fields | {"blocks": list(blocks)} | blocks


def _from_fields(fields: dict[str, Any], sha256: str) -> MiddleCorrection:
    if fields.get("format") != FORMAT:
        raise ValueError(f"its `format` is not {FORMAT!r}")
    if fields["format_version"] != FORMAT_VERSION:
        raise ValueError(
            f"it has format version {fields['format_version']} and this gridgen reads version "
            f"{FORMAT_VERSION}; upgrade gridgen"
        )
    by_node = {key: _numbers(fields, key, (len(NODES),)) for key in _BY_NODE}
    if tuple(by_node["node"]) != NODES:
        raise ValueError(f"its nodes are not {NODES} km")
    if any((values < 0).any() for values in by_node.values()):
        raise ValueError("a count or a scatter is negative")
    blocks = {name: _numbers(fields, name, BLOCKS[name].shape) for name in fields["blocks"]}
    first, last = fields["span"]
    return MiddleCorrection(
        coefficients=Coefficients.of(**blocks),
        name=str(fields["name"]),
        description=str(fields["description"]),
        sources=tuple(fields["sources"]),
        span=(first, last),
        counts=tuple(by_node["counts"].astype(int).tolist()),
        scatter=tuple(by_node["scatter"].tolist()),
        residual=tuple(by_node["residual"].tolist()),
        notes=tuple(fields["notes"]),
        sha256=sha256,
    )


def _numbers(fields: dict[str, Any], key: str, shape: tuple[int, ...]) -> np.ndarray:
    values = np.array(fields[key], float)
    if values.shape != shape:
        raise ValueError(f"`{key}` has shape {values.shape}, not {shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"`{key}` has missing or infinite values")
    return values


def _write_json(fields: dict[str, Any], path: Path) -> None:
    lines = [f'"{key}": {json.dumps(value, default=np.ndarray.tolist)}' for key, value in fields.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _write_netcdf(fields: dict[str, Any], path: Path) -> None:
    import netCDF4

    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("node", len(NODES))
        for key, value in fields.items():
            if key in BLOCKS:
                axes = [f"{key}_{axis}" for axis in ("node", "harmonic", "rhythm")]
                for axis, size in zip(axes, value.shape, strict=True):
                    file.createDimension(axis, size)
                file.createVariable(key, "f8", axes, fletcher32=True)[:] = value
            elif key in _BY_NODE:
                variable = file.createVariable(key, np.asarray(value).dtype, ["node"], fletcher32=True)
                variable[:] = value
                variable.long_name = _BY_NODE[key]
            else:
                file.setncattr(key, "\n".join(value) if key in _LISTS else value)


def _read_netcdf(content: bytes) -> dict[str, Any]:
    import netCDF4

    # From memory, so that what is read is what was hashed.
    with netCDF4.Dataset("coefficients", memory=content) as file:
        fields = {key: file.getncattr(key) for key in file.ncattrs()}
        for key in file.variables.keys() & {*BLOCKS, *_BY_NODE}:
            fields[key] = np.ma.filled(file[key][:].astype(float), np.nan)
    return fields | {key: str(fields[key]).splitlines() for key in _LISTS if key in fields}
