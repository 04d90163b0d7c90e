import pytest

import pie
from pie.core.model import Case
from pie.estimates.weighing import weigher
from pie.parsing.profiles import read_profile

IDS = ["tests/test_a.py::test_x[1]", "tests/test_a.py::test_x[2]", "tests/test_a.py::test_y", "tests/test_b.py::test_z"]


def profile(tmp_path, text, name="p.csv"):
    (tmp_path / name).write_text(text)
    return read_profile(name, tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "weights"),
    [
        ("p.csv", "pattern,weight\ntests/test_a.py,3\ntest_z,1", [1, 1, 1, 1]),
        ("p.csv", "Usage;\nFall;Anteil\n*;12,5 %\ntest_x;87,5 %", [7, 7, 1, 1]),
        ("p.csv", "test_y,3\ntests\\test_b.py,1", [0, 0, 3, 1]),
        ("p.json", '{"*[2]": 1e308, "test_?": 1e308}', [1, 3, 1, 1]),
        ("p.toml", '[weights]\n"tests/test_a.py::test_x[1]" = 0\ntests = 0.003', [0, 1, 1, 1]),
    ],
)
def test_pattern_shares_its_weight_and_the_narrowest_wins(tmp_path, name, text, weights):
    assert profile(tmp_path, text, name).weights(IDS) == pytest.approx([one / sum(weights) for one in weights])


@pytest.mark.parametrize(
    ("rows", "slug", "words"),
    [
        ("test_x,1\ntest_y,-2", "negative-weight", "line 3: `test_y`"),
        ("test_x,1\ntest_yy,2", "unmatched-pattern", "line 3: `test_yy`"),
        ("test_x,1\ntest_x,2", "bad-profile", "already"),
        ("test_x,0", "bad-profile", "every weight is 0"),
        ("test_x,60%\ntest_y,40", "ambiguous-number", "% sign"),
    ],
)
def test_bad_profile_is_refused_by_name(tmp_path, rows, slug, words):
    with pytest.raises(pie.UsageError, match=words) as caught:
        profile(tmp_path, f"id,weight\n{rows}").weights(IDS)
    assert caught.value.slug == slug


def test_draws_are_weighed_by_partition_among_those_that_pass(tmp_path):
    cases = [Case("a/#1['b/c']"), Case("a/#2[0]", "failing"), Case("b/#1[0]"), Case("b/#2[0]")]
    assert [case.weight for case in weigher(profile(tmp_path, "a,1\nb,1"))(cases)] == [0.5, 0, 0.25, 0.25]


def test_new_profile_reweights_a_suite_without_trials_and_says_where_the_sample_is_thin(project):
    project.write(
        {
            "lib.py": "def f(x):\n    if x < 10:\n        return 0\n    return 1",
            "test_lib.py": """
                import lib, pytest

                @pytest.mark.parametrize("x", range(10))
                def test_low(x): assert lib.f(x) == 0

                @pytest.mark.parametrize("x", range(10, 50))
                def test_high(x): assert lib.f(x) == 1
            """,
            "usage.csv": "test_low,1\ntest_high,3",
        }
    )
    assert project.run("--profile", "usage.csv").at(3)["execution"]["estimate"] == pytest.approx(0.25)
    project.write({"usage.csv": "test_low,2\ntest_high,3"})
    done = project.pie("run", "--profile", "usage.csv")
    analysis = pie.load(root=project.root)
    assert (analysis.record.meta["trials_run"], "suffice" in done.stderr) == (0, False)
    assert analysis.locations[1].execution.estimate == pytest.approx(0.4)

    ran = analysis.locations[2].perturbations[0].trial.ran
    unsampled = next(x for x in range(10, 50) if not ran >> x & 1)
    project.write({"usage.csv": f"*,1\ntest_high[{unsampled}],99"})
    assert (
        "does not suffice for this profile at lib.py:2, lib.py:4" in project.pie("run", "--profile", "usage.csv").stderr
    )
    analysis = pie.load(root=project.root)
    assert analysis.record.meta["trials_run"] == 0
    assert analysis.locations[2].propagation.lower < 0.1
