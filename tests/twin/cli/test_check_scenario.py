from typer.testing import CliRunner

from tests.scenarios.shops import write
from twin.cli.app import app


def test_a_name_that_the_system_refuses_is_bad_input():
    done = CliRunner().invoke(app, ["check", "x" * 300], catch_exceptions=False)
    assert done.exit_code == 2


def test_a_benchmark_has_no_end_to_its_time_span(tmp_path):
    path = write(tmp_path, {"a.txt": "1 2\n0 3 1 2\n"}) / "a.txt"
    assert "no later arrival or due date" in CliRunner().invoke(app, ["check", str(path)]).output
