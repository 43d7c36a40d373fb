import json

import pytest

import diversitree
from diversitree import OptionError
from diversitree.options import Options
from diversitree.presets import DEFAULT, SHIPPED, choose
from diversitree.presets.file import ModelClass, Preset, PresetFile
from diversitree.presets.likeness import features, structure
from diversitree.reading import load
from diversitree.settings import Setting
from tests.support import KNAPSACK, MODELS, PLANNING, demo_model, write


def arrays(path):
    return load(path)


@pytest.fixture
def presets(tmp_path):
    families = {"set-covering": 0.9, "lot-sizing": 0.2}
    PresetFile(
        presets=[Preset(name=name, alpha=alpha, beta=0.1, s=0) for name, alpha in families.items()],
        classes=[
            ModelClass(name=name, preset=name, members={"seen": features(arrays(demo_model(tmp_path, name)))})
            for name in families
        ],
    ).write(tmp_path / "presets.json")
    return tmp_path / "presets.json"


def test_an_unseen_model_gets_its_familys_preset(presets, tmp_path):
    choice = choose(arrays(demo_model(tmp_path, "lot-sizing", 9, items=5, weeks=20)), Options(preset=presets))
    assert (choice.name, choice.settings.selector) == ("lot-sizing", Setting(0.2, 0.1, 0))
    assert "most like seen" in choice.reason


def test_a_model_unlike_every_class_gets_the_default(presets):
    result = diversitree.solve(MODELS / "integers.lp", preset=presets)
    assert (result.preset, result.setting) == ("default", DEFAULT) and "unlike" in result.preset_reason


def test_structure(tmp_path):
    paths = [KNAPSACK, MODELS / "integers.lp", demo_model(tmp_path), demo_model(tmp_path, "lot-sizing")]
    found = [structure(features(arrays(path))) for path in paths]
    assert found == ["knapsack", "general-integer", "set-system", "mixed-binary"]


@pytest.mark.parametrize(
    ("options", "setting"),
    [
        ({"preset": "hll"}, Setting(0.95, 0.06, 0.2)),
        ({"preset": "HHL", "s": 0.1}, Setting(0.94, 0.06, 0.1)),
        ({"alpha": 1}, Setting(1, 0, DEFAULT.s)),
        ({"beta": 1}, Setting(0, 1, DEFAULT.s)),
    ],
)
def test_names_and_overrides(options, setting):
    assert choose(arrays(KNAPSACK), Options(**options)).settings.selector == setting


def test_a_file_saved_on_windows(presets, tmp_path):
    presets.write_bytes(presets.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert choose(arrays(demo_model(tmp_path)), Options(preset=presets)).name == "set-covering"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.update(version=99), "upgrade"),
        (lambda data: data.pop("format"), "not a diversitree-presets file"),
        (lambda data: data["presets"][0].update(alpha=2), "presets.0.alpha"),
        (lambda data: data["presets"][0].update(alhpa=1), "unknown key"),
        (lambda data: data["presets"].pop(), "missing"),
        (lambda data: data["presets"][0].update(search={"tilt_use": 1}), "no search setting 'tilt_use'"),
        (lambda data: data.update(version=2, presets=[3]), "presets.0"),
        (lambda data: data.update(version=2, classes=[{"trade_off": 1}]), "classes.0"),
        (lambda data: data.update(version=2, tuned_on=[], presets=[{"search": {"dive": 1}}]), "tuned_on"),
    ],
)
def test_a_faulty_file_is_named(presets, change, words):
    data = json.loads(presets.read_text())
    change(data)
    with pytest.raises(OptionError, match=words):
        diversitree.solve(KNAPSACK, preset=write(presets, json.dumps(data)))


def test_the_shipped_presets_are_the_main_jobs_and_hold_no_memory():
    shipped = PresetFile.read(SHIPPED)
    assert shipped.tuned_on["command"].startswith("python -m tuning.run --instances miplib")
    splits = {name: model["split"] for name, model in shipped.tuned_on["models"].items()}
    assert not any(entry.memory for entry in shipped.classes) and all(own.team for own in shipped.presets)
    assert {splits[member] for entry in shipped.classes for member in entry.members} == {"train"}
    for own in shipped.presets:
        assert own.gain_over_default.low > 1 or own.work_over_default.high < 1 if own.better else own.setting == DEFAULT


def test_auto_takes_a_shipped_preset_only_if_it_held_on_other_models(presets, tmp_path, monkeypatch):
    monkeypatch.setattr("diversitree.presets.choice._shipped", lambda: PresetFile.read(presets))
    data, model = json.loads(presets.read_text()), arrays(demo_model(tmp_path))
    for held_out, alpha in ((False, DEFAULT.alpha), (True, 0.9)):
        data["presets"][0].update(better=True, held_out=held_out)
        write(presets, json.dumps(data))
        assert choose(model, Options()).settings.selector.alpha == alpha
        assert choose(model, Options(preset="set-covering")).settings.selector.alpha == 0.9


def test_effort_quick_is_the_shipped_fast_end():
    (knapsacks,) = (own for own in PresetFile.read(SHIPPED).classes if own.name == "knapsack")
    model, fast = arrays(PLANNING / "knap40.lp"), knapsacks.trade_off[0]
    assert choose(model, Options(effort="quick")).settings == fast.settings
    assert choose(model, Options(effort="quick", preset="hhl")).settings.changes() == fast.search


@pytest.mark.parametrize("name", ["general-integer", "knapsack", "mixed-binary", "set-system"])
def test_a_shipped_class_is_known_by_name(name):
    assert diversitree.solve(KNAPSACK, preset=name).preset == name
