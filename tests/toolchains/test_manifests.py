"""An export's manifests, before PlatformIO's and ESP-IDF's own validators, with no network."""

import importlib.util
import socket
from importlib import metadata

import pytest

from tests.support.exports import export_to
from tests.support.programs import missing

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    def refuse(*_, **__):
        pytest.fail("a validator reached for the network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


@pytest.fixture
def folder(tmp_path):
    export_to(tmp_path / "fifb", "bank")
    return export_to(tmp_path / "fifb", "sum")


def need_package(name):
    if not importlib.util.find_spec(name):
        missing(f"{name} is not installed; it comes with the `manifests` extra")


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def platformio(monkeypatch):
    """Gives a manifest's fields as PlatformIO reads them, and its objections by field."""
    need_package("platformio")
    from platformio.package.exception import ManifestValidationError
    from platformio.package.manifest.parser import ManifestParserFactory
    from platformio.package.manifest.schema import ManifestSchema

    # It would download the SPDX list, to look the licence up.
    licences = {"licenses": [{"licenseId": "MIT"}]}
    monkeypatch.setattr(ManifestSchema, "load_spdx_licenses", staticmethod(lambda: licences))

    def validate(path):
        parsed = ManifestParserFactory.new_from_file(str(path)).as_dict()
        try:
            return ManifestSchema().load_manifest(parsed), {}
        except ManifestValidationError as error:
            return {}, error.messages

    return validate


@pytest.fixture
def esp_idf():
    """Reads a folder's manifest with the checks for an upload, which are the strictest."""
    need_package("idf_component_tools")
    from idf_component_tools.manager import ManifestManager, UploadMode

    return lambda folder: ManifestManager(folder, "fifb", upload_mode=UploadMode.component)


@pytest.mark.parametrize(
    ("file", "fields"),
    [
        ("library.json", {"license": "MIT", "platforms": ["*"], "frameworks": ["*"]}),
        ("library.properties", {"headers": ["bank_bank.h", "sum_bank.h"], "platforms": ["*"]}),
    ],
)
def test_platformio_accepts_a_manifest(platformio, folder, file, fields):
    read, objections = platformio(folder / file)
    assert objections == {}
    expected = {"name": "fifb", "version": metadata.version("fifb"), **fields}
    assert {key: read[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("file", "old", "new", "field"),
    [
        ("library.json", '"version": "', '"version": "v', "version"),
        ("library.json", '"license": "MIT"', '"license": "Mine"', "license"),
        ("library.properties", "name=fifb", "name=fifb/dsp", "name"),
        ("library.properties", "version=", "version=v", "version"),
    ],
)
def test_platformio_rejects_a_broken_one(platformio, folder, file, old, new, field):
    replace_in(folder / file, old, new)
    assert list(platformio(folder / file)[1]) == [field]


def test_esp_idf_accepts_the_manifest(esp_idf, folder):
    manager = esp_idf(folder)
    assert manager.validation_errors == []
    assert str(manager.manifest.version) == metadata.version("fifb")
    assert manager.manifest.license == "MIT"


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [('version: "', 'version: "v', "version"), ("license: MIT", "license: [MIT]", "license")],
)
def test_esp_idf_rejects_a_broken_one(esp_idf, folder, old, new, field):
    replace_in(folder / "idf_component.yml", old, new)
    (objection,) = esp_idf(folder).validation_errors
    assert field in objection
