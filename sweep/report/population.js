// The pyramid of ages and each layer's matrix of contacts, as titles with their charts.
"use strict";

function populationCharts() {
  const byAge = data.population?.by_age;
  if (!byAge) return [];
  const ages = (text) => axis(text, { type: "category", showgrid: false });
  const colours = [BLUE, ORANGE, GREEN, RED, PINK, SKY];
  const bars = byAge.pyramid.map(([name, shares], number) => ({
    type: "bar", orientation: "h", name: plain(name), x: shares, y: byAge.bands,
    marker: { color: name === "others" ? GREY : colours[number % colours.length] },
    hovertemplate: "%{y}: %{x:.1%}",
  }));
  const pyramid = {
    xaxis: axis("share of people", { tickformat: ".0%" }), yaxis: ages("age"),
    barmode: "stack", bargap: 0.1, showlegend: bars.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  const matrices = byAge.contacts.map(([name, z]) => {
    const map = {
      type: "heatmap", x: byAge.bands, y: byAge.bands, z, zmin: 0, zmax: Math.max(...z.flat()) || 1,
      colorscale: [[0, "#ffffff"], [0.15, "#b5dcf3"], [0.5, BLUE], [1, INK]],
      colorbar: { thickness: 10, outlinewidth: 0 },
      hovertemplate: "%{y} with %{x}: %{z:.3~g}<extra></extra>",
    };
    return [name, [[map], { xaxis: ages("age of the other"), yaxis: ages("own age") }]];
  });
  return [["ages", [bars, pyramid]], ...matrices];
}
