// Choosing a locality on the map, in the list or in the table; sorting and filtering.
const map = $("#map") && makeMap($("#map"));
const overlay = $("#overlay") && makeMap($("#overlay"));
const rows = $$("#locality-table tbody tr");
const collate = new Intl.Collator(data.language, { numeric: true }).compare;

function choose(place) {
  const chosen = data.places[place];
  const shape = $(`#map [data-place="${place}"]`);
  $("#choose").value = place;
  $("#name").textContent = chosen?.name ?? say("all");
  $("#region").textContent = chosen ? [...new Set([chosen.region, chosen.code])].filter(Boolean).join(" \u00b7 ") : "";
  rows.forEach((line, i) => line.classList.toggle("current", i === place));
  map?.mark(shape);
  overlay?.mark(shape);
  overlay?.fit(shape);
  $("#decisions").replaceChildren();
  for (const [years, growthClass, method, reason, detail] of chosen?.decisions ?? []) {
    const span = chosen.decisions.length > 1 ? say("until", { year: years.at(-1) }) : "";
    const line = draw($("#decisions"), "p", {});
    draw(line, "b", {}, [span, growthClass && say("class", { name: growthClass }), say("method", { name: method })].filter(Boolean).join(" \u00b7 "));
    draw(line, "br", {});
    line.append([reason, detail].filter(Boolean).join(". "));
  }
  drawTrajectory(place);
  showYear();
}

function showYear() {
  const [place, period] = [+$("#choose").value, +$("#year").value];
  const year = data.pyramids[period]?.year;
  const i = data.years.includes(year) ? data.years.indexOf(year) : data.years.length - 1;
  const [lower, upper] = range(place)?.map((bounds) => bounds[i]) ?? [];
  $("#figures").replaceChildren();
  const people = row(data.projected, place)[i];
  for (const figure of $$("#panel figure")) figure.style.visibility = people === null ? "hidden" : "";
  if (people === null) return $("#figures").append(say("notProjected"));
  draw($("#figures"), "b", {}, whole(people));
  $("#figures").append(` ${say(data.adjusted.includes(data.years[i]) ? "adjustedIn" : "peopleIn", { year: data.years[i] })} `);
  if (lower != null) draw($("#figures"), "span", { class: "aside" }, say("range", { lower: whole(lower), upper: whole(upper) }));
  if (year) drawPyramid(place, period);
}

function sortBy(head) {
  const body = head.closest("table").tBodies[0];
  const numeric = head.classList.contains("n");
  const descending = head.ariaSort ? head.ariaSort === "ascending" : numeric;
  const key = ({ cells }) => (numeric ? +(cells[head.cellIndex].dataset.v ?? -1e99) : cells[head.cellIndex].textContent);
  const order = (a, b) => (numeric ? key(a) - key(b) : collate(key(a), key(b))) * (descending ? -1 : 1);
  for (const other of head.parentNode.cells) other.ariaSort = null;
  head.ariaSort = descending ? "descending" : "ascending";
  body.append(...[...body.rows].sort(order));
}

const byName = data.places.map((place, i) => [place.name, i]).sort((a, b) => collate(a[0], b[0]));
for (const [name, i] of [[say("all"), -1], ...byName]) $("#choose").add(new Option(name, i));
$("#choose").onchange = (event) => choose(+event.target.value);
$("#ages").hidden = !data.pyramids.length;
$("#year").hidden = data.pyramids.length < 2;
$("#year").value = $("#year").max = Math.max(0, data.pyramids.length - 1);
$("#year").oninput = showYear;
$("#map svg")?.addEventListener("click", (event) => choose(+(event.target.dataset.place ?? -1)));
rows.forEach((line, i) => line.addEventListener("click", () => {
  choose(i);
  $("#explore").scrollIntoView();
}));
for (const head of $$("table[id] th")) {
  head.tabIndex = 0;
  head.onclick = () => sortBy(head);
  head.onkeydown = (event) => event.key === "Enter" && sortBy(head);
}
$("#filter").oninput = (event) => {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  for (const line of rows) line.hidden = !plain(line.textContent).includes(plain(event.target.value));
};
for (const input of $$("[name=theme]")) {
  input.onchange = () => {
    for (const shape of $$("#map [data-place]")) shape.setAttribute("fill", shape.dataset[input.value]);
    for (const legend of $$("[data-theme]")) legend.hidden = legend.dataset.theme !== input.value;
  };
}
for (const input of $$("#meshes input")) {
  input.onchange = () => $(`#mesh-${input.value}`).toggleAttribute("hidden", !input.checked);
}
addEventListener("beforeprint", () => $$("details").forEach((details) => { details.open = true; }));
choose(-1);
