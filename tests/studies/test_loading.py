import pytest

from tests.support import example_data
from yardtwin.formats import load, write_json
from yardtwin.studies.definition import bundled_names
from yardtwin.studies.loading import load_study
from yardtwin.terminal import InputError


def test_the_bundled_studies_are_the_two_experiments():
    flow, fleet = (load_study(name, {}, load)[0] for name in bundled_names())
    assert flow.sweep == {"visits": (50, 60, 70, 80, 90, 100), "rules.priority": ("external", "internal")}
    assert fleet.sweep == {"trucks": (18, 24, 30, 36, 42), "rules.priority": ("external", "internal")}


def test_options_override_the_file_by_name():
    options = {"settings": {"rules.priority": "internal"}, "sweep": {"visits": ["10", "2e1"]}, "replications": 3}
    study, _ = load_study("fleet-size", options, load)
    assert study.sweep == {"trucks": (18, 24, 30, 36, 42), "visits": (10, 20)}
    assert (study.settings, study.replications) == ({"rules.priority": "internal"}, 3)


def test_a_scenario_is_found_beside_its_study_file(tmp_path):
    write_json(tmp_path / "yard.json", example_data("tight-loop"))
    (tmp_path / "study.yaml").write_text("scenario: yard.json\nsweep:\n  yard_crane.slots: [1, null]\n")
    study, scenario = load_study(str(tmp_path / "study.yaml"), {}, load)
    assert (study.sweep, scenario) == ({"yard_crane.slots": (1, "none")}, load("tight-loop"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario: appendix\nsweep:\n  trucks: [4, -1]", "line 3, sweep.trucks: should be a whole number"),
        ("scenario: appendix\nsweep:\n  trucks: [4, 4.0]", "line 3, sweep.trucks: a value is repeated"),
        ("scenario: appendix\nsweep: {trucks: [4]}\nreplication: 3", "line 3.*did you mean 'replications'"),
        ("scenario: appendix\nsweep: {jobs: [4]}\nsettings: {jobs: 3}", "line 3, settings.jobs: is also swept"),
        ("scenario: appendix\nsweep: {jobs: [1, 2, 3]}\nreplications: 100000", "300,000 runs"),
        ("scenario: appendix\nsweep: 3", "sweep: should be an object"),
        ("sweep: {trucks: [4]}", "scenario: is missing"),
        ("version: 2\nscenario: appendix\nsweep: {trucks: [4]}", "version 2 is not known"),
        ("[1]", "should be an object"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"study\.yaml: .*{message}"):
        load_study(str(tmp_path / "study.yaml"), {}, load)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("appendix", {}, "a scenario needs --sweep"),
        ("fleet-sise", {}, "did you mean 'fleet-size'"),
        ("appendix", {"sweep": {"truks": ["3"]}}, "--sweep truks: unknown setting; did you mean 'trucks'"),
        ("fleet-size", {"replications": 0}, "--replications: should be greater"),
    ],
)
def test_faulty_options_are_named(source, options, message):
    with pytest.raises(InputError, match=message):
        load_study(source, options, load)
