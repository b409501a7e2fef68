"""The JSON Schema and the manual of the topology file agree with the loader."""
import json
import subprocess

import jsonschema
import pytest
import yaml

from support import BUILD, ROOT, TOPO, run_json
from support.files import SAMPLES

SCHEMA = json.loads((ROOT / "packaging" / "topology.schema.json").read_text())


@pytest.fixture(scope="module")
def tables():
    return json.loads(subprocess.check_output([BUILD / "tools" / "topology_keys"]))


def first(schema, keyword):
    """The keyword's value in a schema, or in the first of its alternatives."""
    if "$ref" in schema:
        return first(SCHEMA["definitions"][schema["$ref"].rsplit("/")[-1]], keyword)
    parts = schema.get("anyOf") or schema.get("allOf")
    return first(parts[0], keyword) if parts else schema.get(keyword)


def test_schema_has_the_loaders_keys_choices_and_bounds(tables):
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    for name, keys in tables.items():
        schema = SCHEMA if name == "topology" else SCHEMA["definitions"][name]
        assert set(schema["properties"]) == set(keys), name
        assert set(schema.get("required", [])) == {key for key in keys if keys[key]["required"]}
        for key, facts in keys.items():
            described = schema["properties"][key]
            assert set(first(described, "enum") or []) == set(facts["choices"]), key
            if facts["bounds"]:
                assert [first(described, "minimum"), first(described, "maximum")] == facts["bounds"]


def test_manual_mentions_every_key(tables):
    manual = (ROOT / "docs" / "topology.md").read_text()
    assert [key for keys in tables.values() for key in keys
            if f"`{key}`" not in manual and f"{key}: " not in manual] == []


@pytest.mark.parametrize("path", [*sorted(TOPO.glob("*.yaml")), SAMPLES / "every-key.yaml"],
                         ids=lambda path: path.name)
def test_schema_accepts_what_the_loader_does(path):
    jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    jsonschema.validate(run_json("convert", path, "--pin"), SCHEMA)


@pytest.mark.parametrize("link", [{"ends": ["a"]}, {"ends": ["a", "b"], "metrc": 1},
                                  {"ends": ["a", "b"], "metric": [1, 0]}])
def test_schema_refuses(link):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"routers": ["a", "b"], "links": [link]}, SCHEMA)
