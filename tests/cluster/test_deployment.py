import copy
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
KUBERAY = ROOT / "configs" / "kuberay"
# One object a file, so that deleting the job leaves the volume.
VOLUME, FILES, JOB = (yaml.safe_load((KUBERAY / f"{name}.yaml").read_text()) for name in ("volume", "files", "rayjob"))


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
    # The schema includes that of a pod.
    with_files = copy.deepcopy(JOB)
    with_files["spec"]["rayClusterSpec"]["headGroupSpec"]["template"]["spec"] = FILES["spec"]
    validator.validate(with_files)
    assert not validator.is_valid({**JOB, "spec": {**JOB["spec"], "entrypiont": ""}})


def test_the_manifest_has_a_token_and_keeps_its_output():
    spec = JOB["spec"]["rayClusterSpec"]
    head = spec["headGroupSpec"]["template"]["spec"]
    assert spec["authOptions"] == {"mode": "token"}
    assert head["volumes"][0]["persistentVolumeClaim"]["claimName"] == VOLUME["metadata"]["name"]
    assert f"--out {head['containers'][0]['volumeMounts'][0]['mountPath']}/" in JOB["spec"]["entrypoint"]
    assert f"ray[default]=={spec['rayVersion']}" in (KUBERAY / "Dockerfile").read_text()


def test_the_manual_copies_files_where_the_job_has_them():
    head, pod = JOB["spec"]["rayClusterSpec"]["headGroupSpec"]["template"]["spec"], FILES["spec"]
    assert pod["volumes"] == head["volumes"]
    assert pod["containers"][0]["volumeMounts"] == head["containers"][0]["volumeMounts"]
    assert f"USER {pod['securityContext']['runAsUser']}" in (KUBERAY / "Dockerfile").read_text()
    words, manual = JOB["spec"]["entrypoint"].split(), (ROOT / "docs" / "cluster.md").read_text()
    for flag in ("--instances", "--out"):
        assert f"{FILES['metadata']['name']}:{words[words.index(flag) + 1]}" in manual


@pytest.mark.parametrize("script", ["configs/slurm.sbatch", ".ci/run"])
def test_shellcheck(script):
    process = subprocess.run(
        [Path(sys.executable).with_name("shellcheck"), ROOT / script], capture_output=True, text=True
    )
    assert process.returncode == 0, process.stdout
