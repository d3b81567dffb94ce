// The plan's data, linked up, and its figures in words. Users' text reaches the page only as text nodes.
const { sites, buses } = plan;
const schools = sites.filter((site) => site.kind === "school");
const timed = plan.clock !== "none";
const METRES = { km: 1000, miles: 1609.344 };
const COLOURS = [
  "#2563d6",
  "#d1422b",
  "#12855a",
  "#8a46cf",
  "#b86200",
  "#0b7f99",
  "#c72f82",
  "#5f7d12",
  "#4146a8",
  "#8c5334",
  "#a1203c",
  "#476a7d",
];

const busTitle = (label) => (/^bus\b/i.test(label) ? label : `Bus ${label}`);
buses.sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
const busByNumber = new Map(buses.map((bus) => [bus.number, bus]));

for (const site of sites) site.calls = [];
for (const bus of buses) {
  bus.colour = COLOURS[(bus.number - 1) % COLOURS.length];
  bus.title = busTitle(bus.label);
  bus.faults = [];
  for (const call of bus.calls) {
    call.site = sites[call.site];
    call.steps = (call.steps ?? []).map(([text, distance, street]) => ({ text, distance, street }));
    call.site.title ??= siteTitle(call.site, call.riders, call.steps.at(-1)?.street);
    call.title = call.site.title;
    call.sites = [call.site];
    call.faults = [];
  }
  joinSharedCalls(bus);
  bus.stops = 0;
  for (const [at, call] of bus.calls.entries()) {
    call.bus = bus;
    call.site.calls.push(call);
    if (call.site.kind === "stop" && !call.stays) bus.stops++;
    call.mark = { school: "S", depot: "D" }[call.site.kind] ?? String(bus.stops);
    call.wait = at && timed ? call.arrival - call.driving - bus.calls[at - 1].departure : 0;
    for (const rider of call.riders) {
      Object.assign(rider, { school: sites[rider.school], call });
      if (rider.home) rider.way = [...rider.home, ...addUp(rider.way ?? []), ...call.site.at];
    }
  }
  bus.schools = [...new Set(bus.calls.map((call) => call.site))].filter((site) => site.kind === "school");
  bus.riders = bus.calls.flatMap((call) => call.riders);
  bus.legs.forEach(addUp);
}
for (const site of sites) site.title ??= siteTitle(site, []);
// A fault of a whole route is marked where the route begins.
for (const fault of plan.faults) {
  fault.buses = fault.buses.map((each) => busByNumber.get(each)).filter(Boolean);
  fault.calls = fault.buses.flatMap((bus) =>
    bus.calls.filter((call) => call.sites.includes(sites[fault.site])),
  );
  fault.at ??= fault.buses[0]?.calls[0].site.at;
  for (const owner of [...fault.buses, ...fault.calls]) owner.faults.push(fault);
}

// A line is stored as differences, and becomes x, y, x, y...
function addUp(line) {
  for (let at = 2; at < line.length; at++) line[at] += line[at - 2];
  return line;
}

// A stop with neither a name nor an id of the planner's is known by the nearest home, and its street.
function siteTitle({ kind, id, name }, riders, street) {
  const noun = kind[0].toUpperCase() + kind.slice(1);
  if (name || id) return name || (id === kind ? noun : `${noun} ${id}`);
  const [nearest] = [...riders].sort((a, b) => (a.walk ?? Infinity) - (b.walk ?? Infinity));
  const home = nearest ? `${nearest.walk === 0 ? "Home" : "Near the home"} of ${nearest.name}` : noun;
  return street ? `${home}, on ${street}` : home;
}

// A plan visits a place once for each school or door. To a driver, such visits in a row are one call.
function joinSharedCalls({ calls, legs }) {
  for (let at = 1; at < calls.length; at++) {
    const [before, { stays, site, arrival, departure, load, change, riders }] = [calls[at - 1], calls[at]];
    if (!stays || arrival !== before.departure) continue;
    Object.assign(before, { departure, load, change: before.change + change });
    if (site.name && !before.title.split(" / ").includes(site.name)) before.title += ` / ${site.name}`;
    before.riders.push(...riders);
    before.sites.push(site);
    calls.splice(at, 1);
    legs.splice(--at, 1);
  }
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child !== null));
  return made;
}

const NUMBER_FORMATS = [0, 1, 2, 3, 4, 5, 6].map(
  (digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }),
);
const number = (value, digits = 0) => NUMBER_FORMATS[digits].format(value);
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const distanceText = (value) => `${number(value, value < 10 ? 2 : 1)} ${plan.unit}`;
const minutesText = (seconds) => `${number(seconds / 60, 1)} min`;
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const largest = (items, valueOf) => items.reduce((most, item) => Math.max(most, valueOf(item)), -Infinity);
const unique = (items) => [...new Set(items)];

// Rounded down, so that nobody who goes by it is late.
function timeText(seconds) {
  if (!timed) return "";
  const minutes = Math.floor(seconds / 60);
  if (plan.clock === "elapsed") return `${minutes} min`;
  const ofDay = ((minutes % 1440) + 1440) % 1440;
  return [Math.floor(ofDay / 60), ofDay % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

// The least of 1, 2 or 5 times a power of ten that is no smaller than `value`.
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

function hoursText(bus) {
  const [start, end] = [bus.calls[0].arrival, bus.calls.at(-1).departure];
  if (plan.clock === "day") return `${timeText(start)}–${timeText(end)}`;
  return timed ? minutesText(end - start) : "";
}

const workText = (bus) =>
  joined(counted(bus.students, "student"), counted(bus.stops, "stop"), distanceText(bus.distance));
const vehicleText = ({ type, peak, seats }) =>
  seats
    ? `${type}, at most ${peak} of ${counted(seats, "seat")} taken`
    : `unknown type, at most ${peak} aboard`;
const rideText = ({ ride }) => (ride === null ? "misses the school" : timed && `rides ${minutesText(ride)}`);
const faultWords = ({ faults }) => faults.map((fault) => fault.words);

function changeText(call) {
  if (!call.change) return "";
  return `${number(Math.abs(call.change))} ${call.change > 0 ? "on" : "off"}, ${number(call.load)} aboard`;
}

function riderText({ name, count, wheelchairs }) {
  const who = name === undefined ? counted(count, "student") : count > 1 ? `${name} ×${count}` : name;
  if (!wheelchairs) return who;
  return `${who} (${count === 1 ? "wheelchair" : counted(wheelchairs, "wheelchair")})`;
}

const estimate = (text, kind) => (plan.estimated[kind] ? `${text} (estimated)` : text);
const callTimeText = (call) => timed && `${plan.afternoon ? "drop-off" : "pickup"} ${timeText(call.arrival)}`;

function walkText({ walk, call }) {
  if (walk === null) return `Out of reach: ${call.title}`;
  if (!walk) return `At the door: ${call.title}`;
  const length = estimate(distanceText(walk), "walks");
  return `Walks ${length} ${plan.afternoon ? "from" : "to"} ${call.title}`;
}

// What a driver must know at a call.
const flagsOf = ({ site }) =>
  [site.deadEnd && "Dead end: turn round", site.crossing && "Students may cross the road"].filter(Boolean);

function windowText(school) {
  if (!school.window) return "";
  return `Buses ${plan.afternoon ? "leave" : "arrive"} ${school.window.map(timeText).join("–")}`;
}
