// Answers the explorer's controls. The names not declared here are the arguments that
// `lecture` in explorer.py passes. The library has chosen the rules' widths; this script
// only lays down the bumps and averages them. Places and widths are shares of the frame.

const frame = frames[density.value];
const stock = samples[`${density.value} ${size.value}`];

const pressed = cb_obj.origin;
if (pressed === fresh) state.sample = (state.sample + 1) % stock.length;
if (pressed === add || pressed === empty) {
  // Moving the slider runs this script again.
  resamples.value = pressed === add ? Math.min(resamples.value + 1, resamples.end) : 0;
  return;
}

const sample = stock[state.sample];
const { x } = sample;
const { color, rule } = bases[estimator.value];
const B = Math.round(resamples.value);
const shares = Array.from(frame.truth, (_, i) => i / (frame.truth.length - 1));
const inUnits = (share) => frame.start + share * frame.span;
const t = shares.map(inUnits);
const short = (value) => `${+value.toPrecision(2)}`;

// Row 0 of the count matrix is the sample itself, and row b is resample b.
// (Bokeh's arrays have no working `subarray`.)
const { buffer, byteOffset } = counts[size.value];
const row = (b) => new Uint8Array(buffer, byteOffset + b * x.length, x.length);

// ---- The estimators. Each takes a row of counts, and returns a function of the place.

// The broken line through `heights`, which stand `step` apart from `first` on.
function brokenLine(heights, first, step) {
  return (place) => {
    const at = (place - first) / step;
    const j = Math.floor(at);
    if (j < 0 || j + 1 >= heights.length) return 0;
    return heights[j] + (at - j) * (heights[j + 1] - heights[j]);
  };
}

// A rule's bins cover the resample's range. Fixed ones start from the frame's left edge.
function bars(w, h, fixed) {
  let low, m;
  if (fixed) {
    [low, m] = [-h, Math.ceil(1 / h) + 2];
  } else {
    low = x[w.findIndex(Boolean)];
    const range = x[w.findLastIndex(Boolean)] - low;
    m = Math.max(Math.round(range / h), 1);
    h = range / m || h;
  }
  const heights = new Float64Array(m + 2); // with an empty bin on each side
  for (let i = 0; i < x.length; i++) {
    let j = Math.ceil((x[i] - low) / h);
    if (!fixed) j = Math.min(Math.max(j, 1), m);
    if (j >= 1 && j <= m) heights[j] += w[i] / (x.length * h);
  }
  return { heights, low, h };
}

function histogram(...given) {
  const { heights, low, h } = bars(...given);
  return (place) => {
    const j = Math.ceil((place - low) / h);
    return j > 0 && j < heights.length ? heights[j] : 0;
  };
}

function frequency_polygon(...given) {
  const { heights, low, h } = bars(...given);
  return brokenLine(heights, low - h / 2, h);
}

// Shares each count between two nodes of a fine grid, and blurs the grid.
function kde(w, h) {
  const step = Math.max(h / 6, 5e-5); // no screen shows a finer one
  const reach = 27; // in nodes: 4.5 standard deviations
  const first = -(reach + 1) * step;
  const mass = new Float64Array(Math.ceil((1 - 2 * first) / step) + 2);
  for (let i = 0; i < x.length; i++) {
    const at = (x[i] - first) / step;
    const j = Math.floor(at);
    if (j < 0 || j + 1 >= mass.length) continue;
    mass[j] += w[i] * (1 - (at - j));
    mass[j + 1] += w[i] * (at - j);
  }
  // The sharing and the broken line each blur a little, so the kernel blurs less.
  const variance = Math.max((h / step) ** 2 - 1 / 3, 0.01);
  const kernel = Float64Array.from({ length: 2 * reach + 1 }, (_, k) =>
    Math.exp(-((k - reach) ** 2) / (2 * variance)),
  );
  const total = kernel.reduce((a, b) => a + b) * x.length * step;
  const heights = new Float64Array(mass.length + 2 * reach);
  mass.forEach((here, j) => {
    if (!here) return;
    for (let k = 0; k < kernel.length; k++) heights[j + k] += (here * kernel[k]) / total;
  });
  return brokenLine(heights, first - reach * step, step);
}

