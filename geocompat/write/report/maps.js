// Pan and zoom by moving the SVG's viewBox. The wheel zooms with Ctrl, or once the map is clicked.
function makeMap(frame) {
  const svg = frame.querySelector("svg");
  const [, , width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const everything = { x: 0, y: 0, width, height };
  const [left, top, across, down] = JSON.parse(frame.dataset.opening);
  const opening = { x: left, y: top, width: across, height: down };
  const labels = [...svg.querySelectorAll(".labels text")];
  const lengths = labels.map((label) => label.getComputedTextLength() + 6);
  const sides = labels.filter((label) => label.matches(".locality")).map((label) => label.dataset.side);
  let [view, grip, dragged, active] = [null, null, false, false];

  function show(box) {
    view = box;
    svg.setAttribute("viewBox", [box.x, box.y, box.width, box.height].join(" "));
    const unit = 1 / svg.getScreenCTM().a;
    const metres = roundDown(120 * unit * frame.dataset.metres);
    const scale = frame.querySelector(".scale");
    scale.style.width = `${metres / frame.dataset.metres / unit}px`;
    scale.textContent = metres < 1000 ? `${whole(metres)} m` : `${whole(metres / 1000)} km`;
    svg.style.setProperty("--weight", Math.min(1.1, Math.max(0.45, 3.5 / Math.sqrt(unit * frame.dataset.metres))));
    placeLabels(unit);
  }

  function placeLabels(unit) {
    // Regions are named from afar, and localities once most of them are large on the screen.
    const close = sides[sides.length >> 1] / unit > 36 || labels.length - sides.length < 2;
    const placed = [];
    labels.forEach((label, i) => {
      const [x, y] = [label.dataset.x / unit, label.dataset.y / unit];
      const fits = label.matches(".region") ? !close : close && label.dataset.side / unit > 16;
      const free = fits && placed.every(([a, b, length]) => Math.abs(a - x) > (length + lengths[i]) / 2 || Math.abs(b - y) > 14);
      if (free) placed.push([x, y, lengths[i]]);
      label.setAttribute("visibility", free ? "visible" : "hidden");
      label.setAttribute("transform", `translate(${label.dataset.x} ${label.dataset.y}) scale(${unit})`);
    });
  }

  function zoom(factor, box = view, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    const side = Math.max(box.width, box.height);
    const by = Math.min(Math.max(factor, 300 / side), (2 * Math.max(width, height)) / side);
    const [x, y] = [about.x + (box.x - about.x) * by, about.y + (box.y - about.y) * by];
    show({ x, y, width: box.width * by, height: box.height * by });
  }

  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  svg.onpointerdown = (event) => {
    [grip, dragged, active] = [{ point: at(event), x: event.clientX, y: event.clientY }, false, true];
  };
  svg.onpointermove = (event) => {
    if (!grip || !event.buttons) return;
    dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
    const now = at(event);
    if (dragged) show({ ...view, x: view.x + grip.point.x - now.x, y: view.y + grip.point.y - now.y });
  };
  svg.onpointerleave = () => { [grip, active] = [null, false]; };
  svg.addEventListener("click", (event) => dragged && event.stopPropagation(), true);
  svg.addEventListener("wheel", (event) => {
    if (!active && !event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, view, at(event));
  }, { passive: false });
  for (const button of frame.querySelectorAll("button")) {
    button.onclick = () => (+button.dataset.zoom ? zoom(+button.dataset.zoom) : zoom(1.05, everything));
  }
  zoom(1.05, opening);
  new ResizeObserver(() => show(view)).observe(svg);
  return {
    mark: (shape) => svg.querySelector(".chosen").setAttribute("d", shape?.getAttribute("d") ?? ""),
    fit: (shape) => (shape ? zoom(1.3, shape.getBBox()) : zoom(1.05, opening)),
  };
}
