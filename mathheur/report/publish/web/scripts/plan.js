// The plan's data, linked up, and its figures in words. Users' text reaches the page only as text nodes.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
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

for (const site of sites) site.calls = [];
for (const bus of buses) {
  bus.colour = COLOURS[(bus.number - 1) % COLOURS.length];
  bus.title = `Bus ${bus.number}`;
  for (const call of bus.calls) {
    call.site = sites[call.site];
    call.steps = (call.steps ?? []).map(([text, distance, street]) => ({ text, distance, street }));
    call.site.title ??= siteTitle(call.site, call.riders, call.steps.at(-1)?.street);
    call.title = call.site.title;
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
  bus.schools = bus.calls.map((call) => call.site).filter((site) => site.kind === "school");
  bus.riders = bus.calls.flatMap((call) => call.riders);
  bus.legs.forEach(addUp);
}
for (const site of sites) site.title ??= siteTitle(site, []);

// A line is stored as differences, and becomes x, y, x, y...
function addUp(line) {
  for (let at = 2; at < line.length; at++) line[at] += line[at - 2];
  return line;
}

// A stop with neither a name nor an id of the planner's is known by the nearest home, and its street.
function siteTitle({ kind, id, name }, riders, street) {
  const noun = kind[0].toUpperCase() + kind.slice(1);
  if (name || id) return name || (id === kind ? noun : `${noun} ${id}`);
  const [nearest] = [...riders].sort((a, b) => a.walk - b.walk);
  const home = nearest ? `${nearest.walk ? "Near the home" : "Home"} of ${nearest.name}` : noun;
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
const vehicleText = (bus) => `${bus.type}, at most ${bus.peak} of ${counted(bus.seats, "seat")} taken`;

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
