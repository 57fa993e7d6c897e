// The trajectory and the pyramid. Text only ever enters the page through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];
const formatter = (options) => new Intl.NumberFormat(data.language, options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const percent = formatter({ style: "percent", maximumFractionDigits: 1 });
const say = (key, values = {}) => data.text[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const sum = (values) => values.reduce((a, b) => a + b, 0);

function draw(parent, tag, attributes, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

// One locality's row of a table or, for place -1, the sum of all.
function row(table, place) {
  return place < 0 ? table[0].map((_, i) => sum(table.map((values) => values[i]))) : table[place];
}

// The lower and upper bounds by year. Those of localities do not add up to any for their total.
function range(place) {
  return place < 0 ? data.cityRange : data.lower && [data.lower[place], data.upper[place]];
}

// The largest of 1, 2, 5, 10, 20... that is not above the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [5, 2, 1].find((step) => step * power <= value * 1.000001) * power;
}

function drawTrajectory(place) {
  const svg = $("#trajectory");
  svg.replaceChildren();
  const series = (years, values) => values.map((people, i) => [years[i], people]).filter((point) => point[1] !== null);
  const census = series(data.censusYears, row(data.census, place));
  const projected = series(data.years, row(data.projected, place));
  const [lower, upper] = range(place) ?? [[], []];
  const band = [...series(data.years, lower), ...series(data.years, upper).reverse()];
  const years = [...data.censusYears, ...data.years];
  const [first, last] = [Math.min(...years), Math.max(...years)];
  const most = Math.max(2, ...[...census, ...projected, ...band].map((point) => point[1]));
  const step = roundDown(most / 2);
  const top = Math.ceil(most / step) * step;
  const left = 16 + 6.2 * whole(top).length;
  const x = (year) => left + 6 + ((420 - left) * (year - first)) / (last - first || 1);
  const y = (people) => 150 - (142 * people) / top;
  const points = (list) => list.map(([year, people]) => [x(year), y(people)]).join(" ");
  for (let people = 0; people <= top; people += step) {
    draw(svg, "line", { class: "grid", x1: left, x2: 436, y1: y(people), y2: y(people) });
    draw(svg, "text", { x: left - 6, y: y(people) + 3.5, "text-anchor": "end" }, whole(people));
  }
  const every = roundDown(Math.max(1, (last - first) / 3));
  for (let year = Math.ceil(first / every) * every; year <= last; year += every) {
    draw(svg, "text", { x: x(year), y: 165, "text-anchor": "middle" }, year);
  }
  draw(svg, "polygon", { class: "band", points: points(band) });
  if (band.length === 2) draw(svg, "polyline", { class: "trend", points: points(band) });
  draw(svg, "polyline", { class: "counted", points: points([...census, ...projected.slice(0, 1)].sort((a, b) => a[0] - b[0])) });
  draw(svg, "polyline", { class: "trend", points: points(projected) });
  for (const [kind, list, r] of [["projected", projected, 2.6], ["census", census, 3.6]]) {
    for (const [year, people] of list) {
      const dot = draw(svg, "circle", { class: kind, cx: x(year), cy: y(people), r });
      draw(dot, "title", {}, `${year}: ${whole(people)}`);
    }
  }
  $("#trajectory-key").textContent = say(band.length ? "keyRanged" : "key");
}

// A bar for each sex and age group, as a share of everybody for each five years of age.
function bars(pyramid, place) {
  const people = row(pyramid.people, place);
  const [ages, total] = [pyramid.ages, sum(people) || 1];
  const sexes = people.length > ages.length ? ["male", "female"] : ["total"];
  return people.map((count, i) => {
    const [from, next] = [ages[i % ages.length], ages[(i % ages.length) + 1]];
    const to = next ?? Math.max(from + 5, data.lifespan);
    const label = next ? `${from}\u2013${to - 1}` : `${from}+`;
    return { sex: sexes[Math.floor(i / ages.length)], from, to, label, count, share: (5 * count) / total / (to - from) };
  });
}

function drawPyramid(place, period) {
  const svg = $("#pyramid");
  svg.replaceChildren();
  const shown = bars(data.pyramids[period], place);
  const sexed = shown[0].sex !== "total";
  let base = data.base ? bars(data.base, place) : [];
  if (!base.some((bar) => bar.count) || base[0].sex !== shown[0].sex) base = [];
  const all = [...base, ...data.pyramids.flatMap((pyramid) => bars(pyramid, place))];
  const widest = Math.max(0.02, ...all.map((bar) => bar.share));
  const oldest = Math.max(...all.map((bar) => bar.to));
  const x = (sex, share) =>
    sexed ? 220 + (sex === "male" ? -1 : 1) * (14 + (200 * share) / widest) : 28 + (400 * share) / widest;
  const y = (age) => 202 - (198 * age) / oldest;
  for (const sex of new Set(shown.map((bar) => bar.sex))) {
    for (let share = 0; share <= widest; share += roundDown(widest / 2)) {
      draw(svg, "line", { class: "grid", x1: x(sex, share), x2: x(sex, share), y1: 4, y2: 202 });
      if (share) draw(svg, "text", { x: x(sex, share), y: 215, "text-anchor": "middle" }, percent(share));
    }
    for (const bar of shown.filter((bar) => bar.sex === sex)) {
      const [a, b] = [x(sex, 0), x(sex, bar.share)];
      const box = { x: Math.min(a, b), width: Math.abs(a - b), y: y(bar.to) + 0.5, height: y(bar.from) - y(bar.to) - 1 };
      draw(draw(svg, "rect", { class: sex, ...box }), "title", {}, `${bar.label}: ${whole(bar.count)}`);
    }
    const steps = base.filter((bar) => bar.sex === sex);
    const corners = steps.flatMap((bar) => [[x(sex, bar.share), y(bar.from)], [x(sex, bar.share), y(bar.to)]]);
    draw(svg, "polyline", { class: "base", points: corners.join(" ") });
    if (sexed) draw(svg, "text", { x: x(sex, widest), y: 14, "text-anchor": sex === "male" ? "start" : "end" }, say(sex));
  }
  const open = shown.at(-1);
  const label = (age, text) => draw(svg, "text", { x: sexed ? 220 : 12, y: y(age) - 1.5, "text-anchor": "middle" }, text);
  for (let age = 0; age < open.from - 5; age += 10) label(age, age);
  label(open.from, open.label);
  const outline = base.length ? say(data.base.imputed ? "outlineImputed" : "outline", { year: data.base.year }) : "";
  $("#pyramid-key").textContent = `${say("bars", { year: data.pyramids[period].year })} ${outline}`;
}
