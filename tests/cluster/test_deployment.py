import gzip
import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.support import ROOT

SCHEMA = ROOT.parent / "shared" / "kuberay-1.7.0-rayjob-schema.json.gz"
VOLUME, JOB = yaml.safe_load_all((ROOT / "configs" / "kuberay" / "rayjob.yaml").read_text())


def closed(schema):
    """The schema with unknown keys forbidden, so that a misspelt one fails."""
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return (
        {"additionalProperties": False, **inner} if schema.get("type") == "object" and "properties" in schema else inner
    )


def test_the_manifest_fits_kuberays_schema():
    if not SCHEMA.exists():
        pytest.skip("KubeRay's schema is not here")
    validator = jsonschema.Draft4Validator(closed(json.loads(gzip.decompress(SCHEMA.read_bytes()))))
    validator.validate(JOB)
    assert not validator.is_valid({**JOB, "spec": {**JOB["spec"], "entrypiont": ""}})


def test_the_manifest_has_a_token_and_keeps_its_output():
    spec = JOB["spec"]["rayClusterSpec"]
    head = spec["headGroupSpec"]["template"]["spec"]
    assert spec["authOptions"] == {"mode": "token"}
    assert head["volumes"][0]["persistentVolumeClaim"]["claimName"] == VOLUME["metadata"]["name"]
    assert f"--out {head['containers'][0]['volumeMounts'][0]['mountPath']}/" in JOB["spec"]["entrypoint"]
    assert f"ray[default]=={spec['rayVersion']}" in (ROOT / "configs" / "kuberay" / "Dockerfile").read_text()


@pytest.mark.parametrize("script", ["configs/slurm.sbatch", ".ci/run"])
def test_shellcheck(script):
    process = subprocess.run(
        [Path(sys.executable).with_name("shellcheck"), ROOT / script], capture_output=True, text=True
    )
    assert process.returncode == 0, process.stdout
