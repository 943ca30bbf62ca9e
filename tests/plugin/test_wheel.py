"""The wheel and both ZIPs, installed outside the checkout on a PATH without Rust."""

import configparser
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from helpers import ROOT

from ndgis.binding import native_file
from tools import desktop, installed, package, wheel

VERSION = package.plugin_version()
GEOPANDAS = ROOT / "build/geopandas/bin/python"
FRAMES = ROOT / "tests/wheel/frames.py"
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
ADDRESSES = {
    "email": "plugin@example.org",
    "tracker": "https://example.org/issues?label=a%20b",
    "repository": "https://example.org/code",
}
WORKS = pytest.approx(installed.EXPECTED)


def require(python, module):
    """In the root of another Debian, a virtual environment is there but has no packages."""
    probe = f"import importlib.util as u, sys; sys.exit(not u.find_spec({module!r}))"
    if not python.exists() or subprocess.run([python, "-c", probe]).returncode:
        pytest.skip(f"{python.relative_to(ROOT)} has no {module}; `make setup-test` installs it")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    require(wheel.PYTHON, "hatchling")
    return wheel.write_wheel(tmp_path_factory.mktemp("wheels"))


@pytest.fixture(scope="module")
def site(built, tmp_path_factory):
    """A folder with the wheel installed."""
    machine = installed.Machine(tmp_path_factory.mktemp("site"))
    machine.pip(wheel.PYTHON, built, "--target", machine.home / "site")
    return machine.home / "site"


@pytest.fixture(scope="module")
def full_zip(tmp_path_factory):
    return package.write_zip(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="module")
def qpip_zip(tmp_path_factory):
    return package.write_qpip_zip(package.contacts(**ADDRESSES), tmp_path_factory.mktemp("qpip"))


@pytest.fixture
def machine(tmp_path):
    machine = installed.Machine(tmp_path)
    with pytest.raises(FileNotFoundError):
        machine.run("cargo")
    return machine


def test_the_wheel_runs_in_a_python_with_nothing_else(built, machine):
    platform = sysconfig.get_platform().replace("-", "_")
    assert built.name == f"ndgis-{VERSION}-py3-none-{platform}.whl"
    python = machine.new_python()
    machine.pip(python, built)
    assert machine.chain_in_python(python) == WORKS
    assert not (machine.home / ".cache/ndgis").exists()


def test_wheels_for_other_systems_have_their_own_library_and_tag(tmp_path):
    require(wheel.PYTHON, "hatchling")
    tags = {"linux-x86_64/libndgis.so": "manylinux_2_31_x86_64"}
    tags["windows-x86_64/ndgis.dll"] = "win_amd64"
    for name in tags:
        (tmp_path / "libraries" / name).parent.mkdir(parents=True)
        (tmp_path / "libraries" / name).write_text(name)
    written = wheel.write_wheels(tmp_path / "libraries", tmp_path)
    assert [path.name for path in written] == [
        f"ndgis-{VERSION}-py3-none-{tag}.whl" for tag in tags.values()
    ]
    for path, name in zip(written, tags):
        with zipfile.ZipFile(path) as archive:
            native = {one: archive.read(one) for one in archive.namelist() if "/native/" in one}
        assert native == {f"ndgis/native/{name}": name.encode()}


def test_the_zip_with_a_library_runs(full_zip, machine):
    machine.install_plugin(full_zip)
    assert machine.chain_in_qgis() == WORKS


def test_the_qpip_zip_asks_for_the_wheel_and_then_runs(built, qpip_zip, machine):
    machine.install_plugin(qpip_zip)
    with pytest.raises(RuntimeError, match=f"Install ndgis=={VERSION} with Plugins > QPIP"):
        machine.chain_in_qgis()
    machine.install_requirements(built.parent)
    assert machine.chain_in_qgis() == WORKS


def loaded(machine, *folders):
    """The folder of the binding that is imported, once it has loaded a library."""
    script = "from ndgis import binding; binding.version(); print(binding.__path__[0])"
    path = ":".join(map(str, folders))
    return machine.run(sys.executable, "-c", script, PYTHONPATH=path).strip()


