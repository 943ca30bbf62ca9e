"""The C header describes all that it declares."""

import re

import pytest
from helpers import ROOT

HEADER = (ROOT / "include/ndgis.h").read_text(encoding="utf-8")

COMMENT = r"((?:^ *///.*\n)*)"
FUNCTION = re.compile(COMMENT + r"^\w[\w *]*\b(ndgis_\w+)\(([^)]*)\);", re.MULTILINE)
TYPE_OR_CONSTANT = re.compile(
    COMMENT + r"^(?:typedef struct|enum|#define) ((?:Ndgis|NDGIS_(?!H$))\w+)", re.MULTILINE
)
BODY = re.compile(r"^(?:typedef struct|enum) (\w+)[^;{]*\{\n([^}]*)\}", re.MULTILINE)
MEMBER = re.compile(COMMENT + r"^  (\w.*)", re.MULTILINE)


def is_described(comment):
    return re.match(r" */// [^@\s]", comment) is not None


def has_release(comment):
    return re.search(r"^/// @since \d+\.\d+\.\d+$", comment, re.MULTILINE) is not None


def faults_of_functions(header):
    for found in FUNCTION.finditer(header):
        comment, name, parameters = found.groups()
        declared = [] if parameters == "void" else re.findall(r"(\w+)(?:,|$)", parameters)
        described = re.findall(r"^/// @param (\w+)( \S)?", comment, re.MULTILINE)
        if [one for one, _ in described] != declared or not all(text for _, text in described):
            yield f"{name} needs a @param for each of {declared}, in that order, and no other"
        if not is_described(comment):
            yield f"{name} does not say what it does"
        if not has_release(comment):
            yield f"{name} lacks @since"
        returns = header[found.end(1) : found.start(2)].strip()
        if returns not in ("void", "NdgisStatus") and "/// @return " not in comment:
            yield f"{name} lacks @return"


def test_every_function_describes_its_parameters_and_names_its_release():
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("src/ffi/*.rs"))
    exported = re.findall(r'extern "C" fn (\w+)', sources)
    assert sorted(name for _, name, _ in FUNCTION.findall(HEADER)) == sorted(exported)
    assert list(faults_of_functions(HEADER)) == []


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("/// @param b Two.\n", "", "@param"),
        ("@param b Two.", "@param b", "@param"),
        ("@param b", "@param c", "@param"),
        ("/// @since", "/// @param c Three.\n/// @since", "@param"),
        ("int a,\n  int *b", "int *b,\n  int a", "@param"),
        ("/// @since 0.1.0\n", "", "@since"),
        ("/// Adds.\n", "", "what it does"),
        ("void ", "const char *", "@return"),
    ],
)
def test_an_incomplete_comment_is_found(old, new, fault):
    comment = "/// Adds.\n/// @param a One.\n/// @param b Two.\n/// @since 0.1.0\n"
    whole = comment + "void ndgis_add(int a,\n  int *b);\n"
    assert list(faults_of_functions(whole)) == []
    (found,) = faults_of_functions(whole.replace(old, new))
    assert fault in found


def test_every_type_and_constant_is_described_and_names_its_release():
    comments = {}
    for comment, name in TYPE_OR_CONSTANT.findall(HEADER):
        comments.setdefault(name, comment)
    assert {"NdgisStatus", "NdgisTable", "NdgisRaster", "NDGIS_NONE"} <= comments.keys()
    bare = [name for name, own in comments.items() if not (is_described(own) and has_release(own))]
    assert bare == []


def test_every_field_and_enumerator_is_described():
    members = [(name, *one) for name, body in BODY.findall(HEADER) for one in MEMBER.findall(body)]
    assert {"NdgisStatus", "NdgisRaster"} <= {name for name, _, _ in members}
    assert [(name, code) for name, comment, code in members if not is_described(comment)] == []


def test_the_contents_list_the_sections():
    contents = re.findall(r"^//  +(\d+\. .*)", HEADER, re.MULTILINE)
    assert contents
    assert contents == re.findall(r"^// =+\n// (.*)\n// =+$", HEADER, re.MULTILINE)


def test_lines_stay_within_100_columns():
    assert [line for line in HEADER.splitlines() if len(line) > 100] == []
