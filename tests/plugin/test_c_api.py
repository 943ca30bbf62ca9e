"""The C API, from C and through ctypes."""

import ctypes
import importlib
import pkgutil
import re
import subprocess
import sys

import pytest
import shapely
from helpers import ROOT

from ndgis import binding
from ndgis.binding import library
from tools.package import built_library, plugin_version

HEADER = (ROOT / "include/ndgis.h").read_text()


def compile_c(source, program):
    folder = built_library().parent
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{ROOT}/include"]
    linking = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lndgis", "-lm"]
    subprocess.run(["cc", *flags, source, "-o", program, *linking], check=True)
    return program


@pytest.mark.parametrize(
    ("source", "printed"),
    [
        ("examples/town.c", "rejected 2: the end is NULL\n1955: 1 solid, 144 m3"),
        ("tests/c/api.c", " passed, 0 failed"),
    ],
)
def test_c_programs_are_right_and_clean_under_valgrind(tmp_path, source, printed):
    program = compile_c(ROOT / source, tmp_path / "program")
    # Worker threads outlive the program, so what they hold counts as possibly lost.
    valgrind = ["valgrind", "-q", "--error-exitcode=9", "--leak-check=full"]
    valgrind += ["--errors-for-leak-kinds=definite,indirect", "--show-leak-kinds=definite,indirect"]
    done = subprocess.run(
        [*valgrind, program, "town.ndgis"], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert printed in done.stdout


def test_ctypes_structs_match_the_header(tmp_path):
    for module in pkgutil.iter_modules(binding.__path__):
        importlib.import_module(f"ndgis.binding.{module.name}")
    facts = {}
    for struct in library.Sized.__subclasses__():
        facts[f"sizeof({struct.C_NAME})"] = ctypes.sizeof(struct)
        for name, _ in struct._fields_:
            facts[f"offsetof({struct.C_NAME}, {name})"] = getattr(struct, name).offset
    prints = "".join(f'printf("%zu ", {fact});' for fact in facts)
    source = tmp_path / "layout.c"
    source.write_text(f"#include <ndgis.h>\n#include <stdio.h>\nint main(void) {{ {prints} }}\n")
    found = subprocess.check_output([compile_c(source, tmp_path / "layout")]).split()
    assert dict(zip(facts, map(int, found))) == facts


def test_every_function_refuses_null_pointers():
    declarations = re.findall(r"^NdgisStatus (\w+)\(([^)]*)\);", HEADER, re.MULTILINE)
    assert len(declarations) > 20
    for name, parameters in declarations:
        arguments = [
            None if "*" in one else ctypes.c_double(1) if "double" in one else ctypes.c_size_t(1)
            for one in parameters.split(",")
        ]
        with pytest.raises(binding.NdgisError, match="is NULL"):
            library.call(name, *arguments)
    for name in re.findall(r"^void (\w+_free)\(", HEADER, re.MULTILINE):
        getattr(library.load(), name)(None)


def test_option_structs_may_be_older_but_must_give_their_size():
    bow_tie, table = (
        binding.Geometries.from_wkt(["POLYGON((0 0,2 2,2 0,0 2,0 0))"]),
        binding.Table(),
    )
    with pytest.raises(binding.NdgisError, match="size"):
        library.call(
            "ndgis_repair_polygons", bow_tie, (ctypes.c_size_t * 3)(), None, table.slot(), None
        )
    garbage_after_size = (ctypes.c_size_t * 3)(ctypes.sizeof(ctypes.c_size_t), 99, 99)
    library.call("ndgis_repair_polygons", bow_tie, garbage_after_size, None, table.slot(), None)
    assert table.texts("fault") == ["edges cross"]


def test_unreadable_wkb_rejects_that_feature_alone():
    good = binding.repair_polygons(binding.Geometries.from_wkt(["POLYGON((0 0,1 0,1 1))"]))[0]
    (wkb,) = good.geometries()
    repaired, rejected = binding.repair_polygons(binding.Geometries.from_wkb([wkb[:-3], wkb]))
    assert (repaired.geometries(), rejected.reasons()) == ([wkb], {0: "the WKB ends too early"})


def test_a_table_of_several_batches_can_be_read_in_parts():
    squares = [f"POLYGON(({2 * n} 0,{2 * n + 1} 0,{2 * n + 1} 1,{2 * n} 1))" for n in range(1500)]
    model, _ = binding.model_from_polygons(binding.Geometries.from_wkt(squares))
    corners = binding.draw_cells(model, 0)
    xs = shapely.get_coordinates(shapely.from_wkb(corners.geometries()))[:, 0]
    assert corners.texts("features") == [str(int(x // 2)) for x in xs]
    assert corners.integers("source", slice(5990, 9999)) == [1497] * 2 + [1498] * 4 + [1499] * 4
    assert corners.geometries(slice(2047, 2050)) == corners.geometries()[2047:2050]
    assert corners.numbers("measure", slice(7, 3)) == corners.geometries(slice(7, 3)) == []


def test_a_callback_can_cancel_or_raise():
    nothing = binding.Geometries.from_wkb([])
    with pytest.raises(binding.CancelledError):
        binding.repair_polygons(nothing, progress=lambda fraction: True)
    with pytest.raises(ZeroDivisionError):
        binding.repair_polygons(nothing, progress=lambda fraction: 1 / fraction)


def test_the_binding_needs_no_qgis_and_has_the_plugins_version():
    plugins = binding.__path__[0] + "/../.."
    script = "import sys, ndgis.binding as b; print(b.version(), 'qgis' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=plugins, text=True)
    assert printed.split() == [plugin_version(), "False"]