def test_the_plugin_is_imported_and_finds_the_library_in_either_order(site, qpip_zip, machine):
    plugin = machine.install_plugin(qpip_zip)
    assert loaded(machine, site) == str(site / "ndgis/binding")
    assert loaded(machine, site, plugin.parent) == str(plugin / "binding")
    assert loaded(machine, plugin.parent, site) == str(plugin / "binding")


@pytest.mark.parametrize("is_imported", [False, True])
def test_qgis_installs_the_plugin_beside_the_wheel(site, full_zip, is_imported, tmp_path):
    shutil.copy(full_zip, tmp_path / "this.zip")
    (tmp_path / "site").symlink_to(site)
    if is_imported:
        (tmp_path / "import first").touch()
    seen = desktop.walk_through(tmp_path, ROOT / "tests/desktop/beside_wheel.py", False)
    assert seen == {"installed": [True, 24], "enabled again": [True, 24], "wheel": VERSION}


def test_a_wheel_of_another_version_is_named_and_passed_over(site, qpip_zip, machine):
    plugins, other = machine.install_plugin(qpip_zip).parent, machine.home / "other/ndgis"
    shutil.copytree(site / "ndgis", other)
    (other / "metadata.txt").write_text("[general]\nversion=0.0.9\n")
    (other / native_file.bundled_path()).write_text("must not be loaded")
    message = f"plugin is version {VERSION}, but the wheel in {other} is 0.0.9). Install ndgis=="
    with pytest.raises(RuntimeError, match=re.escape(message)):
        loaded(machine, other.parent, plugins)
    assert loaded(machine, other.parent, site, plugins) == str(plugins / "ndgis/binding")


def test_the_qpip_zip_has_what_the_official_repository_requires(qpip_zip, full_zip):
    with zipfile.ZipFile(qpip_zip) as archive, zipfile.ZipFile(full_zip) as full:
        assert set(full.namelist()) ^ set(archive.namelist()) == {
            f"ndgis/{native_file.bundled_path()}",
            "ndgis/requirements.txt",
        }
        assert archive.read("ndgis/requirements.txt").decode() == f"ndgis=={VERSION}\n"
        # As the repository reads it: with substitutions, and with regard to case.
        parser = configparser.ConfigParser()
        parser.optionxform = str
        parser.read_string(archive.read("ndgis/metadata.txt").decode())
    about = dict(parser["general"])
    assert "qpip" in about["about"] and about["qgisMinimumVersion"]
    added = {**ADDRESSES, "homepage": ADDRESSES["repository"], "plugin_dependencies": "qpip"}
    assert about == {**package.metadata(), **added, "about": about["about"]}


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ([], "requires EMAIL, TRACKER, REPOSITORY."),
        (["EMAIL=a@example.org", "REPOSITORY=https://example.org"], "requires TRACKER."),
        (["EMAIL=a@example.org", "TRACKER=bugs", "REPOSITORY=https://example.org"], "'bugs'"),
    ],
)
def test_make_stops_without_contact_addresses(variables, message):
    if not shutil.which("make"):
        pytest.skip("make is not here")
    command = ["make", "-o", "setup-package", "package-qpip", *variables]
    environment = {"PATH": "/usr/bin:/bin", "EMAIL": "private@example.org"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode and message in done.stderr


def test_the_manuals_geopandas_examples_run(site, machine):
    require(GEOPANDAS, "geopandas")
    *examples, _ = EXAMPLES
    machine.run(GEOPANDAS, FRAMES, "with_geopandas", *examples, PYTHONPATH=str(site))


def test_the_manuals_dask_example_gives_what_one_process_gives(site, machine):
    require(GEOPANDAS, "distributed")
    (machine.home / "example.py").write_text(EXAMPLES[-1])
    for step in [FRAMES, "write_partitions"], ["example.py"], [FRAMES, "check_partitions"]:
        machine.run(GEOPANDAS, *step, PYTHONPATH=str(site))
