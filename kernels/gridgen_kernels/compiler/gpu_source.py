"""Writes a grid's programs as kernels for CUDA and OpenCL: a thread for each level, parallel or column."""

from collections.abc import Callable, Sequence

from gridgen_kernels.compiler import c
from gridgen_kernels.compiler.gpu_arrays import arrays_source
from gridgen_kernels.compiler.graph import HEIGHT, LONGITUDE, Node
from gridgen_kernels.compiler.program import Program, Stages

# A stage keeps its rows in tiles one warp wide. Neighbouring threads then touch neighbouring words, and a
# row's place is a constant offset, which takes no register.
WARP = 32

_READ, _WRITE = "GLOBAL const float *", "GLOBAL float *"

# A short product is unrolled, which keeps its vector in registers. The wind's would be 30,000 instructions.
_DOT = """\
APART float long_product(GLOBAL const float *weights, const float *values, int length)
{
    float total = 0.0f;
    for (int j = 0; j < length; j++) total += weights[j] * values[j];
    return total;
}

FUNCTION float dot_product(GLOBAL const float *weights, const float *values, int length)
{
    if (length > 16) return long_product(weights, values, length);
    float total = 0.0f;
    for (int j = 0; j < length; j++) total += weights[j] * values[j];
    return total;
}
"""


def gpu_source(stages: Stages) -> str:
    """All the kernels, to follow a prelude of `c`. The first argument of each is its number of threads."""
    kernels = [
        _row_kernel("parallel_kernel", stages.parallel),
        _row_kernel("level_kernel", stages.level),
        _column_kernel(stages),
        _point_kernel(stages),
    ]
    return "\n".join([_DOT, *kernels, arrays_source(stages.parallel)])


def tiled_size(program: Program, length: int) -> int:
    """The words that hold `length` values of each of the program's outputs."""
    return -(-length // WARP) * WARP * len(program.outputs)


def _lane(array: str, index: str, program: Program) -> str:
    return f"{array} + ({index}) / {WARP} * {WARP * len(program.outputs)} + ({index}) % {WARP}"


def _kernel(name: str, parameters: Sequence[str], body: Sequence[str]) -> str:
    """The body is a helper of its own: PoCL compiles what stands in a kernel several times over."""
    declared = ", ".join(["int n", *parameters])
    passed = ", ".join(["n", *(parameter.split()[-1].lstrip("*") for parameter in parameters)])
    thread = c.block(f"FUNCTION void {name}_thread(int i, {declared})", body)
    kernel = c.block(f"KERNEL void {name}({declared})", [f"if (THREAD < n) {name}_thread(THREAD, {passed});"])
    return "\n".join([*thread, *kernel, ""])


def _into_lane(
    program: Program, read: Callable[[Node], str], more: Sequence[tuple[str, Node]] = ()
) -> list[str]:
    results = [(f"mine[{row * WARP}]", value) for row, value in enumerate(program.outputs)]
    lane = f"{_WRITE}mine = {_lane('rows', 'i', program)};"
    return [lane, *c.statements(program.steps, read, [*results, *more])]


def _row_kernel(name: str, program: Program) -> str:
    """`inputs` is (input, i)."""
    body = _into_lane(program, lambda node: f"inputs[{program.inputs.index(node)} * n + i]")
    return _kernel(name, [f"{_READ}table", f"{_READ}inputs", f"{_WRITE}rows"], body)


def _column_kernel(stages: Stages) -> str:
    """Each parallel has `width` columns, and `lon` has `lons` values. Maps are written from `start` on."""

    def read(node: Node) -> str:
        return "lon[i % lons]" if node.axes == LONGITUDE else f"parallel[{stages.parallel_row[node] * WARP}]"

    maps = [(f"out{k}[start + i]", node) for k, node in enumerate(stages.column_variables.values())]
    parameters = [f"{_READ}table", f"{_READ}parallels", f"{_READ}lon", f"{_WRITE}rows"]
    parameters += ["int width", "int lons", "WIDE start", *(f"{_WRITE}out{k}" for k in range(len(maps)))]
    parallel = f"{_READ}parallel = {_lane('parallels', 'i / width', stages.parallel)};"
    return _kernel("column_kernel", parameters, [parallel, *_into_lane(stages.column, read, maps)])


def _point_kernel(stages: Stages) -> str:
    """A thread walks up its column of `depth` levels, so that neighbours write neighbouring words.

    Each time has `columns` columns. An output is (time, level, column) from `start` on, with its levels
    `stride` apart. With `own` = 1, column i has a height of its own: level i.
    """

    def read(node: Node) -> str:
        if node.axes == HEIGHT:
            return f"level[{stages.level_row[node] * WARP}]"
        return f"column[{stages.column_row[node] * WARP}]"

    outputs = [f"out{k}" for k in range(len(stages.point_variables))]
    branches = {
        layer: c.statements(
            program.steps, read, zip((f"{out}[at]" for out in outputs), program.outputs, strict=True)
        )
        for layer, program in stages.points.items()
    }
    sweep = [
        f"{_READ}level = {_lane('levels', 'z + own * i', stages.level)};",
        "const float height = alt[z + own * i];",
        *c.by_layer("height", branches),
    ]
    body = [
        f"{_READ}column = {_lane('state', 'i', stages.column)};",
        "WIDE at = start + i / columns * stride * depth + i % columns;",
        *c.block("for (int z = 0; z < depth; z++, at += stride)", sweep),
    ]
    parameters = [f"{_READ}{name}" for name in ("table", "state", "levels", "alt")]
    parameters += ["int depth", "int own", "int columns", "WIDE start", "WIDE stride"]
    return _kernel("point_kernel", [*parameters, *(_WRITE + out for out in outputs)], body)
