'use strict';
const byId = (id) => document.getElementById(id);
const result = JSON.parse(byId('data').textContent);
const design = result.design;
const MAP_SIZE = 1000;
const MOST_LABELS_IN_VIEW = 90;

const number = (value, digits = 6) => value.toLocaleString(
    'en-US', Math.abs(value) < 10 ** digits ? {maximumSignificantDigits: digits} : {maximumFractionDigits: 0});
const percent = (share) => `${number(100 * share, 3)}%`;

// Text goes in only as text, never as markup.
function add(parent, tag, text = '', attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

function failureText(index) {
  const rise = design.failure_costs[index];
  if (rise === undefined) return 'not computed';
  return rise === null ? 'splits the network' : `+${percent(result.cost ? rise / result.cost : 0)}`;
}

function showHeadline() {
  byId('name').textContent = design.name;
  const cards = [
    ['Cost', number(result.cost, 8), `${result.links.length} links between ${design.nodes.length} sites`],
    ['Certified', result.verdict, `lower bound ${number(result.lower_bound, 8)}`],
  ];
  if (design.listed_cost) {
    const change = result.cost / design.listed_cost - 1;
    cards.push([
      'Against the existing network', `${percent(Math.abs(change))} ${change > 0 ? 'higher' : 'lower'}`,
      `it costs ${number(design.listed_cost, 8)}`
    ]);
  }
  for (const [title, figure, detail] of cards) {
    const card = add(byId('headline'), 'div', title);
    add(card, 'b', figure);
    add(card, 'span', detail);
  }
  byId('command').textContent = result.command ??
      `wabnd.solve with method ${result.method}, seed ${result.seed}, ${result.chains.costs.length} chains and ${
                                    JSON.stringify(result.settings)}`;
  if (result.stop_reason === 'time-limit' && result.schedule.length)
    add(byId('notes'), 'li',
        'A timed run depends on the machine. To repeat it exactly, give --schedule with its JSON result in place of --time-limit.');
  for (const note of result.notes) add(byId('notes'), 'li', note);
}

function explain(element, text) {
  const tip = byId('tip');
  element.addEventListener('pointermove', (event) => {
    Object.assign(tip, {textContent: text, hidden: false});
    Object.assign(
        tip.style,
        {left: `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)}px`, top: `${event.clientY + 12}px`});
  });
  element.addEventListener('pointerleave', () => (tip.hidden = true));
}

function drawLinks(map, at) {
  const heaviest = Math.max(...design.loads) || 1;
  const widest = Math.min(8, 90 / Math.sqrt(design.nodes.length));
  const draw = ([u, v], status, width, detail) => {
    const [[x1, y1], [x2, y2]] = [at.get(u), at.get(v)];
    explain(
        add(map, 'line', '', {x1, y1, x2, y2, class: status, 'stroke-width': width}),
        `${u} – ${v} (${status})${detail}`);
  };
  for (const link of result.dropped) draw(link, 'dropped', 1.5, '');
  result.links.forEach((link, index) => {
    const detail = `\nlength ${number(design.lengths[index])}, load ${number(design.loads[index])}\nif it fails: ${
        failureText(index)}`;
    draw(link, result.statuses[index], widest * (0.2 + (0.8 * design.loads[index]) / heaviest), detail);
  });
  const statuses = [...result.statuses, ...result.dropped.map(() => 'dropped')];
  for (const status of new Set(statuses))
    add(byId('legend'), 'b',
        `${status === 'dropped' ? '···' : '━'} ${statuses.filter((other) => other === status).length} ${status}`,
        {class: status});
}

function enableZoom(map, whole, labels) {
  let view;
  const show = (box) => {
    view = box;
    map.setAttribute('viewBox', box.join(' '));
    const unit = 1 / map.getScreenCTM().a;
    map.style.setProperty('--unit', `${unit}px`);
    const sitesInView = (design.nodes.length * map.clientWidth * map.clientHeight * unit ** 2) / (whole[2] * whole[3]);
    labels.style.display = Math.min(design.nodes.length, sitesInView) <= MOST_LABELS_IN_VIEW ? '' : 'none';
    return unit;
  };
  map.addEventListener('wheel', (event) => {
    event.preventDefault();
    const {x, y} = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    const factor = Math.min(Math.max(Math.exp(event.deltaY / 400), whole[2] / 500 / view[2]), (2 * whole[2]) / view[2]);
    show([x + (view[0] - x) * factor, y + (view[1] - y) * factor, view[2] * factor, view[3] * factor]);
  }, {passive: false});
  map.addEventListener('pointermove', (event) => {
    const unit = 1 / map.getScreenCTM().a;
    if (event.buttons === 1)
      show([view[0] - event.movementX * unit, view[1] - event.movementY * unit, view[2], view[3]]);
  });
  byId('reset').addEventListener('click', () => show(whole));
  addEventListener('resize', () => show(view));
  show(whole);
}

function showMap() {
  const map = byId('map');
  const [width, height] = [0, 1].map((axis) => MAP_SIZE * Math.max(...result.points.map((point) => point[axis])));
  const at = new Map(design.nodes.map(
      (node, index) => [node, [MAP_SIZE * result.points[index][0], height - MAP_SIZE * result.points[index][1]]]));
  drawLinks(map, at);
  map.style.setProperty('--radius', design.nodes.length > 300 ? 1.8 : 4);
  for (const [node, [cx, cy]] of at) explain(add(map, 'circle', '', {cx, cy, r: 4}), node);
  const labels = add(map, 'g');
  for (const [node, [x, y]] of at) add(labels, 'text', node, {x, y});
  enableZoom(map, [-50, -50, width + 100, height + 100], labels);
}

// Draws the axes of a chart of cost above the best, and returns where a point goes.
function chartFrame(chart, right, top, across, isWhole) {
  const place = (x, y) => [62 + (400 * x) / right, 200 - (185 * y) / top];
  for (let tick = 0; tick <= 4; tick++) {
    const value = isWhole ? Math.round((right * tick) / 4) : (right * tick) / 4;
    const [x, y] = place(value, (top * tick) / 4);
    add(chart, 'line', '', {x1: 62, x2: 462, y1: y, y2: y, class: 'grid'});
    add(chart, 'text', percent((top * tick) / 4), {x: 57, y: y + 4, 'text-anchor': 'end'});
    add(chart, 'text', number(value, isWhole ? 7 : 2), {x, y: 216, 'text-anchor': 'middle'});
  }
  add(chart, 'text', across, {x: 262, y: 234, 'text-anchor': 'middle'});
  return place;
}

function showCharts() {
  const excess = (cost) => (result.cost ? cost / result.cost - 1 : 0);
  const began = result.history[0][0];
  const end = Math.max(result.seconds.search, result.history.at(-1)[0] - began);
  const history = [...result.history.map(([seconds, cost]) => [seconds - began, cost]), [end, result.cost]];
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

function showLinks() {
  const harm = (index) => design.failure_costs[index] ?? Number.MAX_VALUE;
  for (const index of [...result.links.keys()].sort(
           (left, right) => harm(right) - harm(left) || design.loads[right] - design.loads[left])) {
    const row = add(byId('links'), 'tr');
    for (const text
             of [...result.links[index], result.statuses[index], number(design.lengths[index]),
                 number(design.loads[index]), failureText(index)])
      add(row, 'td', text);
  }
}

showHeadline();
showMap();
showCharts();
showLinks();
