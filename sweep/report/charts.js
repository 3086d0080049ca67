// Each chart of the report, as a function from its data to Plotly's traces and layout.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const policies = new Map(data.policies.map((policy) => [policy.trial, policy]));
const front = data.front.map((trial) => policies.get(trial));

// The palette of Okabe and Ito, which people with any common colour blindness tell apart.
const BLUE = "#0072b2", ORANGE = "#e69f00", GREEN = "#009e73", RED = "#d55e00";
const PINK = "#cc79a7", SKY = "#56b4e9", GREY = "#b9c0c9", INK = "#1c2430";
const SHADES = { confinement: ORANGE, vaccination: GREEN, testing: PINK };
const MOST_NAMED_SCENARIOS = 3;

// Plotly reads tags in any text that it draws.
const plain = (value) =>
  String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const label = (value) => (typeof value === "number" ? value : plain(value));
const titleOf = (key) => {
  const { name, unit } = data.titles[key];
  return unit ? `${name} (${unit})` : name;
};
const axis = (text, more) => ({
  title: { text: plain(text), standoff: 8 },
  automargin: true, zeroline: false, gridcolor: "#edf0f3", ...more,
});
const kindOf = (values) => (values.every((v) => typeof v === "number") ? "-" : "category");

// Plotly's logarithmic axis cannot hold a cost of 0. This one is straight near 0, with our own ticks.
const isStretched = (key) => data.stretch?.on && data.stretch.key === key;
const place = (key, value) => (isStretched(key) ? Math.asinh(value / data.stretch.unit) : label(value));

function axisOf(key) {
  if (!isStretched(key)) return axis(titleOf(key));
  const decades = Array.from({ length: 12 }, (_, power) => data.stretch.unit * 10 ** power);
  const ticks = [0, ...decades, ...decades.map((tick) => -tick)];
  return axis(`${titleOf(key)}, logarithmic`, {
    tickvals: ticks.map((tick) => place(key, tick)),
    ticktext: ticks.map((tick) => tick.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 1 })),
  });
}

