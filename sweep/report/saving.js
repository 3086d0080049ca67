// Taking things off the page: a chart as SVG, a table as CSV, and the whole in print.
"use strict";

function download(name, extension, content, type) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = `${`${data.name} ${name}`.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "")}.${extension}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function saveChart(chart) {
  const size = { width: Math.max(chart.clientWidth, 640), height: Math.max(chart.clientHeight, 360) };
  const svg = await Plotly.toImage(chart, { format: "svg", imageDataOnly: true, ...size });
  download(chart.dataset.name, "svg", svg, "image/svg+xml");
}

// Text that a spreadsheet would run as a formula gets an apostrophe in front.
function quoted(text) {
  const isFormula = /^(\s*[=+\-@]|[\t\r])/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  return `"${isFormula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

// A column with intervals becomes three.
function csvOf(table) {
  const [header, ...rows] = [...table.rows].map((row) => [...row.cells]).filter((cells) => cells.length > 1);
  const ends = header.map((_, column) =>
    rows.some((cells) => "low" in cells[column].dataset || "high" in cells[column].dataset) ? ["low", "high"] : []);
  const names = header.flatMap((cell, column) => {
    const name = cell.firstChild.textContent, unit = cell.querySelector("small")?.textContent;
    return [unit ? `${name} (${unit})` : name, ...ends[column].map((end) => `${name} ${end}`)].map(quoted);
  });
  const lines = rows.map((cells) => cells.flatMap(({ dataset, textContent }, column) => [
    dataset.value ?? quoted(dataset.text ?? textContent.replaceAll("\u00a0", " ")),
    ...ends[column].map((end) => dataset[end] ?? ""),
  ]));
  return [names, ...lines].map((line) => `${line.join(",")}\r\n`).join("");
}

// The mark of byte order tells a spreadsheet that this is UTF-8.
const saveTable = (table) => download(table.dataset.name, "csv", `\ufeff${csvOf(table)}`, "text/csv");

function addSaveButtons() {
  for (const element of document.querySelectorAll("[data-name]")) {
    const [kind, save] = element.tagName === "TABLE" ? ["CSV", saveTable] : ["SVG", saveChart];
    const button = Object.assign(document.createElement("button"), {
      className: "link save", textContent: `Save ${kind}`, onclick: () => save(element),
    });
    button.setAttribute("aria-label", `Save ${element.dataset.name} as ${kind}`);
    (element.closest(".scrolls") ?? element).after(button);
  }
}

// Paper has another width, and there is no time to draw again. With a view box, a chart scales.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) svg.removeAttribute("viewBox");
});
