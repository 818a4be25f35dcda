"""LLVM text for a graph.

A module has three functions:

    setup(parameters, constants)      all that depends on the parameters alone, once per parameter set
    array(constants, columns, n)      n >= width states; returns whether any output is NaN
    scalar(constants, values)         one state through `array`, so floats and arrays agree to the last bit;
                                      returns the first output, and writes several over the inputs

`columns` holds the address and an index mask of each input (0 repeats one block), then each output's address.
A kernel's table follows its constants, and is followed by one vector of padding. `sizes` holds the numbers of
constants and outputs, and the width.

Each called program is a further, private function of one pointer: to its arguments, which its results overwrite.
"""

import struct
from collections.abc import Sequence
from typing import Any

from .elementary import lower
from .graph import Expr, loop_inputs, loop_parts, new_graph, walk
from .program import Program
from .subroutines import body, with_calls

_INSTRUCTIONS = {
    "add": "fadd contract {V} {0}, {1}",
    "sub": "fsub contract {V} {0}, {1}",
    "mul": "fmul contract {V} {0}, {1}",
    "div": "fdiv {V} {0}, {1}",
    "neg": "fneg {V} {0}",
    "where": "select {B} {0}, {V} {1}, {V} {2}",
    "lt": "fcmp olt {V} {0}, {1}",
    "le": "fcmp ole {V} {0}, {1}",
    "eq": "fcmp oeq {V} {0}, {1}",
    "and": "and {B} {0}, {1}",
    "or": "or {B} {0}, {1}",
    "not": "xor {B} {0}, splat (i1 true)",
}
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "sin": "sin", "cos": "cos", "arctan": "atan"}
# No "probe-stack"="inline-asm": on Windows LLVM takes that for the name of a function to call instead of __chkstk.
_ATTRIBUTES = 'nounwind "min-legal-vector-width"="512"'
_MAX_DOUBLED = 6000  # operations; a larger graph gains too little to pay for twice the compile time


def _literal(x: float) -> str:
    return f"splat (double 0x{struct.pack('>d', x).hex()})"