function draw(element, [traces, layout]) {
  const common = {
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    // On a phone, a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  const options = { responsive: true, displayModeBar: false };
  return Plotly.react(element, traces, { ...common, ...layout }, options);
}

function marks(name, shown, x, y, marker) {
  const bars = (key) => {
    const gap = (end) => shown.map(({ values }) =>
      Math.abs(place(key, values[`${key}_${end}`] ?? values[key]) - place(key, values[key])));
    return {
      visible: data.objectives.includes(key), array: gap("high"), arrayminus: gap("low"),
      thickness: 1, width: 0, color: typeof marker.color === "string" ? marker.color : GREY,
    };
  };
  return {
    name, marker, mode: "markers", hoverinfo: "text", error_x: bars(x), error_y: bars(y),
    x: shown.map((policy) => place(x, policy.values[x])),
    y: shown.map((policy) => place(y, policy.values[y])),
    customdata: shown.map((policy) => policy.trial),
    hovertext: shown.map((policy) =>
      [policy.label, ...policy.objectives.map(([what, [text]]) => `${what} ${text}`)]
        .map(plain).join("<br>")),
  };
}

function frontChart(x, y, chosen) {
  const third = data.objectives.find((key) => key !== x && key !== y);
  const colours = third && {
    color: front.map((policy) => policy.values[third]), colorscale: "Viridis",
    colorbar: { title: { text: plain(titleOf(third)), side: "right" }, thickness: 10, outlinewidth: 0 },
  };
  const baseline = data.policies.filter((policy) => policy.scenario === "baseline");
  const named = data.policies.filter((policy) => policy.scenario && policy.scenario !== "baseline");
  const nearest = data.policies.filter((policy) => !policy.scenario && !front.includes(policy));
  const scenarios = marks("scenarios", named, x, y, { color: RED, symbol: "diamond", size: 10 });
  if (named.length <= MOST_NAMED_SCENARIOS) {
    Object.assign(scenarios, {
      mode: "markers+text", text: named.map((policy) => plain(policy.label)),
      textposition: "top right", textfont: { color: RED }, cliponaxis: false,
    });
  }
  const ring = { symbol: "circle-open", size: 18, color: INK, line: { width: 2 } };
  const steps = (data.decision?.trials ?? []).map((trial) => policies.get(trial));
  const tried = (key) => data.tried[key].map((value) => place(key, value));
  const traces = [
    { name: "tried", x: tried(x), y: tried(y), mode: "markers", hoverinfo: "skip",
      marker: { color: GREY, size: data.tried.trial.length > 200 ? 4 : 7, opacity: 0.7 } },
    marks(x === "trial" ? "best" : "front", front, x, y, { color: BLUE, size: 8, ...colours }),
    marks("nearest to the constraints", nearest, x, y, { color: ORANGE, symbol: "x", size: 9 }),
    marks("baseline", baseline, x, y, { color: INK, symbol: "square", size: 10 }),
    scenarios,
    { ...marks("steps", steps, x, y, {}), mode: "lines+text", hoverinfo: "skip", error_x: {}, error_y: {},
      line: { color: BLUE, width: 1 }, text: steps.map((_, number) => `${number + 1} `),
      textposition: "bottom left", textfont: { color: BLUE }, cliponaxis: false },
    { ...marks("", [chosen], x, y, ring), showlegend: false, hoverinfo: "skip", error_x: {}, error_y: {} },
  ];
  const layout = { xaxis: axisOf(x), yaxis: axisOf(y), uirevision: `${x} ${y} ${data.stretch?.on}` };
  return [traces.filter((trace) => trace.x.length), { ...layout, showlegend: true }];
}

function curveChart(chosen, course) {
  const traces = [];
  const baseline = data.policies.find((policy) => policy.scenario === "baseline");
  for (const policy of new Set([baseline, chosen])) {
    const curve = policy && new Map(data.curves[policy.trial]?.courses).get(course);
    if (!curve) continue;
    const color = policy === baseline ? INK : BLUE;
    const edge = { x: curve.day, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
    traces.push(
      { ...edge, y: curve.low },
      { ...edge, y: curve.high, fill: "tonexty", fillcolor: `${color}30` },
      { x: curve.day, y: curve.mean, mode: "lines", name: policy === baseline ? "baseline" : "this policy",
        line: { color, dash: policy === baseline ? "dash" : "solid" } },
    );
  }
  // Interventions overlap, so each has a strip of its own above the curves as well as a shade.
  const spans = data.curves[chosen.trial].spans;
  const names = [...new Set(spans.map(([name]) => name))];
  const shapes = spans.flatMap(([name, x0, x1], number) => {
    const span = { type: "rect", yref: "paper", x0, x1, fillcolor: SHADES[name], line: { width: 0 } };
    const top = 1 - 0.03 * names.indexOf(name);
    const isFirst = spans.findIndex(([other]) => other === name) === number;
    return [
      { ...span, y0: 0, y1: 1, opacity: 0.1, layer: "below" },
      { ...span, y0: top - 0.022, y1: top, name, showlegend: isFirst },
    ];
  });
  const isShare = course === "infected" && data.infected_is_share;
  const yaxis = axis(isShare ? "infected (share of people)" : course.replaceAll("_", " "), { rangemode: "tozero", domain: [0, 0.9] });
  return [traces, { xaxis: axis("time (days)"), yaxis, shapes, showlegend: true, hovermode: "x" }];
}

function groupChart(chosen, outcome) {
  const baseline = data.policies.find((policy) => policy.scenario === "baseline");
  const traces = [...new Set([baseline ?? chosen, chosen])].map((policy) => {
    const cells = policy.groups[outcome];
    return {
      type: "bar", name: policy === baseline ? "baseline" : "this policy",
      marker: { color: policy === baseline ? GREY : BLUE },
      x: data.groups.map(plain), y: cells.map(([, value]) => value),
      hoverinfo: "text", hovertext: cells.map(([text]) => text),
      error_y: { array: cells.map(([, value, , high]) => (high ?? value) - value), thickness: 1, width: 0, color: INK },
    };
  });
  const yaxis = axis(`${data.titles[outcome].name} for each member`, { exponentformat: "none" });
  return [traces, { xaxis: axis("", { type: "category" }), yaxis, showlegend: true }];
}

function leverChart(lever) {
  const along = data.objectives[0];
  const using = front.filter((policy) => !policy.unused.includes(lever));
  const trace = { ...marks("", using, along, lever, { color: BLUE, size: 6 }), error_x: {} };
  const yaxis = axis(data.titles[lever].unit, { type: kindOf(trace.y) });
  return [[trace], { xaxis: axisOf(along), yaxis }];
}

function gridChart(objective) {
  const { across, by, x, y, as_lines: asLines, values } = data.grid;
  const xaxis = axis(titleOf(across), { type: kindOf(x) });
  if (!asLines) {
    const colorbar = { thickness: 10, outlinewidth: 0 };
    const map = { type: "heatmap", x: x.map(label), y: y.map(label), z: values[objective], colorscale: "Viridis", colorbar };
    return [[map], { xaxis, yaxis: axis(titleOf(by), { type: kindOf(y) }) }];
  }
  const colours = [BLUE, ORANGE, GREEN, RED, PINK, SKY];
  const symbols = ["circle", "square", "diamond", "triangle-up", "x", "triangle-down"];
  const traces = y.map((step, number) => ({
    x: x.map(label), y: values[objective][number], name: plain(step),
    mode: kindOf(x) === "category" ? "markers" : "lines+markers",
    marker: { color: colours[number], symbol: symbols[number], size: 7 },
  }));
  const title = { text: by ? plain(`${titleOf(by)}:`) : "", side: "top" };
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", title };
  return [traces, { xaxis, yaxis: axis(titleOf(objective)), showlegend: by !== null, legend }];
}

function importanceChart(rows) {
  const trace = {
    type: "bar", orientation: "h", marker: { color: BLUE }, hoverinfo: "x",
    x: rows.map((row) => row.total), y: rows.map((row) => plain(data.titles[row.parameter].name)),
  };
  const xaxis = axis("share of variance", { tickformat: ".0%", rangemode: "tozero" });
  return [[trace], { xaxis, yaxis: axis("", { autorange: "reversed", type: "category", dtick: 1, ticksuffix: " " }) }];
}

function convergenceChart() {
  const { trials, hypervolume } = data.convergence;
  const trace = { x: trials, y: hypervolume, mode: "lines", line: { color: BLUE } };
  return [[trace], { xaxis: axis("trials"), yaxis: axis("hypervolume (share)") }];
}
