// A lane for each bus, in time or, where there is no clock, in distance.
const LANE_WIDTH = 1000;
// The top and height of each kind of stretch, in a lane 24 high.
const STRETCH_SHAPES = { empty: [9, 6], waiting: [10, 4], loaded: [6, 12], stop: [6, 12], school: [3, 18] };

// A bus drives on as soon as it can, and any wait comes before its next call.
function stretchesOf(bus) {
  const stretches = [];
  let now = timed ? bus.calls[0].arrival : 0;
  bus.calls.forEach((call, at) => {
    const aboard = bus.calls[at - 1]?.load;
    const add = (kind, end, leg) => {
      stretches.push({ kind, start: now, end, call, aboard, leg });
      now = end;
    };
    if (at) add(aboard ? "loaded" : "empty", now + (timed ? call.driving : call.distance), bus.legs[at - 1]);
    if (call.wait > 0) add("waiting", call.arrival);
    if (call.site.kind !== "depot") add(call.site.kind, timed ? call.departure : now);
  });
  return stretches;
}

function scaleOf(least, most, step) {
  const from = Math.floor(least / step);
  const to = Math.max(from + 1, Math.ceil(most / step));
  return {
    ticks: Array.from({ length: to - from + 1 }, (_, at) => (from + at) * step),
    share: (value) => (value / step - from) / (to - from),
    value: (share) => (from + share * (to - from)) * step,
  };
}

function timelineAxis() {
  const first = -largest(buses, (bus) => -bus.stretches[0].start);
  const last = Math.max(
    largest(buses, (bus) => bus.stretches.at(-1).end),
    first + (timed ? 60 : 1e-3),
  );
  const rough = (last - first) / 10;
  const minutes =
    [1, 2, 5, 10, 15, 30, 60].find((each) => each * 60 >= rough) ?? 60 * Math.ceil(rough / 3600);
  const step = timed ? 60 * minutes : roundStep(rough);
  return scaleOf(first, last, step);
}

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// One path for each kind keeps a city's timeline to a few thousand elements.
function lanePicture(bus, axis) {
  const x = (value) => (LANE_WIDTH * axis.share(value)).toFixed(2);
  const picture = svgElement("svg", { viewBox: `0 0 ${LANE_WIDTH} 24`, preserveAspectRatio: "none" });
  picture.append(
    svgElement("path", { class: "ticks", d: axis.ticks.map((tick) => `M${x(tick)} 0v24`).join("") }),
  );
  for (const [kind, [top, height]] of Object.entries(STRETCH_SHAPES)) {
    const own = bus.stretches.filter((stretch) => stretch.kind === kind);
    const d = own.map(({ start, end }) => `M${x(start)} ${top}H${x(end)}v${height}H${x(start)}z`).join("");
    picture.append(svgElement("path", { class: kind, d }));
  }
  return picture;
}

function stretchLines({ kind, start, end, call, aboard }) {
  const what = {
    empty: `Driving empty to ${call.site.title}`,
    loaded: `Driving to ${call.site.title}, ${aboard} aboard`,
    waiting: `Waiting for ${call.site.title}, ${aboard} aboard`,
  }[kind];
  const extent = timed
    ? joined(timeText(start), minutesText(end - start))
    : what && distanceText(end - start);
  return [call.bus.title, what ?? joined(call.site.title, changeText(call)), extent];
}

// Names the stretch under the pointer, and marks on the map where the bus is then.
function describeLane(event, bus, picture, axis) {
  const box = picture.getBoundingClientRect();
  const valueAt = (pixels) => axis.value((event.clientX + pixels - box.left) / box.width);
  const near = bus.stretches.filter(({ start, end }) => start <= valueAt(2) && end >= valueAt(-2));
  const stretch = near.find(({ kind }) => kind === "stop" || kind === "school") ?? near[0];
  showTip(event, stretch ? stretchLines(stretch) : [bus.title, workText(bus), hoursText(bus)]);
  if (!stretch?.leg) return pointAt(bus, stretch?.call.site.at);
  const share = (valueAt(0) - stretch.start) / (stretch.end - stretch.start || 1);
  pointAt(bus, alongLine(stretch.leg, Math.max(0, Math.min(1, share))).spot);
}

function lane(bus, axis) {
  const picture = lanePicture(bus, axis);
  const button = element(
    "button",
    bus.faults.length ? "lane broken" : "lane",
    element("span", "", bus.title),
    picture,
  );
  button.style.setProperty("--colour", bus.colour);
  button.ariaLabel = joined(bus.title, hoursText(bus), workText(bus));
  button.onclick = () => pick(bus === picked.bus ? null : bus);
  button.onpointermove = (event) => describeLane(event, bus, picture, axis);
  pointWhileOn(button, bus);
  return button;
}

function startTimeline() {
  for (const bus of buses) bus.stretches = stretchesOf(bus);
  const [axis, list, frame] = [timelineAxis(), byId("lanes"), byId("lanes-window")];
  for (const tick of axis.ticks) {
    const label = element("span", "", timed ? timeText(tick) : tick ? number(tick, 4) : distanceText(0));
    label.style.left = `${100 * axis.share(tick)}%`;
    byId("axis").append(label);
  }
  const lanes = new Map(buses.map((bus) => [bus, lane(bus, axis)]));
  let listedFor;
  const longest = largest(buses, (bus) => bus.title.length);
  byId("timeline").style.setProperty("--label", `${Math.max(76, Math.min(200, 24 + 8 * longest))}px`);
  moveByArrows(list);
  followPicks(() => {
    if (listedFor !== picked.school) list.replaceChildren(...listedBuses().map((bus) => lanes.get(bus)));
    listedFor = picked.school;
    for (const [bus, button] of lanes) button.ariaPressed = bus === picked.bus;
    setTabStop(list, lanes.get(picked.bus));
    if (!picked.bus) return;
    const offset = lanes.get(picked.bus).getBoundingClientRect().top - frame.getBoundingClientRect().top;
    if (offset < 20 || offset > frame.clientHeight - 24) frame.scrollTop += offset - frame.clientHeight / 3;
  });
}

if (buses.length) startTimeline();
