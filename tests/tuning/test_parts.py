"""Settings, statistics, records and racing: no Ray."""

import json
import math

import numpy as np
import optuna
import pytest
from scipy import stats

from diversitree import DiversiTreeError, OptionError
from diversitree.options import Options
from diversitree.presets import BUILT_IN
from diversitree.settings import Setting, Settings
from diversitree.steps import load, prepare, ready
from diversitree.support import Clock
from tests.support import ROOT, demo_model, market_split, write
from tests.tuning.simulated import split_start
from tuning.config import CompareConfig, TuningConfig
from tuning.folder import check_resumable
from tuning.instances import Instance
from tuning.paper.comparison import contenders, summary
from tuning.paper.grouping import candidates
from tuning.paper.selector import planned_selectors, selector_space
from tuning.runs.cases import Case, Seeds
from tuning.runs.measuring import measure
from tuning.runs.records import Measure, RunKey, RunLog, from_text, search_text
from tuning.studies import sampling
from tuning.studies.space import in_words, whole_space
from tuning.studies.statistics import gain, log_dbin_ratio

KEY = RunKey(
    "0123e4", 0.03, 100, 10, "paper", 1.0, 0.0, 0.25, "sum", 7, 5000, "normal", 2.5, 90, "pool=7 rens=0.5", "x"
)
ONE = {"digest": "1"}
OTHER = {"digest": "2"}


def test_flags_override_the_cut_which_overrides_the_file(tmp_path):
    path = tmp_path / "settings.toml"
    text = 'instances = "demo"\ngap = ["1%", 0.03]\ntrials = 9\ntime-budget = 5\n[cut]\ntrials = 3\nseed = 1\n'
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    config = TuningConfig.gather(path, {"seed": 2, "trials": None, "pool": ["50,100", "200"]}, cut=True)
    assert (config.gap, config.trials, config.seed, config.pool) == ([0.01, 0.03], 3, 2, [50, 100, 200])
    assert config.time_budget == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("trails = 3", "unknown key 'trails'; did you mean 'trials'"),
        ("[cut]\ntrails = 3", "unknown key 'trails'"),
        ("trials = 0", "trials"),
        ("gap = 3", "did you mean 3%"),
        ("pool = 5", "at least count"),
        ("sampler = 'tpee'", "sampler"),
        ("goal = 'fast'", "goal"),
        ("budget = 0", "budget"),
        ("trials: 3", "not valid TOML"),
    ],
)
def test_a_faulty_config_is_named(tmp_path, text, words):
    with pytest.raises(OptionError, match=words):
        TuningConfig.gather(write(tmp_path / "settings.toml", text), {"instances": "demo"}, cut="cut" in text)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_shipped_configs_are_valid(path):
    kind = CompareConfig if "tuning.compare" in path.read_text() else TuningConfig
    for cut in {False, "\n[cut]" in path.read_text()}:
        config = kind.gather(path, {"instances": "miplib"}, cut=cut)
        assert len(contenders(config)) > 1 if kind is CompareConfig else config.instances


def test_gain_is_a_t_interval_over_its_units():
    values = np.random.default_rng(0).normal(0.1, 0.05, (5, 3))
    pairs = [(model, value) for model, row in enumerate(values) for value in row]
    for models in (2, 3, 5):
        means = values[:models].mean(axis=1)
        found, expected = gain(pairs[: 3 * models]), stats.ttest_1samp(means, 0).confidence_interval()
        assert (found.low, found.ratio, found.high) == pytest.approx(
            np.exp([expected.low, means.mean(), expected.high]), abs=1e-4
        )
    assert gain([]) is None and gain(pairs[:3]).low is None


def test_other_units_lend_their_spread_but_not_their_mean():
    own, others = [0.1, 0.16], [1.0, 1.1, 0.95]
    found, two_samples = gain(enumerate(own), enumerate(others)), stats.ttest_ind(own, others).confidence_interval()
    margin = (two_samples.high - two_samples.low) / 2 * math.sqrt((1 / 2) / (1 / 2 + 1 / 3))
    assert (found.low, found.high) == pytest.approx(np.exp([0.13 - margin, 0.13 + margin]), abs=1e-4)


