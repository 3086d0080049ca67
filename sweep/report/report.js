// Puts the charts on the page, and follows the reader's choice of a policy.
"use strict";

const byId = (id) => document.getElementById(id);
const add = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));

const view = {
  x: data.objectives.length > 1 ? data.objectives[0] : "trial",
  y: data.objectives[Math.min(1, data.objectives.length - 1)],
  chosen: null,
};

function choose(trial) {
  const policy = (view.chosen = policies.get(trial));
  byId("chosen-label").textContent = policy.label;
  byId("chosen-words").textContent = policy.words;
  byId("chosen-trial").textContent = trial;
  showFigures(policy);
  for (const pick of document.querySelectorAll(".pick")) {
    pick.setAttribute("aria-pressed", Number(pick.dataset.trial) === trial);
  }
  const hasCurve = trial in data.curves;
  byId("curve").hidden = byId("curve-note").hidden = !hasCurve;
  byId("no-curve").hidden = hasCurve;
  showCurve(policy);
  return draw(byId("front"), frontChart(view.x, view.y, policy));
}

function showCurve(policy) {
  const courses = (data.curves[policy.trial]?.courses ?? []).map(([name]) => name);
  const menu = byId("course-menu");
  const course = courses.includes(menu.value) ? menu.value : courses[0];
  menu.replaceChildren();
  for (const value of courses) add(menu, "option", { value, textContent: value.replaceAll("_", " ") });
  menu.value = course;
  menu.hidden = courses.length < 2;
  menu.onchange = () => showCurve(policy);
  if (courses.length) draw(byId("curve"), curveChart(policy, course));
}

function showFigures(policy) {
  const table = byId("chosen-figures");
  table.replaceChildren();
  const parts = { Parameters: policy.parameters, Outcomes: [...policy.objectives, ...policy.outcomes] };
  for (const [title, lines] of Object.entries(parts)) {
    if (lines.length) add(add(table, "tr"), "th", { textContent: title, colSpan: 3 });
    for (const [what, value, unit] of lines) {
      const row = add(table, "tr");
      add(row, "td", { textContent: what });
      add(row, "td", { textContent: value, className: "number" });
      add(row, "td", { textContent: unit });
    }
  }
}

function chooseAndShow(trial) {
  choose(trial);
  const { top } = byId("chosen").getBoundingClientRect();
  if (top < 0 || top > innerHeight - 100) byId("chosen").scrollIntoView({ block: "nearest" });
}

function followClicks(chart, action) {
  chart.on("plotly_click", ({ points }) => action(points[0].customdata));
}

function addAxisMenus() {
  for (const [side, other, words] of [["x", "y", "Across "], ["y", "x", "Up "]]) {
    const menu = add(add(byId("axes"), "label", { textContent: words }), "select", { id: `${side}-menu` });
    for (const key of data.objectives) add(menu, "option", { value: key, textContent: data.titles[key].name });
    menu.value = view[side];
    menu.addEventListener("change", () => {
      if (menu.value === view[other]) byId(`${other}-menu`).value = view[other] = view[side];
      view[side] = menu.value;
      choose(view.chosen.trial);
    });
  }
}

// All boxes are made before any is drawn, since their widths depend on how many there are.
function multiples(id, charts, className = "chart short") {
  const boxes = byId(id) ? charts.map(([title]) => {
    const box = add(byId(id), "div");
    add(box, "h3", { textContent: title });
    return add(box, "div", { className });
  }) : [];
  return Promise.all(boxes.map((box, number) => draw(box, charts[number][1])));
}

async function start() {
  if (data.policies.length) {
    if (data.objectives.length > 2) addAxisMenus();
    const firstPick = document.querySelector(".pick");
    followClicks(await choose(Number(firstPick?.dataset.trial ?? data.policies[0].trial)), chooseAndShow);
    for (const button of document.querySelectorAll("[data-trial]")) {
      button.addEventListener("click", () => chooseAndShow(Number(button.dataset.trial)));
    }
  }
  if (data.grid) await multiples("grid", data.objectives.map((key) => [titleOf(key), gridChart(key)]), "chart");
  const levers = await multiples("levers", data.levers.map((key) => [data.titles[key].name, leverChart(key)]));
  for (const chart of levers) followClicks(chart, chooseAndShow);
  if (data.importance.length) {
    await multiples("importance", data.objectives.map((key) => {
      const rows = data.importance.filter((row) => row.objective === key);
      const [traces, layout] = importanceChart(rows);
      return [`${data.titles[key].name} (fit ${rows[0].fit.toFixed(2)})`, [traces, { ...layout, height: 60 + 26 * rows.length }]];
    }), "");
  }
  if (byId("convergence")) await draw(byId("convergence"), convergenceChart());
  await multiples("population", populationCharts(), "chart");
  document.body.dataset.ready = "true";
}

start();
