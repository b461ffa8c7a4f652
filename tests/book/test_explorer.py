"""The explorer in a browser: its curves are the library's, and each control acts."""

import json

import numpy as np
import pytest
from bokeh.embed import file_html
from bokeh.resources import INLINE
from playwright.sync_api import expect

import bagdens as bd
from bagdens.study import as_target
from bagdens_chapters.figures import explorer

SEED, B, LEVEL = 3, 12, 0.9
SIZES = (40, 150)
# A jump at each end; a heavy tail; and a mixture that is narrow and far from 0.
DENSITIES = ("uniform", "t(3)", "0.3*norm(1000, 0.01) + 0.7*norm(1000.05, 0.02)")
TARGETS = {target.name: target for target in map(as_target, DENSITIES)}
OPTIONS = {
    ("histogram", "paper"): {"bins": "paper-ucv"},
    ("frequency_polygon", "paper"): {"bins": "paper-bcv"},
    ("kde", "paper"): {"bandwidth": "paper-ucv"},
}
SLIDERS = {"B": "Resamples B", "h": "Width h"}
BASES = {
    "histogram": "histogram",
    "frequency_polygon": "frequency polygon",
    "kde": "KDE",
}


def sample(name, n=SIZES[1], index=0):
    return TARGETS[name].sample(n, rng=index)


def fitted(x, base, rule):
    options = OPTIONS.get((base, rule), {})
    bag = bd.bag(x, base, n_resamples=B, rng=SEED, **options)
    return getattr(bd, base)(x, **options), bag


def draw(name, x):
    widths = {}
    for base in BASES:
        for rule in explorer.RULES:
            plain, bag = fitted(x, base, rule)
            widths[base, rule] = np.r_[plain.bandwidth, bag.bandwidths]
    band = bd.band(x, explorer.view(TARGETS[name]), level=LEVEL, rng=SEED)
    return explorer.Draw(x, band, widths)


class Explorer:
    """The explorer on a tab, as a reader works it."""

    def __init__(self, tab):
        self.tab = tab
        expect(tab.get_by_text("median h")).to_have_count(2, timeout=60_000)

    def data(self, name, column="y"):
        source = f"Bokeh.documents[0].get_model_by_name('{name}')"
        text = self.tab.evaluate(f"JSON.stringify(Array.from({source}.data.{column}))")
        return np.array(json.loads(text))

    def settle(self):
        frames = "done => requestAnimationFrame(() => requestAnimationFrame(done))"
        self.tab.evaluate(f"new Promise({frames})")

    def choose(self, menu, value):
        self.tab.get_by_label(menu, exact=True).select_option(value)
        self.settle()

    def press(self, button):
        self.tab.get_by_role("button", name=button).click()
        self.settle()

    def slide(self, slider, key):
        handle = self.tab.get_by_role("slider", name=SLIDERS[slider])
        handle.press(key)
        self.settle()

    def picture(self, panel):
        """Return the pixels of a panel: 0 and 1 have the rules, 2 the fixed width."""
        return self.tab.locator(".bk-Canvas").nth(panel).screenshot()


def open_offline(browser, layout):
    context = browser.new_context(offline=True, viewport={"width": 390, "height": 800})
    tab, problems = context.new_page(), []
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.on("request", lambda r: r.url.startswith("http") and problems.append(r.url))
    tab.set_content(file_html(layout, INLINE))
    return Explorer(tab), problems


@pytest.fixture(scope="module")
def opened(browser):
    draws = {
        (name, n): [draw(name, sample(name, n, index)) for index in range(2)]
        for name in TARGETS
        for n in SIZES
    }
    layout = explorer.lecture(TARGETS, draws, level=LEVEL, seed=SEED)
    return open_offline(browser, layout)


@pytest.fixture
def shown(opened):
    """The explorer on a phone with no connection, with a full bag of histograms."""
    shown, problems = opened
    shown.choose("Density", "uniform")
    shown.choose("Sample size n", str(SIZES[1]))
    shown.choose("Estimator", "histogram")
    shown.choose("Band", "none")
    shown.slide("B", "End")
    if shown.tab.get_by_text("Sample 2 of 2").count():
        shown.press("New sample")
    yield shown
    assert problems == []


def assert_close(drawn, exact):
    # Rounding may put a point on the other side of an edge, so a few may differ.
    assert np.mean(np.abs(drawn - exact) > 0.005 * exact.max()) < 0.005


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("name", TARGETS)
def test_browser_draws_the_librarys_bags(shown, name, base):
    shown.choose("Density", name)
    shown.choose("Estimator", BASES[base])
    shown.choose("Band", "quantile")
    target = TARGETS[name]
    t, fine = explorer.view(target), explorer.view(target, 50_000)
    assert shown.data("truth-ours", "t") == pytest.approx(t)
    assert_close(shown.data("truth-ours"), target.pdf(t))
    for rule in explorer.RULES:
        plain, bag = fitted(sample(name), base, rule)
        assert_close(shown.data(f"base-{rule}"), plain.pdf(t))
        assert_close(shown.data(f"members-{rule}"), bag.members(t))
        assert_close(shown.data(f"bag-{rule}"), bag.pdf(t))
        assert_close(shown.data(f"band-{rule}", "upper"), bag.band(t, LEVEL).upper)
        for column, fit in {"base": plain, "bag": bag}.items():
            error = np.trapezoid((fit.pdf(fine) - target.pdf(fine)) ** 2, fine)
            drawn = shown.data(f"errors-{rule}", column)[-1]
            assert drawn == pytest.approx(error, rel=0.05)


