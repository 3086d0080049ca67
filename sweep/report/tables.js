// Building the parts of the page that follow the reader's choices.
"use strict";

const byId = (id) => document.getElementById(id);
const add = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));

// A cell shows its text, and carries its numbers in full for the table's CSV.
function fill(cell, [text, value, low, high]) {
  cell.textContent = text;
  cell.classList.add("number");
  for (const [key, number] of Object.entries({ value, low, high })) {
    if (number === null) delete cell.dataset[key];
    else cell.dataset[key] = number;
  }
}

function addRow(parent, cells) {
  const row = add(parent, "tr");
  for (const cell of cells) {
    if (Array.isArray(cell)) fill(add(row, "td"), cell);
    else add(row, "td", { textContent: cell });
  }
}

function showCarries(box, trial) {
  box.replaceChildren();
  if (!(trial in data.carries)) return;
  add(box, "h3", { textContent: "What carries it" });
  const list = add(box, "ul");
  for (const textContent of data.carries[trial]) add(list, "li", { textContent });
}

// All boxes are made before any is drawn, since their widths depend on how many there are.
function multiples(id, charts, className = "chart short") {
  const boxes = byId(id) ? charts.map(([title]) => {
    const box = add(byId(id), "div");
    add(box, "h3", { textContent: title });
    const chart = add(box, "div", { className });
    chart.dataset.name = `${id} ${title}`;
    return chart;
  }) : [];
  return Promise.all(boxes.map((box, number) => draw(box, charts[number][1])));
}
