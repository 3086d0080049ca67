// The charts of a fit, as titles with their charts.
"use strict";

function seriesCharts() {
  return data.fit.series.map((series) => {
    const x = series.day;
    const band = (name, low, high, fillcolor) => {
      const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
      return [{ ...edge, y: low, showlegend: false }, { ...edge, y: high, name, fill: "tonexty", fillcolor }];
    };
    const traces = [
      ...band("with noise", series.low, series.high, `${BLUE}26`),
      ...band("fitted runs", series.inner_low, series.inner_high, `${BLUE}55`),
      { x, y: series.median, name: "median", mode: "lines", line: { color: BLUE }, showlegend: false },
      { x, y: series.value, name: "data", mode: "markers", marker: { color: INK, size: x.length > 60 ? 4 : 7 } },
    ];
    const layout = { xaxis: axis("time (days)"), yaxis: axis(series.name, { rangemode: "tozero" }), showlegend: true };
    return [`${series.name}: ${series.inside} of ${x.length} observations lie in the band`, [traces, layout]];
  });
}

function posteriorCharts() {
  return data.fit.parameters.map((parameter) => {
    const traces = [["prior", "#8a94a1"], ["posterior", BLUE]].map(([name, color]) => {
      if (parameter.levels) {
        return { type: "bar", name, x: parameter.levels.map(plain), y: parameter[name], marker: { color } };
      }
      const { edges, density } = parameter[name];
      return {
        name, x: [edges[0], ...edges], y: [0, ...density, 0], mode: "lines", hoverinfo: "skip",
        line: { color, shape: "hv", width: 1 }, fill: "tozeroy", fillcolor: `${color}55`,
      };
    });
    const xaxis = axis(parameter.name, { type: parameter.levels ? "category" : "linear" });
    const yaxis = parameter.levels ? axis("share", { tickformat: ".0%" }) : axis("density", { rangemode: "tozero" });
    return [parameter.name, [traces, { xaxis, yaxis, showlegend: true }]];
  });
}