class _Function:
    """Writes the body of one function whose values are vectors of `width` doubles.

    `declarations` collects, by name, the text of the functions that it calls.
    """

    def __init__(self, width: int, declarations: dict[str, str], table_offset: int = 0) -> None:
        self.lines, self.block, self.width = ["entry:"], "entry", width
        self.declarations, self.table_offset = declarations, table_offset
        self.frame_size = 0  # in vectors; all calls pass their values through one frame
        self.types = {"V": f"<{width} x double>", "B": f"<{width} x i1>", "I": f"<{width} x i64>", "W": width}

    def do(self, text: str, *args: object) -> None:
        self.lines.append(text.format(*args, **self.types))

    def let(self, text: str, *args: object) -> str:
        name = f"%v{len(self.lines)}"
        self.do(f"{name} = {text}", *args)
        return name

    def at(self, pointer: str, index: object) -> str:
        return self.let("getelementptr double, ptr {}, i64 {}", pointer, index)

    def splat(self, value: str) -> str:
        first = self.let("insertelement {V} poison, double {}, i32 0", value)
        return self.let("shufflevector {V} {}, {V} poison, <{W} x i32> zeroinitializer", first)

    def label(self, name: str) -> None:
        self.do("{}:", name)
        self.block = name

    def phi(self) -> tuple[int, str]:
        """A placeholder, which `close` completes once the end of the loop is known."""
        return len(self.lines), self.let("phi")

    def close(self, phi: tuple[int, str], kind: str, first: str, origin: str, later: str) -> None:
        self.lines[phi[0]] += f" {kind.format(**self.types)} [{first}, %{origin}], [{later}, %{self.block}]"

    def lanes(self, test: str, mask: str) -> str:
        return self.let("icmp " + test, self.let("bitcast {B} {} to i{W}", mask))

    def emit(self, outputs: Sequence[Expr], env: dict[int, Any], known: int) -> list[Any]:
        """The registers of `outputs`. `env` maps nodes to registers; `known` masks the variables in scope."""
        for n in walk(outputs, lambda n: () if n.id in env or n.op == "loop" else n.args):
            if n.id not in env:
                env[n.id] = self.loop(n, env, known) if n.op == "loop" else self.value(n, env)
        return [env[n.id] for n in outputs]

    def value(self, n: Expr, env: dict[int, Any]) -> Any:
        args = [env[a.id] for a in n.args]
        if n.op in _INSTRUCTIONS:
            return self.let(_INSTRUCTIONS[n.op], *args)
        if n.op == "const":
            return _literal(n.data)
        if n.op == "truth":
            return f"splat (i1 {str(n.data).lower()})"
        if n.op == "out":
            return args[0][n.data]
        if n.op == "lookup":
            return self.gather(args[0], n.data, env)
        if n.op == "call":
            return self.call(n.data, args)
        if n.op == "bits":
            x = self.let("bitcast {V} {} to {I}", args[0])
            for op, operand in n.data:
                x = self.let("{} {I} {}, splat (i64 {})", op, x, operand)
            return self.let("bitcast {I} {} to {V}", x)
        name = f"@llvm.{_INTRINSICS[n.op]}.v{self.width}f64"
        self.declarations[name] = "declare {V} {}({V})".format(name, **self.types)
        return self.let("call {V} {}({V} {})", name, args[0])

    def load_frame(self, pointer: str, count: int) -> list[str]:
        return [self.let("load {V}, ptr {}, align 8", self.at(pointer, i * self.width)) for i in range(count)]

    def store_frame(self, pointer: str, values: Sequence[str]) -> None:
        for i, x in enumerate(values):
            self.do("store {V} {}, ptr {}, align 8", x, self.at(pointer, i * self.width))

    def call(self, program: Program, args: Sequence[str]) -> list[str]:
        name = f"@program.{program.fingerprint[:20]}.{self.width}"
        if name not in self.declarations:
            self.declarations[name] = _subroutine(_Function(self.width, self.declarations), name, program)
        self.frame_size = max(self.frame_size, program.n_inputs, program.n_outputs)
        self.store_frame("%frame", args)
        self.do("call void {}(ptr %frame)", name)
        return self.load_frame("%frame", program.n_outputs)

    def gather(self, index: str, offset: int, env: dict[Any, Any]) -> str:
        """Each lane loads a stretch of its row. Transposed, these serve this look-up and its neighbours."""
        place, key = offset % self.width, (index, offset // self.width)
        if key not in env:
            indices, rows = self.let("fptosi {V} {} to <{W} x i32>", index), []
            start = self.at("%c", self.table_offset + offset - place)
            for lane in range(self.width):
                i = self.let("zext i32 {} to i64", self.let("extractelement <{W} x i32> {}, i32 {}", indices, lane))
                rows.append(self.let("load {V}, ptr {}, align 8", self.at(start, i)))
            env[key] = self.transpose(rows)
        return str(env[key][place])

    def transpose(self, rows: list[str]) -> list[str]:
        """Swap ever smaller blocks across the diagonal. LLVM drops whatever is not used."""
        step = self.width
        while step := step // 2:
            old, rows = rows, []
            for i in range(self.width):
                picks = ((j & ~step | i & step) + (self.width if j & step else 0) for j in range(self.width))
                mask = ", ".join(f"i32 {j}" for j in picks)
                pair = old[i & ~step], old[i | step]
                rows.append(self.let("shufflevector {V} {}, {V} {}, <{W} x i32> <{}>", *pair, mask))
        return rows

    def loop(self, n: Expr, env: dict[int, Any], known: int) -> list[str]:
        """Lanes that are done keep their state, so no result depends on its neighbours."""
        variables, starts, updates = loop_parts(n)
        self.emit(loop_inputs(n, known), env, known)
        name, origin = f"loop{len(self.lines)}", self.block
        self.do("br label %{}", name)
        self.label(name)
        state, was_done, count = [self.phi() for _ in variables], self.phi(), self.phi()
        inner = env | {v.id: phi[1] for v, phi in zip(variables, state, strict=True)}
        *new, done = self.emit(updates, inner, known | sum(v.free for v in variables))
        new = [self.let(_INSTRUCTIONS["where"], was_done[1], old[1], x) for old, x in zip(state, new, strict=True)]
        done, steps = self.let(_INSTRUCTIONS["or"], was_done[1], done), self.let("add i32 {}, 1", count[1])
        stop = self.let(
            "or i1 {}, {}", self.lanes("eq i{W} {}, -1", done), self.let("icmp eq i32 {}, {}", steps, n.data[1])
        )
        self.do("br i1 {0}, label %{1}.end, label %{1}", stop, name)
        for phi, first, later in zip(state, starts, new, strict=True):
            self.close(phi, "{V}", env[first.id], origin, later)
        self.close(was_done, "{B}", "zeroinitializer", origin, done)
        self.close(count, "i32", "0", origin, steps)
        self.label(f"{name}.end")
        return [self.let(_INSTRUCTIONS["where"], done, x, _literal(float("nan"))) for x in new]

    def text(self, signature: str) -> str:
        entry, *rest = self.lines
        frame = [f"%frame = alloca {self.types['V']}, i32 {self.frame_size}"] if self.frame_size else []
        return f"define {signature} {_ATTRIBUTES} {{\n" + "\n".join([entry, *frame, *rest]) + "\n}\n"


def _subroutine(f: _Function, name: str, program: Program) -> str:
    with new_graph():
        inputs, outputs = body(program)
        env = dict(zip([v.id for v in inputs], f.load_frame("%x", len(inputs)), strict=True))
        f.store_frame("%x", f.emit(lower(with_calls(outputs)), env, sum(v.free for v in inputs)))
    f.do("ret void")
    return f.text(f"internal void {name}(ptr %x) noinline")


def _setup(f: _Function, parameters: Sequence[Expr], constants: Sequence[Expr]) -> str:
    env = {v.id: f.let("load {V}, ptr {}, align 8", f.at("%p", i)) for i, v in enumerate(parameters)}
    for i, x in enumerate(f.emit(constants, env, sum(v.free for v in parameters))):
        f.do("store {V} {}, ptr {}, align 8", x, f.at("%c", i))
    f.do("ret void")
    return f.text("void @setup(ptr %p, ptr %c)")


def _array(f: _Function, constants: Sequence[Expr], inputs: Sequence[Expr], outputs: Sequence[Expr], known: int) -> str:
    kinds = ["ptr", "i64"] * len(inputs) + ["ptr"] * len(outputs)
    columns = [f.let("load {}, ptr {}", kind, f.at("%io", i)) for i, kind in enumerate(kinds)]
    last = f.let("sub i64 %n, {W}")
    f.do("br label %top")
    f.label("top")
    index, failed_before = f.phi(), f.phi()
    env = {}
    for i, v in enumerate(inputs):
        place = f.let("and i64 {}, {}", index[1], columns[2 * i + 1])
        env[v.id] = f.let("load {V}, ptr {}, align 8", f.at(columns[2 * i], place))
    for i, n in enumerate(constants):  # volatile: hoisted out of the loop they would only be spilled
        env[n.id] = f.splat(f.let("load volatile double, ptr {}", f.at("%c", i)))
    failed = failed_before[1]
    for x, column in zip(f.emit(outputs, env, known), columns[2 * len(inputs) :], strict=True):
        f.do("store {V} {}, ptr {}, align 8", x, f.at(column, index[1]))
        failed = f.let(_INSTRUCTIONS["or"], failed, f.let("fcmp uno {V} {0}, {0}", x))
    ahead = f.let("add i64 {}, {W}", index[1])  # the last block overlaps the one before it
    ahead = f.let("select i1 {}, i64 {}, i64 {}", f.let("icmp slt i64 {}, {}", ahead, last), ahead, last)
    f.close(index, "i64", "0", "entry", ahead)
    f.close(failed_before, "{B}", "zeroinitializer", "entry", failed)
    f.do("br i1 {}, label %top, label %end", f.let("icmp slt i64 {}, {}", index[1], last))
    f.label("end")
    f.do("ret i32 {}", f.let("zext i1 {} to i32", f.lanes("ne i{W} {}, 0", failed)))
    return f.text("i32 @array(ptr %c, ptr %io, i64 %n)")


def _scalar(f: _Function, n_inputs: int, n_outputs: int) -> str:
    columns = f.let("alloca i64, i32 {}", 2 * n_inputs + n_outputs)
    slots = [f.let("alloca {V}, align 8") for _ in range(n_inputs + n_outputs)]
    for i, slot in enumerate(slots):
        f.do("store ptr {}, ptr {}", slot, f.at(columns, i + min(i, n_inputs)))
        if i < n_inputs:
            f.do("store i64 0, ptr {}", f.at(columns, 2 * i + 1))
            f.do("store {V} {}, ptr {}, align 8", f.splat(f.let("load double, ptr {}", f.at("%x", i))), slot)
    f.let("call i32 @array(ptr %c, ptr {}, i64 {W})", columns)
    results = [f.let("load double, ptr {}", slot) for slot in slots[n_inputs:]]
    if n_outputs > 1:
        for i, x in enumerate(results):
            f.do("store double {}, ptr {}", x, f.at("%x", i))
    f.do("ret double {}", results[0])
    return f.text("double @scalar(ptr %c, ptr %x)")


def module_text(parameters: Sequence[Expr], inputs: Sequence[Expr], outputs: Sequence[Expr], width: int) -> str:
    uniform = sum(v.free for v in parameters)
    has_root = any(n.op == "implicit" and n.free & ~uniform for n in walk(outputs))
    outputs = lower(with_calls(outputs))
    if has_root and len(walk(outputs)) < _MAX_DOUBLED:
        width *= 2  # each step of a root search waits for the last, which leaves time for a second vector
    reads_table: set[int] = set()  # `setup` runs before the table is in place
    for n in walk(outputs):
        if n.op == "lookup" or any(a.id in reads_table for a in n.args):
            reads_table.add(n.id)

    def is_constant(n: Expr) -> bool:
        if not n.free or n.free & ~uniform:
            return False
        return not n.is_boolean and n.op not in ("loop", "call") and n.id not in reads_table

    constants = [n for n in walk(outputs, lambda n: () if is_constant(n) else n.args) if is_constant(n)]
    declarations: dict[str, str] = {}
    known = uniform | sum(v.free for v in inputs)
    parts = [
        f"@sizes = constant [3 x i64] [i64 {len(constants)}, i64 {len(outputs)}, i64 {width}]",
        _setup(_Function(1, declarations), parameters, constants),
        _array(_Function(width, declarations, len(constants)), constants, inputs, outputs, known),
        _scalar(_Function(width, declarations), len(inputs), len(outputs)),
    ]
    return "\n".join([*sorted(declarations.values()), *parts])
