// Puts the charts on the page, and follows the reader's choice of a policy.
"use strict";

const view = {
  x: data.objectives.length > 1 ? data.objectives[0] : "trial",
  y: data.objectives[Math.min(1, data.objectives.length - 1)],
  chosen: null,
};

function choose(trial) {
  const policy = (view.chosen = policies.get(trial));
  const step = decision?.trials.indexOf(trial) + 1;
  byId("chosen-label").textContent = policy.label + (step ? ` (step ${step})` : "");
  byId("chosen-words").textContent = policy.words;
  byId("chosen-trial").textContent = trial;
  showFigures(policy);
  showCarries(byId("chosen-carries"), trial);
  if (data.by_group.length) showGroups();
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
    for (const line of lines) addRow(table, line);
  }
}

function showGroups() {
  const table = byId("group-figures"), { groups } = view.chosen;
  table.replaceChildren();
  data.groups.forEach((group, row) => addRow(table, [group, ...data.by_group.map((key) => groups[key][row])]));
  draw(byId("by-group"), groupChart(view.chosen, byId("group-menu").value));
}

function addGroupMenu() {
  const menu = byId("group-menu");
  for (const value of data.by_group) {
    add(menu, "option", { value, textContent: data.titles[value].name, selected: data.objectives.includes(value) });
  }
  menu.addEventListener("change", showGroups);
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

function addStretchBox() {
  const label = add(byId("axes"), "label");
  const box = add(label, "input", { type: "checkbox", id: "stretch", checked: data.stretch.on });
  label.append(` Stretch the low end of ${data.titles[data.stretch.key].name}`);
  box.addEventListener("change", () => {
    data.stretch.on = box.checked;
    choose(view.chosen.trial);
    document.querySelectorAll("#levers .chart").forEach((chart, n) => draw(chart, leverChart(data.levers[n])));
  });
}

async function start() {
  if (data.policies.length) {
    if (data.objectives.length > 2) addAxisMenus();
    if (data.stretch) addStretchBox();
    if (data.by_group.length) addGroupMenu();
    if (decision) followAmount((best) => best === view.chosen.trial || choose(best));
    const first = decision ? showAmount(decision.start) : document.querySelector(".pick")?.dataset.trial;
    followClicks(await choose(Number(first ?? data.policies[0].trial)), chooseAndShow);
    for (const button of document.querySelectorAll("[data-trial]")) {
      button.addEventListener("click", () => chooseAndShow(Number(button.dataset.trial)));
    }
  }
  if (data.fit) {
    await multiples("fit-series", seriesCharts(), "chart");
    await multiples("fit-parameters", posteriorCharts());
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
  addSaveButtons();
  document.body.dataset.ready = "true";
}

start();
