import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import twin
from tests.twin.experiments.shops import lines, one_job, write_gated_rule, write_shop
from twin.experiments.running.fingerprints import fingerprint


@pytest.fixture
def study(tmp_path):
    shop, rule = write_shop(tmp_path), write_gated_rule(tmp_path, free=10**6)

    def run(policies=rule, **keys):
        keys = {"replications": 4, "workers": 1, "out": tmp_path / "out"} | keys
        return twin.compare(shop, policies, **keys)

    run.rule, run.calls = rule, lambda: len(lines(tmp_path / "calls"))
    return run


def test_only_what_is_missing_is_run(study, tmp_path):
    stopped = study(watch=lambda done, total: done == 3)
    assert (stopped.complete, study.calls()) == (False, 3)
    journal = tmp_path / "out" / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-9])  # as a kill in mid-write leaves it
    resumed = study()
    assert (resumed.complete, study.calls()) == (True, 5)
    study([study.rule, "atc"], replications=5)
    assert study.calls() == 6
    assert_frame_equal(resumed.runs, study(out=None).runs)


def test_a_study_of_an_earlier_version_goes_on_and_keeps_saying_so(study, tmp_path):
    assert study(replications=2).notes == []
    manifest = tmp_path / "out" / "study.json"
    earlier = json.loads(manifest.read_bytes()) | {"shoptwin": "0.0.7"}
    manifest.write_text(json.dumps(earlier, indent=2), "utf-8")
    for _ in range(2):
        [note] = study().notes
        assert ("begun with shoptwin 0.0.7" in note, study.calls()) == (True, 4)


def test_the_version_is_the_code_s_whatever_an_install_s_metadata_says(
    study, tmp_path, monkeypatch
):
    (stale := tmp_path / "site" / "shoptwin-0.0.7.dist-info").mkdir(parents=True)
    (stale / "METADATA").write_text("Name: shoptwin\nVersion: 0.0.7\n", "utf-8")
    with monkeypatch.context() as before_reinstalling:
        before_reinstalling.syspath_prepend(stale.parent)
        study(replications=1)
    assert study().notes == []
    citation = (Path(twin.__file__).parents[1] / "CITATION.cff").read_text("utf-8")
    begun_with = json.loads((tmp_path / "out" / "study.json").read_bytes())["shoptwin"]
    assert f"\nversion: {begun_with}\n" in citation


def test_each_run_is_in_runs_csv_at_once(study, tmp_path):
    seen = []
    study(watch=lambda done, total: seen.append(lines(tmp_path / "out" / "runs.csv")))
    assert list(map(len, seen)) == [1, 2, 3, 4, 5]
    assert seen[-1] == lines(tmp_path / "out" / "runs.csv")


def test_a_study_goes_on_while_runs_csv_cannot_be_written(study, tmp_path):
    runs, away, seen = tmp_path / "out" / "runs.csv", tmp_path / "away.csv", []

    def lock_for_a_while(done, total):
        if done == 1:
            runs.rename(away)
            runs.mkdir()
        elif done == 2:
            runs.rmdir()
            away.rename(runs)
        elif done == 4:
            seen.extend(lines(runs))

    assert study(watch=lock_for_a_while).complete
    assert seen == lines(runs)


def test_a_shop_may_be_named_after_a_file_whose_name_is_not_unicode(tmp_path):
    twin.compare({"caf\udce9": one_job()}, replications=1, workers=1, out=tmp_path)
    assert r"caf\udce9" in lines(tmp_path / "runs.csv")[1]


def test_precision_ends_alike_after_a_stop_or_with_spare_runs(study):
    keys = {"policies": "atc", "precision": "6%", "kpi": "makespan", "replications": 2}
    straight = study(**keys, out=None)
    assert not study(**keys, watch=lambda done, total: done == 3).complete
    assert_frame_equal(study(**keys).runs, straight.runs)
    study("atc", replications=straight.replications + 9)
    assert_frame_equal(study(**keys).runs, straight.runs)


@pytest.mark.parametrize(
    ("file", "more", "words"),
    [("orders.csv", "J3,P,9\n", "tables has changed"), ("gated.py", "X = 1\n", "policy.*changed")],
)
def test_a_changed_input_mixes_nothing(study, tmp_path, file, more, words):
    study()
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    with (tmp_path / file).open("a", encoding="utf-8") as text:
        text.write(more)
    with pytest.raises(twin.InputError, match=words):
        study()
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_changed_sibling_of_the_policy_counts(study, tmp_path, request):
    request.addfinalizer(lambda: sys.modules.pop("sign_of_rule"))
    (tmp_path / "sign_of_rule.py").write_text("SIGN = 1\n")
    (tmp_path / "mine.py").write_text("from sign_of_rule import SIGN\nf = lambda op, shop: SIGN\n")
    study(f"{tmp_path / 'mine.py'}:f")
    (tmp_path / "sign_of_rule.py").write_text("SIGN = -1\n")
    with pytest.raises(twin.InputError, match="has changed"):
        study(f"{tmp_path / 'mine.py'}:f")


def test_another_study_or_other_files_are_never_overwritten(study, tmp_path):
    found = study("atc")
    for other in ({"seed": 2, "policies": "atc"}, {}, {"out": tmp_path}):
        with pytest.raises(twin.InputError, match="holds"):
            study(**other)
    with pytest.raises(twin.InputError, match="holds"):
        twin.forecast(one_job(), out=tmp_path / "out")
    with pytest.raises(twin.InputError, match="holds"):
        study(out=None).write(tmp_path / "out")
    study(out=None).write(found.write(tmp_path / "copy"))  # tables alone may be replaced


def test_a_notebooks_policy_is_known_by_its_code_and_values():
    def cell(sign, limit):
        notebook = {"__name__": "__main__", "twin": twin}
        code = f"""
LIMIT = {limit}
def score(op): return {sign} * min(op.due, LIMIT)
class Mine(twin.Dispatcher):
    names = {{"a", "b"}}
    def next(self, machine, queue, shop): return min(queue, key=score) or super().next()
"""
        exec(code, notebook)
        return fingerprint(notebook["Mine"]())

    assert cell(1, 5) == cell(1, 5)
    assert len({cell(1, 5), cell(-1, 5), cell(1, 6)}) == 3


def test_a_policy_may_name_a_variable_that_was_never_set():
    def rule_with(limit):
        if limit:
            latest = limit
        return lambda op, shop: min(op.due, latest) if limit else op.due

    assert fingerprint(rule_with(0)) == fingerprint(rule_with(0)) != fingerprint(rule_with(5))


def test_a_paused_run_is_known_by_its_state(tmp_path):
    sim = twin.Simulation(one_job(machine={"mtbf": 50, "mttr": 5}))
    sim.run(until=1)
    sim.save(tmp_path / "saved.json")
    for source in (sim, tmp_path / "saved.json"):
        twin.forecast(source, replications=2, workers=1, out=tmp_path / "out")
    sim.inject(twin.Breakdown("M", duration=3))
    with pytest.raises(twin.InputError, match="state of the run has changed"):
        twin.forecast(sim, replications=2, workers=1, out=tmp_path / "out")


def test_a_study_in_python_holds_its_folder_throughout(tmp_path):
    def second(done, total):
        with ThreadPoolExecutor(1) as thread:
            errors.append(thread.submit(twin.forecast, "tiny", "atc", out=tmp_path).exception())

    errors = []
    twin.forecast("tiny", "atc", out=tmp_path, watch=second)
    assert len(errors) == 2
    assert all("another run is writing" in str(error) for error in errors)