def test_compare_has_no_floor_under_work_and_time():
    quick, slow = Measure("complete", padded_dbin=0.3, work=10, seconds=0.0), Measure("limit", work=1000, seconds=0.1)
    results = {Case(Instance(name, None, {}, None, None), 0.03, 100, 0): [quick, slow] for name in "ab"}
    assert [(row[4], *row[-2:]) for row in summary(results, ["quick", "slow"], "dbin")] == [(1, 1, 1), (0.05, 100, 100)]


def test_an_empty_run_is_a_heavy_but_finite_loss():
    assert (log_dbin_ratio(0, 0.3), log_dbin_ratio(0.3, 0), log_dbin_ratio(0, 0)) == pytest.approx(
        (math.log(0.05), math.log(20), 0)
    )


def test_stages_never_share_a_seed():
    seeds = [seed for stage in Seeds for run in range(3) for seed in stage.take(run, 100)]
    assert len(set(seeds)) == len(seeds)


def test_the_grid_starts_from_the_presets_and_keeps_alpha_and_beta_within_one():
    config = TuningConfig(instances="demo", sampler="grid", grid=[0, 0.5, 1])
    planned = [x.selector for x in planned_selectors(config)]
    assert planned[:5] == list(BUILT_IN.values()) and len(planned) == 5 + 6 * 3
    assert all(setting.alpha + setting.beta <= 1 for setting in planned[5:])


def test_the_default_sampler_stays_near_the_best_trials_and_does_not_repeat_itself():
    config = TuningConfig(instances="demo")
    space = whole_space(config, family=True, timed=False, may_stop_sooner=True)
    study = optuna.create_study(sampler=sampling.sampler(config, space.distributions, 0))
    for settings, cases in ((Settings(), 1), (best := Settings(pool=30, step_ticks=200), 4)):
        study.enqueue_trial(space.params_of(settings))
        study.ask(space.distributions).report(0.0, cases)
    drawn = [space.settings_of(study.ask(space.distributions).params) for _ in range(60)]
    assert len(set(drawn)) == 60 and max(len(in_words(own)) for own in drawn) <= 5
    assert np.mean([own.pool == best.pool for own in drawn]) > 0.5


def test_a_long_study_still_remembers_its_early_best():
    config = TuningConfig(instances="demo", space="paper")
    space = selector_space(config).distributions
    study = optuna.create_study(direction="maximize", sampler=sampling.sampler(config, space, 0))
    for number, alpha in enumerate(np.random.default_rng(0).uniform(0, 0.1, 400)):
        params = {"alpha": alpha + 0.9 * (number < 25), "beta_share": 0.5, "s": 0.5}
        study.add_trial(optuna.trial.create_trial(params=params, distributions=space, value=params["alpha"]))
    assert np.median([study.ask(space).params["alpha"] for _ in range(5)]) > 0.7


def test_candidates_are_the_commonest_and_the_selectors_weighted_mean():
    first, second, mean = (Settings(selector=Setting(*own)) for own in ((1, 0, 0), (0.6, 0.4, 0.2), (0.9, 0.1, 0.05)))
    assert candidates([second, first], [1, 3]) == [first, mean]


@pytest.mark.parametrize("given", [{}, {"tune_form": True}, {"effort": "tree", "pool": 300}])
def test_settings_survive_the_way_through_the_space_and_the_log(given):
    space = whole_space(TuningConfig(instances="demo", **given), family=True, timed=True, may_stop_sooner=True)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    assert space.settings_of(space.params_of(Settings())) == Settings() and "alpha" in space.distributions
    for settings in (space.settings_of(study.ask(space.distributions).params) for _ in range(50)):
        assert space.settings_of(space.params_of(settings)) == settings
        assert KEY._replace(**vars(settings.selector), search=search_text(settings)).settings == settings


def test_only_the_main_job_has_a_time_budget_of_its_own():
    asked = [{}, {"time_budget": 60}, {"trials": 30}, {"space": "paper"}, {"instances": "demo"}]
    assert [TuningConfig(**{"instances": "miplib"} | one).seconds for one in asked] == [1780, 60, None, None, None]
    assert [TuningConfig(instances=own).limit for own in ("miplib", "miplib-paper", "demo")] == [10, None, None]