// ---- The bags

// The ISE, by the trapezoid rule, of `sum` divided by `count`.
function ise(sum, count) {
  const { points, pointsTruth, span } = frame;
  let total = 0;
  let before = 0;
  for (let i = 0; i < points.length; i++) {
    const square = (sum[i] / (count * span) - pointsTruth[i]) ** 2;
    if (i) total += ((square + before) / 2) * (points[i] - points[i - 1]) * span;
    before = square;
  }
  return total;
}

// Fits every row. Entry 0 of the curves and of the errors is the base estimate's.
// Entry b is member b's curve, and the error of the bag of b members.
function fitAll(widths, fixed) {
  const estimate = { histogram, frequency_polygon, kde }[estimator.value];
  const sum = new Float64Array(frame.points.length);
  const fit = { widths, fixed, curves: [], errors: [] };
  widths.forEach((h, b) => {
    const pdf = estimate(row(b), h, fixed);
    if (b === 1) sum.fill(0);
    for (let i = 0; i < sum.length; i++) sum[i] += pdf(frame.points[i]);
    fit.curves.push(shares.map((place) => pdf(place) / frame.span));
    fit.errors.push(ise(sum, Math.max(b, 1)));
  });
  return fit;
}

function remembered(name, inputs, compute) {
  const choice = [density.value, size.value, estimator.value, state.sample, ...inputs];
  if (state[name]?.choice !== `${choice}`) {
    state[name] = { choice: `${choice}`, value: compute() };
  }
  return state[name].value;
}

const fixedWidth = 2 ** width.value;
const fits = [
  ...remembered("rules", [], () =>
    sample.widths[estimator.value].map((widths) => fitAll([...widths], false)),
  ),
  remembered("fixed", [fixedWidth], () =>
    fitAll(Array(resamples.end + 1).fill(fixedWidth), true),
  ),
];

function quantile(values, p) {
  const sorted = Float64Array.from(values).sort();
  return brokenLine([...sorted, sorted.at(-1)], 0, 1)(p * (sorted.length - 1));
}

function limits(members) {
  if (band.value === "quantile") {
    return [(1 - level) / 2, (1 + level) / 2].map((p) =>
      t.map((_, i) => quantile(members.map((curve) => curve[i]), p)),
    );
  }
  // The debiased band is stored as the differences between its successive heights.
  return [0, t.length].map((offset) => {
    let height = 0;
    return t.map((_, i) => (height += sample.band[offset + i]) * frame.bandUnit);
  });
}

// ---- The drawing

const showBand = band.value === "debiased" || (band.value === "quantile" && B > 0);
const bandColor = band.value === "debiased" ? debiasedColor : color;
const baseAlpha = B ? 0.2 : 0.55; // with an empty bag, the base is the picture

