// One driver's sheet: a map, and each call with the way to it.
const SHEET_MAP = { width: 700, least: 200, most: plan.map?.streets.length ? 400 : 250 };

// Those who get off at a call at a school, or in the afternoon get on. A bus may call there twice.
function schoolRiders(call) {
  const calls = plan.afternoon ? [...call.bus.calls].reverse() : call.bus.calls;
  const before = calls.slice(0, calls.indexOf(call));
  const trip = before.slice(before.findLastIndex((each) => each.site === call.site) + 1);
  return trip.flatMap((each) => each.riders).filter((rider) => rider.school === call.site);
}

function whoLines(call) {
  const { site, riders, change, bus } = call;
  if (site.kind === "school") {
    const chairs = sum(schoolRiders(call), (rider) => rider.wheelchairs);
    const who = riderText({ count: Math.abs(change), wheelchairs: chairs });
    return [element("p", "", `${plan.afternoon ? "Pick up" : "Drop off"} ${who}`)];
  }
  return unique(riders.map((rider) => rider.school)).map((school) => {
    const names = riders
      .filter((rider) => rider.school === school)
      .map(riderText)
      .join("; ");
    const label = bus.schools.length > 1 ? element("i", "", `${school.title}: `) : null;
    return element("p", "", label, names);
  });
}

function placeCell(call) {
  const { kind, name, id } = call.site;
  const code = name && id && kind === "stop" ? element("small", "", " ", id) : null;
  return [call.title, code, ...flagsOf(call).map((flag) => element("b", "flag", flag))];
}

const atDepot = (call, end) => call.site.kind === "depot" && call === call.bus.calls.at(end);

// Each is a heading, a class, and what a call puts in its cell.
const SHEET_COLUMNS = [
  ["", "tight", (call) => [call.mark]],
  timed && ["Arrive", "tight arrive", (call) => [atDepot(call, 0) ? "" : timeText(call.arrival)]],
  timed && ["Leave", "tight", (call) => [atDepot(call, -1) ? "" : timeText(call.departure)]],
  ["Place", "place", placeCell],
  [plan.afternoon ? "Who gets off" : "Who boards", "", whoLines],
  ["On", "tight change", (call) => [call.change > 0 ? call.change : ""]],
  ["Off", "tight change", (call) => [call.change < 0 ? -call.change : ""]],
  ["Aboard", "tight", (call) => [call.load]],
].filter(Boolean);

function stepLength(distance) {
  const metres = distance * METRES[plan.unit];
  const tens = (length) => number(Math.max(10, 10 * Math.round(length / 10)));
  if (plan.unit === "km" && metres < 995) return `${tens(metres)} m`;
  if (plan.unit === "miles" && distance < 0.1) return `${tens(metres / 0.3048)} ft`;
  return `${number(distance, 1)} ${plan.unit === "miles" ? "mi" : plan.unit}`;
}

// The directions to a call and the wait before it, or null if there is neither.
function wayRow(call) {
  const steps = call.steps.map(({ text, distance }) =>
    element("li", "", text, element("span", "", distance ? stepLength(distance) : "")),
  );
  const aboard = call.load - call.change;
  const wait = `Wait ${Math.round(call.wait / 60)} min, until ${timeText(call.arrival)}`;
  const parts = [
    steps.length > 0 && element("ol", "", ...steps),
    call.wait >= 60 && element("p", "wait", aboard ? `${wait}, with ${aboard} aboard` : wait),
  ].filter(Boolean);
  if (!parts.length) return null;
  const cell = Object.assign(element("td", "", ...parts), { colSpan: SHEET_COLUMNS.length - 1 });
  return element("tr", "way", element("td", ""), cell);
}

// `sharpness` is the canvas's pixels to one of the page's.
function sheetMap(bus, sharpness) {
  const view = new Viewport(bus.legs, () => {});
  const { spans } = view.bounds(bus.legs);
  const { width, least, most } = SHEET_MAP;
  const height = Math.round(Math.max(least, Math.min(most, (width * spans[1]) / spans[0])));
  const canvas = Object.assign(element("canvas", ""), { role: "img", ariaLabel: `${bus.title}: map` });
  Object.assign(view, { width, height }).fit(bus.legs);
  const marks = new Marks(canvas, view, sharpness, [[0, 0, 150, 30]]);
  const scene = new Scene(marks, { bus });
  const onStreets = plan.map.streets.length > 0;
  if (onStreets) drawStreets(marks);
  scene.drawBus(bus, 2.5, true);
  scene.drawNumbers(bus);
  scene.drawLandmarks(new Set([bus]), false);
  scene.drawFaults(bus.faults);
  const driven = bus.calls.flatMap((call) => call.steps.map((step) => step.street));
  if (onStreets) drawStreetNames(marks, new Set(driven));
  marks.ruler(scaleBar(view));
  const frame = element("div", onStreets ? "land" : "", canvas);
  const caption = joined(!plan.map.onRoads && "Straight lines, not roads", plan.map.credit);
  return element("figure", "", frame, element("figcaption", "", caption));
}

function faultRow(call) {
  if (!call.faults.length) return null;
  const cell = element("td", "", ...faultWords(call).map((words) => element("p", "fault", words)));
  return element(
    "tr",
    "faults",
    element("td", ""),
    Object.assign(cell, { colSpan: SHEET_COLUMNS.length - 1 }),
  );
}

// On every sheet of such a plan, since a sheet travels alone.
function sheetWarning(bus) {
  if (!plan.warning) return null;
  const own = bus.faults.length ? `${number(bus.faults.length)} on this bus` : "none on this bus";
  const elsewhere = bus.faults.filter((fault) => !fault.calls.length);
  return element(
    "div",
    plan.faults.length ? "stamp broken" : "stamp partial",
    element("b", "", plan.warning),
    plan.faults.length ? ` (${own})` : null,
    ...elsewhere.map((fault) => element("p", "fault", fault.words)),
  );
}

function sheet(bus, sharpness) {
  const runs = joined(plan.name, plan.afternoon ? "afternoon, from school" : "morning, to school");
  // The headings repeat on a second page, which would otherwise not say whose it is.
  const headings = SHEET_COLUMNS.map(([heading, look]) => element("th", look, heading || bus.title));
  const groups = bus.calls.map((call) => {
    const cells = SHEET_COLUMNS.map(([, look, fill]) => element("td", look, ...fill(call)));
    return element(
      "tbody",
      call.steps.length ? "directed" : "",
      wayRow(call),
      element("tr", `call ${call.site.kind}`, ...cells),
      faultRow(call),
    );
  });
  const notes = joined(
    plan.clock === "elapsed" && "Times count from the start of the run",
    plan.clock === "day" && !plan.afternoon && "Do not leave a stop before its time",
    timed && plan.source && `Travel times${plan.estimated.times ? "" : ":"} ${plan.source}`,
    bus.calls.some((call) => call.steps.length) && "Road signs overrule these directions",
  );
  const hours = timed && estimate(hoursText(bus), "times");
  return element(
    "article",
    "sheet",
    element("header", "", element("h3", "", bus.title), element("p", "", runs)),
    sheetWarning(bus),
    element("p", "", joined(hours, workText(bus), vehicleText(bus))),
    element("small", "", notes),
    plan.map && sheetMap(bus, sharpness),
    element("table", "", element("thead", "", element("tr", "", ...headings)), ...groups),
  );
}
