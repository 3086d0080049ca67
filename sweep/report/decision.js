// The control for the willingness to pay, and all that follows it.
"use strict";

const { decision } = data;

function acceptabilityChart(position) {
  const { pays, choices, trials } = decision;
  const colours = [INK, BLUE, ORANGE, GREEN, RED, PINK, SKY];
  const sureness = trials.map((_, step) => {
    const y = choices.map(({ shares }) => shares[step][1]);
    const color = colours[step % colours.length], top = Math.max(...y);
    const peaks = y.flatMap((share, number) => (share === top ? [number] : []));
    const peak = peaks[Math.floor(peaks.length / 2)];
    return {
      x: pays, y, name: `step ${step + 1}`, mode: "lines+text", line: { color }, cliponaxis: false,
      text: y.map((_, number) => (number === peak && top > 0 ? step + 1 : "")),
      textposition: "top center", textfont: { color }, hovertemplate: "%{y:.0%} at %{x:,}",
    };
  });
  // With nothing uncertain, each curve would only jump between 0 and 100%.
  const best = {
    x: pays, y: choices.map((choice) => choice.best + 1), mode: "lines",
    line: { color: BLUE, shape: "hvh" }, hovertemplate: "step %{y} at %{x:,}<extra></extra>",
  };
  const range = decision.is_uncertain ? [0, 1.12] : [0.5, trials.length + 0.5];
  const yaxis = decision.is_uncertain
    ? axis("probability", { range, tickformat: ".0%", dtick: 0.25 })
    : axis("step", { range, dtick: 1 });
  const amount = {
    x: [pays[position], pays[position]], y: range, mode: "lines", hoverinfo: "skip",
    line: { color: INK, dash: "dot", width: 1 },
  };
  const decades = Math.log10(pays.at(-1) / pays.find((pay) => pay > 0));
  // Left to itself, Plotly labels the ticks of 200 and 500 as 2 and 5.
  const round = pays.filter((pay) => /^[125]e/.test(pay.toExponential()));
  const ticks = decades > 2.5 ? { dtick: Math.ceil(decades / 7) } : { tickvals: round };
  const xaxis = axis(`amount for each ${decision.unit}`, { type: "log", ...ticks });
  return [[...(decision.is_uncertain ? sureness : [best]), amount], { xaxis, yaxis, showlegend: false }];
}

// Gives the best step's trial.
function showAmount(position) {
  const choice = decision.choices[position], trial = decision.trials[choice.best];
  byId("pay").value = choice.amount;
  byId("pay-slider").value = position;
  byId("pay-slider").setAttribute("aria-valuetext", choice.amount);
  byId("best-label").textContent = `At ${choice.amount}, the best is step ${choice.best + 1}`;
  byId("best-words").textContent = policies.get(trial).words;
  byId("best-lead").textContent = choice.lead;
  showCarries(byId("best-carries"), trial);
  document.querySelectorAll("#steps .step").forEach((row, step) => {
    row.setAttribute("aria-current", step === choice.best);
    fill(row.querySelector(".net"), choice.net[step]);
    if (decision.is_uncertain) fill(row.querySelector(".share"), choice.shares[step]);
  });
  byId("information")?.replaceChildren();
  for (const cells of choice.information) addRow(byId("information"), cells);
  draw(byId("acceptability"), acceptabilityChart(position));
  return trial;
}

// Commas may part thousands. Any other comma could be a decimal one, so it is not guessed at.
function amountOf(text) {
  const digits = text.replace(/\s/g, "").replace(/(?<=^[1-9][\d,]*),(?=\d{3}(\D|$))/g, "");
  return /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(digits) ? Number(digits) : NaN;
}

function followAmount(onBest) {
  const { pays } = decision, slider = byId("pay-slider");
  const move = (position, note) => {
    byId("pay-note").textContent = note;
    onBest(showAmount(position));
  };
  slider.addEventListener("input", () => move(Number(slider.value), ""));
  byId("pay").addEventListener("change", ({ target }) => {
    const amount = amountOf(target.value);
    if (!Number.isFinite(amount)) return move(Number(slider.value), "Type an amount, such as 50,000 or 0.5.");
    const gaps = pays.map((pay) => Math.abs(pay - Math.min(amount, pays.at(-1))));
    const nearest = gaps.indexOf(Math.min(...gaps));
    const note = `This is the nearest amount that the page holds. For ${target.value} itself: sweep report --pay ${amount}`;
    return move(nearest, pays[nearest] === amount ? "" : note);
  });
}
