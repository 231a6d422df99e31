"""Compiles every unit for other systems, and prints the symbols that each object file needs from its process."""

import io
import json

import lief
from llvmlite import binding as llvm

from wabnd_kernels.cpu.native.compiler import machine_code
from wabnd_kernels.cpu.native.units import UNIT_OF, UNITS, symbol

PROCESSORS = {
    "x86_64-apple-darwin23.0.0": "haswell",
    "arm64-apple-darwin23.0.0": "apple-m1",
    "x86_64-pc-windows-msvc": "haswell",
    "aarch64-unknown-linux-gnu": "neoverse-n1",
}


def undefined_symbols(code, triple):
    if "apple" in triple:
        parsed = lief.MachO.parse(io.BytesIO(code))  # It must outlive its symbols.
        return {each.name[1:] for each in parsed.at(0).symbols if each.numberof_sections == 0}
    if "windows" in triple:
        parsed = lief.COFF.parse(io.BytesIO(code))
        return {each.name for each in parsed.symbols if each.section_idx == 0}
    parsed = lief.ELF.parse(io.BytesIO(code))
    return {each.name for each in parsed.symbols if each.name and each.shndx == 0}


def needs(triple, processor):
    """Less the entries of our own units."""
    machine = llvm.Target.from_triple(triple).create_target_machine(processor, codemodel="jitdefault", jit=True)
    needed = {name for unit in UNITS for name in undefined_symbols(machine_code(unit, machine), triple)}
    return sorted(needed - {*map(symbol, UNIT_OF)})


if __name__ == "__main__":
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    print(json.dumps({triple: needs(triple, processor) for triple, processor in PROCESSORS.items()}))
