"""The reader's densities: names, formulas and SciPy's distributions."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bagdens as bd
from bagdens.book._parameters import as_code, as_list, check_value
from bagdens.study import as_target, further_targets, paper

SMALL = {"sample_sizes": 30, "methods": ["KDE", "FP"], "n_replicates": 3, "n_jobs": 1}
MIXTURE = "0.7*norm(0, 1) + 0.3*norm(3, 0.5)"
TWO_NORMALS = [(0.7, stats.norm()), (0.3, stats.norm(3, 0.5))]
STEPS = stats.rv_histogram(([1, 0, 3], [0.0, 1, 2, 3]))


@pytest.mark.parametrize(
    ("density", "parts"),
    [
        ("weibull_min(1.5)", [(1, stats.weibull_min(1.5))]),
        (" stats.t(df=4, loc=-1e3) ", [(1, stats.t(4, -1000))]),
        ("truncnorm(-1/2, inf)", [(1, stats.truncnorm(-0.5, np.inf))]),
        (MIXTURE, TWO_NORMALS),
        ("(7*normal + norm(3, scale=2**-1)*3) / 10", TWO_NORMALS),
        (stats.gamma(2, scale=3), [(1, stats.gamma(2, 0, 3))]),
        (STEPS, [(1, STEPS)]),
    ],
)
def test_a_density_is_scipys(density, parts):
    target, q = as_target(density), np.array([0.001, 0.2, 0.6, 0.99])
    t = target.ppf(q)

    def cdf(t):
        return sum(weight * law.cdf(t) for weight, law in parts)

    assert cdf(t) == pytest.approx(q)
    assert target.cdf(t) == pytest.approx(q)
    assert target.pdf(t) == pytest.approx(sum(w * law.pdf(t) for w, law in parts))
    assert stats.kstest(target.sample(2000, rng=0), cdf).pvalue > 0.001


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_scipys_newer_distributions():
    parts = [stats.Normal(), stats.Normal(mu=3, sigma=0.5)]
    law = stats.Mixture(parts, weights=[0.7, 0.3])
    assert as_target(law).pdf(2.5) == pytest.approx(as_target(MIXTURE).pdf(2.5))
    table = bd.mise_study(densities=law, protocol="integrated", **SMALL)
    assert table["mise"].between(1e-3, 0.1).all()


@pytest.mark.parametrize(
    ("density", "message"),
    [
        ("poisson(3)", "poisson is a discrete"),
        (stats.binom(5, 0.5), "binom is a discrete"),
        ("weibul_min(2)", "'weibul_min' .did you mean weibull_min"),
        ("gamma(-1)", "gamma does not allow the parameters a=-1"),
        (stats.norm(0, 0), "scale=0"),
        ("norm(inf)", "loc=inf"),
        ("beta(2)", r"beta\(a, b, loc=0, scale=1\): missing .* 'b'"),
        ("norm(sd=2)", "norm.* unexpected .* 'sd'"),
        ("norm(0, loc=2)", "multiple values .* 'loc'"),
        ("norm(0, 1, 2)", "too many"),
        (stats.norm([0, 1]), "one number"),
        ("0.7*norm + 0.2*claw", "add up to 0.9,"),
        ("2*norm - claw", "must be positive"),
        ("norm * norm", "not a number"),
        ("norm(9**9**9)", "not a number"),
        ("norm/0", "not a number"),
        ("vonmises(2)", "circle"),
        ("norm(0,", "cannot read"),
        ("", "cannot read"),
    ],
)
def test_refusals_name_the_cause(density, message):
    with pytest.raises(ValueError, match=message):
        as_target(density)


@pytest.mark.parametrize("form", ["{}", "norm({})", "norm(loc={})", "{}*norm"])
def test_a_formula_is_never_evaluated(form, tmp_path):
    with pytest.raises(ValueError):
        as_target(form.format(f"open({str(tmp_path / 'x')!r}, 'w').write('1')"))
    assert not list(tmp_path.iterdir())


def test_every_form_of_one_density_gives_the_same_rows():
    forms = {"a": "weibull_min(1.5)", "b": stats.weibull_min(1.5)}
    forms |= {"c": "mix2", "d": bd.targets["mix2"]}
    forms |= {"mix2": "laplace", "e": further_targets["laplace"]}
    table = bd.mise_study(densities=forms, **SMALL)
    assert table["density"].unique().tolist() == list(forms)
    plain = bd.mise_study(densities=["weibull_min(1.5)", "mix2", "laplace"], **SMALL)
    errors = table["mise"].to_numpy().reshape(3, 2, 2)
    assert (errors == plain["mise"].to_numpy().reshape(3, 1, 2)).all()


def test_a_borrowed_label_is_not_compared_with_the_paper():
    table = bd.mise_study(
        densities={"claw": "norm(0, 2)", "normal": "normal"},
        **SMALL | {"sample_sizes": 50, "methods": {"KDE": "KDE", "FP": "Hist"}},
    )
    published = paper.compare_mise(table)["published"]
    assert published.notna().tolist() == [False, False, True, False]


def test_a_saved_table_opens_and_runs_again(tmp_path):
    table = bd.mise_study(densities={"1": MIXTURE, "02": stats.gamma(3)}, **SMALL)
    bd.save_study(table, tmp_path / "a.csv")
    loaded = bd.load_study(tmp_path / "a.csv")
    assert loaded.attrs == table.attrs
    assert_frame_equal(loaded, table, check_exact=True)
    assert_frame_equal(bd.mise_study(**loaded.attrs["parameters"], n_jobs=1), table)


def test_a_pole_too_steep_for_the_error():
    with pytest.raises(ValueError, match=r"chi2\(1\) has so steep a pole"):
        bd.mise_study(densities="chi2(1)", protocol="integrated", **SMALL)
    with pytest.warns(RuntimeWarning, match="no finite mean"):
        bd.mise_study(densities="gamma(0.6)", **SMALL)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MIXTURE, [MIXTURE]),
        (f"[claw, {MIXTURE}]", ["claw", MIXTURE]),
        ("['beta(2, 5)', t((1 + 2), 0)]", ["beta(2, 5)", "t((1 + 2), 0)"]),
        ("[a: beta(2, 5), b: claw]", [{"a": "beta(2, 5)"}, {"b": "claw"}]),
        ({"a": "t(3)", "b": "claw"}, [{"a": "t(3)"}, {"b": "claw"}]),
    ],
)
def test_formulas_as_a_chapters_parameter(text, expected):
    assert as_list(text) == expected
    check_value("densities", text)


def test_further_densities_may_be_all():
    check_value("further_densities", "all")
    with pytest.raises(ValueError, match="unknown density"):
        check_value("densities", "all")


def test_a_distribution_is_shown_as_its_formula():
    assert as_code({"a": stats.t(3, scale=2)}) == '{"a": "t(3, scale=2)"}'


@pytest.mark.skipif(not hasattr(stats, "truncate"), reason="needs SciPy 1.15")
@pytest.mark.parametrize(
    ("newer", "classic"),
    [
        (lambda z: stats.exp(z), stats.lognorm(1)),
        (lambda z: stats.truncate(z, -1, 2), stats.truncnorm(-1, 2)),
        (lambda z: stats.abs(z), stats.halfnorm()),
        (lambda z: 2 * z + 1, stats.norm(1, 2)),
        (lambda z: stats.log(stats.Uniform(a=0, b=1)), stats.weibull_max(1)),
        (
            lambda z: stats.order_statistic(stats.Uniform(a=0, b=1), r=2, n=5),
            stats.beta(2, 4),
        ),
        (lambda z: stats.Mixture([stats.exp(z)] * 2), stats.lognorm(1)),
    ],
)
def test_transformed_laws_score_as_their_classic_twins(newer, classic):
    law = newer(stats.Normal())
    assert stats.kstest(as_target(law).sample(200, 0), classic.cdf).pvalue > 0.001
    errors = bd.mise_study(
        densities={"newer": law, "classic": classic},
        methods=lambda x: stats.norm(),
        sample_sizes=20,
        n_replicates=2,
        protocol="integrated",
        n_jobs=1,
    )["mise"]
    assert errors[0] == pytest.approx(errors[1], rel=0.005)
