// The match weights and the histogram.

function weightRow(level, widest) {
  const side = level.weight < 0 ? "right" : "left";
  const style = `${side}: 50%; width: ${(50 * Math.abs(level.weight)) / widest}%`;
  let bound = "";
  if (!level.ofKept) bound = "<\u00a0";
  if (!level.ofRandom) bound = ">\u00a0";
  return make("tr", {},
    make("td", {}, level.name),
    make("td", {}, make("div", {class: "axis"}, make("i", {class: direction(level.weight), style}))),
    make("td", {class: "number"}, bound + signed(level.weight)),
    make("td", {class: "number"}, percent(level.ofKept)),
    make("td", {class: "number by-chance"}, percent(level.ofRandom)));
}

function drawWeights() {
  if (!data.weights.length) {
    const reason = data.nKept ? "Only whole records were compared" : "No pair was kept";
    $("#weights").append(note(`${reason}, so there are no weights by column.`));
    return;
  }
  const widest = Math.max(1, ...data.weights.flatMap(column => column.levels.map(level => Math.abs(level.weight))));
  const heads = make("tr", {class: "soft"},
    make("th", {class: "level"}, "The values"),
    make("th", {}, make("div", {class: "axis-ends"}, make("span", {}, "← against a match"), make("span", {}, "for a match →"))),
    make("th", {class: "number"}, "Weight"),
    make("th", {class: "number"}, "Kept pairs"),
    make("th", {class: "number by-chance"}, "Random pairs"));
  const bodies = data.weights.map(({label, levels}) => {
    const title = make("tr", {}, make("th", {scope: "rowgroup", colspan: 4}, label));
    return make("tbody", {}, title, ...levels.map(level => weightRow(level, widest)));
  });
  $("#weights").append(
    note("A weight says how much more often something occurs among the kept pairs than among random pairs: " +
      "+1 is twice as often, +10 a thousand times, and −1 half as often."),
    make("div", {class: "panel"}, make("table", {}, make("thead", {}, heads), ...bodies)),
    note("The weights describe the result, a column at a time. The linker weighs columns together, so they do not add " +
      "up to a pair's probability. Your answers change them once you have run again."));
}

function drawHistogram() {
  const [kept, others] = data.histogram, totals = kept.map((count, bin) => count + others[bin]);
  const x = probability => 15 + 390 * probability, width = 390 / totals.length;
  totals.forEach((total, bin) => {
    const height = 92 * Math.sqrt(total / Math.max(...totals, 1)), left = x(bin / totals.length);
    for (const [share, fill] of [[1, "#999"], [kept[bin] / (total || 1), "var(--blue)"]]) {
      const box = {x: left, y: 112 - share * height, width: width - 1, height: share * height, fill};
      $("svg").append(make("rect", box, make("title", {}, counted(total, "pair"))));
    }
  });
  for (const tick of [0, 0.25, 0.5, 0.75, 1])
    $("svg").append(make("text", {x: x(tick), y: 126, "text-anchor": "middle"}, `${tick}`));
  $("svg").append(
    make("line", {x1: x(data.cut), x2: x(data.cut), y1: 14, y2: 114, stroke: "var(--red)", "stroke-width": 2}),
    make("text", {x: Math.min(x(data.cut), 390), y: 10, "text-anchor": "middle"}, `cut ${data.cut.toFixed(2)}`));
}