@pytest.mark.parametrize("family", ["set-covering", "lot-sizing"])
def test_a_runs_trace_tells_what_less_set_work_gives(tmp_path, family):
    model = prepare(load(demo_model(tmp_path, family)), Options())
    key = KEY._replace(rule="diversitree", budget=0, ceiling=0, pool=10, work_limit=0, part="whole", search="")
    long, _ = measure(Clock(), model, None, None, key)
    trace = from_text(long.trace)
    assert len(trace) > 3 and sorted(trace, key=lambda point: point[1]) == trace and trace[-1][1] == long.cpu_seconds
    for work, _, dbin in trace[:-1:3]:
        short, _ = measure(Clock(), model, None, None, key._replace(search=f"set_work={work}"))
        assert short.solutions == 10 and short.ticks < long.ticks and dbin - 1e-7 <= short.padded_dbin


def test_a_ladder_rises_through_the_set_to_its_dbin(tmp_path):
    model = prepare(load(demo_model(tmp_path)), Options())
    key = KEY._replace(rule="diversitree", budget=50, part="whole", search="", time_limit=1e6)
    found, _ = measure(Clock(), model, None, None, key)
    objectives, dbins = zip(*from_text(found.ladder), strict=True)
    assert len(objectives) == found.solutions == 10 and list(objectives) == sorted(objectives)
    assert dbins[0] == 0 and dbins[-1] == pytest.approx(found.padded_dbin, abs=1e-6) and found.padded_dbin > 0


def test_a_run_is_cut_when_its_clock_ends(tmp_path):
    path = market_split(tmp_path / "hard.lp")
    model = ready(prepare(load(path), Options()), split_start(path), Options(), Clock())
    found, optimum = measure(Clock(0.5), model, None, None, KEY._replace(part="proof"))
    assert (found.status, found.objective) == ("cut", optimum.value) and found.bound < found.objective


def test_the_log_survives_being_cut_at_any_byte(tmp_path):
    path, found = (
        tmp_path / "runs.csv",
        Measure("failed", 1, 2, 0.1, 1 / 3, 0.2, 99, 0.5, 'a "cause", given', 7, 0.4, -3, -4.5, "(1:2)"),
    )
    log = RunLog(path)
    log.add("=größe\nx", "trials", KEY, found)
    log.add("other", "trials", KEY._replace(seed=8), found)
    content = path.read_bytes()
    assert "'=größe x" in content.decode()
    for size in range(0, len(content) + 1, 3):
        path.write_bytes(content[:size])
        RunLog(path).add("new", "trials", KEY._replace(seed=9), found)
        kept = [7, 8][: max(content[:size].count(b"\n") - 1, 0)]
        assert RunLog(path).measures == {KEY._replace(seed=seed): found for seed in [*kept, 9]}


@pytest.mark.parametrize(
    ("line", "words"), [("1,a,b\n", "line 2 is damaged"), ("2,a,b\n", "line 2 is damaged"), ("5,a,b\n", "upgrade")]
)
def test_a_damaged_log_is_named(tmp_path, line, words):
    path = RunLog(tmp_path / "runs.csv").path
    with pytest.raises(DiversiTreeError, match=words):
        RunLog(write(path, path.read_text() + line))


def test_a_full_disk_is_named(tmp_path):
    log = RunLog(tmp_path / "runs.csv")
    log.path.unlink()
    log.path.symlink_to("/dev/full")
    with pytest.raises(DiversiTreeError, match=r"No space left.*resume"):
        log.add("model", "trials", KEY, Measure("complete"))
    assert not log.measures


def test_resuming_is_refused_under_other_settings_and_not_with_other_models(tmp_path):
    check_resumable(tmp_path, {"count": 10}, {"a": ONE})
    RunLog(tmp_path / "runs.csv")
    with pytest.raises(OptionError, match="count was 10, now 5"):
        check_resumable(tmp_path, {"count": 5}, {"a": ONE})
    for models in ({"a": OTHER}, {"b": ONE}):
        check_resumable(tmp_path, {"count": 10}, models)
    assert json.loads((tmp_path / "run.json").read_text())["models"] == {"a": OTHER, "b": ONE}
