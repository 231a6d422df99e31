// From 0 to at least `most`, in steps of 1, 2 or 5 times a power of ten.
function roundTicks(most, leastStep = 0) {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step =
      Math.max([1, 2, 5, 10].map((factor) => factor * power).find((step) => 5 * step >= most) ?? 10 * power, leastStep);
  return Array.from({length: Math.ceil(most / step - 1e-9) + 1}, (_, tick) => tick * step);
}

// Draws the axes of a chart of cost above the best, and returns where a point goes.
function chartFrame(chart, right, top, across, isWhole) {
  const [xTicks, yTicks] = [roundTicks(right, isWhole ? 1 : 0), roundTicks(top)];
  const place = (x, y) => [62 + (400 * x) / xTicks.at(-1), 200 - (185 * y) / yTicks.at(-1)];
  for (const tick of yTicks) {
    const y = place(0, tick)[1];
    add(chart, 'line', '', {x1: 62, x2: 462, y1: y, y2: y, class: 'grid'});
    add(chart, 'text', percent(tick), {x: 57, y: y + 4, 'text-anchor': 'end'});
  }
  for (const tick of xTicks) add(chart, 'text', number(tick), {x: place(tick, 0)[0], y: 216, 'text-anchor': 'middle'});
  add(chart, 'text', across, {x: 262, y: 234, 'text-anchor': 'middle'});
  return place;
}

function showCharts() {
  const excess = (cost) => (objective ? cost / objective - 1 : 0);
  const began = result.history[0][0];
  const end = Math.max(result.seconds.search, result.history.at(-1)[0] - began);
  const history = [...result.history.map(([seconds, cost]) => [seconds - began, cost]), [end, objective]];
  let place = chartFrame(
      byId('convergence'), end || 1, excess(history[0][1]) || 0.01,
      'Best cost so far above the final one, by seconds of search', false);
  const corners = history.flatMap(
      ([seconds, cost],
       index) => [place(seconds, excess(history[Math.max(index - 1, 0)][1])), place(seconds, excess(cost))]);
  add(byId('convergence'), 'polyline', '', {points: corners.join(' '), class: 'series'});

  const costs = [...result.chains.costs].sort((left, right) => left - right);
  place = chartFrame(
      byId('spread'), costs.length, excess(costs.at(-1)) > 1e-9 ? excess(costs.at(-1)) : 0.01,
      `Each chain above the best, in order; ${result.chains.at_best} of ${costs.length} reached it`, true);
  for (let rank = costs.length; rank > 0; rank -= Math.ceil(costs.length / 400)) {
    const [cx, cy] = place(rank, excess(costs[rank - 1]));
    add(byId('spread'), 'circle', '', {cx, cy, r: costs.length > 60 ? 1.5 : 4, class: 'dot'});
  }
}