@pytest.mark.parametrize(("key", "power"), [("Home", -8), ("End", -1.5)])
def test_width_slider_sets_the_width(shown, key, power):
    shown.slide("h", key)
    x, t = sample("uniform"), explorer.view(TARGETS["uniform"])
    h = np.ptp(t) * 2.0**power
    edges = t[0] + h * np.arange(-1, 260)
    heights = np.histogram(x, edges, density=True)[0]
    assert_close(shown.data("base-fixed"), heights[np.searchsorted(edges, t) - 1])
    shown.choose("Estimator", "KDE")
    bag = bd.bag(x, "kde", bandwidth=h, n_resamples=B, rng=SEED)
    assert_close(shown.data("bag-fixed"), bag.pdf(t))


def test_resamples_are_added_one_by_one(shown):
    x, t = sample("uniform"), explorer.view(TARGETS["uniform"])
    members = fitted(x, "histogram", "ours")[1].members(t)
    shown.press("Add a resample")  # to a full bag
    assert_close(shown.data("bag-ours"), members.mean(axis=0))
    shown.press("Empty the bag")
    assert shown.data("bag-ours").size == 0
    assert shown.data("copies-ours", "t") == pytest.approx(np.sort(x), abs=1e-6)
    for count in (1, 2, 3):
        shown.press("Add a resample")
        expect(shown.tab.get_by_text(f"members ({count} of {count})")).to_be_visible()
        assert_close(shown.data("bag-ours"), members[:count].mean(axis=0))


def test_new_sample_goes_through_the_samples(shown):
    t = explorer.view(TARGETS["uniform"])
    shown.choose("Band", "debiased")
    for index in (1, 0):
        shown.press("New sample")
        x = sample("uniform", index=index)
        assert_close(shown.data("bag-ours"), fitted(x, "histogram", "ours")[1].pdf(t))
        band = bd.band(x, t, level=LEVEL, rng=SEED)
        assert_close(shown.data("band-ours", "lower"), band.lower)


@pytest.mark.parametrize(
    ("action", "arguments", "panels"),
    [
        ("choose", ("Density", "t(3)"), [0, 1, 2]),
        ("choose", ("Sample size n", str(SIZES[0])), [0, 1, 2]),
        ("choose", ("Estimator", "KDE"), [0, 1, 2]),
        ("choose", ("Band", "quantile"), [0, 1, 2]),
        ("press", ("New sample",), [0, 1, 2]),
        ("press", ("Empty the bag",), [0, 1, 2]),
        ("press", ("Add a resample",), [0, 1, 2]),
        ("slide", ("B", "ArrowLeft"), [0, 1, 2]),
        ("slide", ("h", "ArrowRight"), [2]),
    ],
)
def test_control_changes_the_picture(shown, action, arguments, panels):
    shown.slide("B", "ArrowLeft")
    shown.slide("h", "Home")
    before = [shown.picture(panel) for panel in range(3)]
    getattr(shown, action)(*arguments)
    assert [i for i in range(3) if shown.picture(i) != before[i]] == panels
    assert shown.tab.evaluate("document.documentElement.scrollWidth") <= 390


def test_buttons_keep_the_keyboards_focus(shown):
    shown.slide("B", "ArrowLeft")
    for name, texts in {
        "New sample": ["Sample 2 of 2", "Sample 1 of 2"],
        "Add a resample": [f"members ({B} of {B})"] * 2,
    }.items():
        button = shown.tab.get_by_role("button", name=name)
        button.focus()
        for text in texts:
            shown.tab.keyboard.press("Enter")
            expect(shown.tab.get_by_text(text)).to_be_visible()
            shown.settle()
            expect(button).to_be_focused()


@pytest.mark.parametrize("panel", range(4))
def test_a_phone_shows_the_buttons_with_each_picture(shown, panel):
    picture = shown.tab.locator(".bk-Canvas").nth(panel)
    picture.evaluate("e => e.scrollIntoView({block: 'end'})")
    expect(picture).to_be_in_viewport(ratio=0.99)
    for role, name in [("button", "New sample"), ("slider", "Resamples B")]:
        control = shown.tab.get_by_role(role, name=name)
        expect(control).to_be_in_viewport(ratio=1)
        box = control.bounding_box()
        assert box["y"] + box["height"] < picture.bounding_box()["y"]


@pytest.mark.slow
def test_explorer_on_the_site_is_light_and_works(tab, site):
    tab.goto("chapters/explore.html")
    shown = Explorer(tab)
    files = ["chapters/explore.html", *site.glob("_static/bokeh*.js")]
    assert sum((site / file).stat().st_size for file in files) < 5_000_000
    assert "bokeh" not in (site / "chapters/proof.html").read_text(encoding="utf-8")
    for button in ("Add a resample", "New sample"):
        before = shown.data("bag-ours")
        shown.press(button)
        assert (shown.data("bag-ours") != before).any()
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