function drawPanel(panel, fit, title) {
  const members = fit.curves.slice(1, B + 1);
  const shown = members.slice(-membersDrawn);
  const mean = t.map((_, i) => members.reduce((sum, curve) => sum + curve[i], 0) / B);
  const median = B > 0 && !fit.fixed;
  const h = median ? quantile(fit.widths.slice(1, B + 1), 0.5) : fit.widths[0];
  // Spiky curves fill the frame with ink, so they are drawn more lightly.
  const spiky = h < 1 / 120;
  panel.plot.x_range.setv({ start: t[0], end: t.at(-1) });
  panel.plot.y_range.setv({ start: 0, end: frame.top });
  panel.truth.data_source.data = { t, y: [...frame.truth] };
  panel.base.data_source.data = { t, y: fit.curves[0] };
  panel.base.glyph.fill_alpha = baseAlpha;
  panel.bag.data_source.data = B ? { t, y: mean } : { t: [], y: [] };
  panel.bag.glyph.setv({ line_color: color, line_width: spiky ? 1.6 : 2.8 });
  panel.members.data_source.data = { t: shown.map(() => t), y: shown };
  panel.members.glyph.setv({
    line_color: color,
    line_alpha: (spiky ? 0.3 : 0.9) / Math.sqrt(shown.length || 1),
  });
  panel.copies.data_source.data = {
    t: Array.from(x, inUnits),
    y: Array.from(row(B), (copies) => (copies * frame.top) / 50),
  };
  panel.copies.glyph.line_alpha = Math.min(0.8, 7 / Math.sqrt(x.length));
  panel.band.visible = showBand;
  if (showBand) {
    const [lower, upper] = limits(members);
    panel.band.data_source.data = { t, lower, upper };
    panel.band.glyph.setv({ fill_color: bandColor, fill_alpha: 0.25 });
  }
  panel.heading.text = `${title}<br>ISE: bag <b>${B ? short(fit.errors[B]) : "–"}</b>,
    base ${short(fit.errors[0])} · ${median ? "median " : ""}h ${short(h * frame.span)}`;
}

function drawErrors() {
  const colors = ["#555555", color, "#7B52AB"];
  errors.lines.forEach(({ base, bag, mark }, i) => {
    const [plain, ...bags] = fits[i].errors;
    bag.data_source.data = {
      B: bags.map((_, b) => b + 1),
      bag: bags,
      base: bags.map(() => plain),
    };
    mark.data_source.data = B ? { B: [B], bag: [bags[B - 1]] } : { B: [], bag: [] };
    for (const { glyph } of [base, bag, mark]) glyph.line_color = colors[i];
    mark.glyph.fill_color = colors[i];
  });
  const all = fits.flatMap((fit) => fit.errors);
  const [start, end] = [Math.min(...all) / 1.5, Math.max(...all) * 1.5];
  const digits = end / start > 300 ? [1] : end / start > 30 ? [1, 3] : [1, 2, 5];
  const ticks = [];
  for (let power = Math.floor(Math.log10(start)); 10 ** power < end; power++) {
    ticks.push(...digits.map((digit) => digit * 10 ** power));
  }
  errors.plot.y_range.setv({ start, end });
  errors.ticker.ticks = ticks;
  const names = ["paper's", "ours", "fixed"];
  errors.heading.text = `<b>ISE against B</b>, with each base dotted<br>
    ${names.map((name, i) => swatch(`border-top: 2px solid ${colors[i]}`, name)).join(" ")}`;
}

drawPanel(panels[0], fits[0], `<b>The paper's rule</b>, ${rule}`);
drawPanel(panels[1], fits[1], "<b>Our rule</b>, cv");
drawPanel(panels[2], fits[2], "<b>A fixed width</b>, which you choose");
drawErrors();
describe(resamples, B);
describe(width, `h = ${short(fixedWidth * frame.span)}`);
const percent = `${+(100 * level).toPrecision(6)}%`;
key.text = [
  `<b style="margin-right: 10px">Sample ${state.sample + 1} of ${stock.length}</b>`,
  swatch("border-top: 1.5px solid #111", "true density"),
  swatch(`height: 12px; background: rgb(107 107 107 / ${baseAlpha})`, "base"),
  swatch(`border-top: 3px solid ${color}`, "bag"),
  swatch(`border-top: 1px solid ${color}`, `members (${Math.min(B, membersDrawn)} of ${B})`),
  swatch(
    "width: 0; height: 10px; border-left: 1px solid #111",
    B ? `resample ${B}` : "the sample",
  ),
  showBand
    ? swatch(`height: 12px; background: ${bandColor}40`, `${percent} ${band.value} band`)
    : "",
].join(" ");
