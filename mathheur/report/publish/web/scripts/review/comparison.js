// The earlier plan beside this one: two maps at one scale, and who is affected. Both follow the picks.
const CHANGES_AT_ONCE = 200;
const KIND_LABELS = { "loses seat": "Loses seat", left: "No longer listed", new: "New" };
const seatOf = (seat) => seat && { stop: seat[0], bus: seat[1], time: seat[2], number: seat[3] };
const changes = (plan.earlier?.changes ?? []).map(([id, title, school, kinds, old, now]) => ({
  ...{ id, title, school, kinds },
  old: seatOf(old),
  now: seatOf(now),
}));

// A bus has the colour of the one that took over its route, and is grey if none did.
const earlierBuses = (plan.earlier?.buses ?? []).map(({ number, heir, schools, calls, legs }) => ({
  ...{ number, heir, schools },
  colour: busByNumber.get(heir)?.colour ?? "#5b6472",
  calls: calls.map(([kind, at, load]) => ({ site: { kind, at }, load })),
  legs: legs.map(addUp),
}));

function pickedEarlier() {
  const { bus, school } = picked;
  return earlierBuses.filter((each) =>
    bus ? each.heir === bus.number : !school || each.schools.includes(school.id),
  );
}

function drawBothPlans(canvases, width, height, sharpness) {
  const everything = !picked.bus && !picked.school;
  const [before, after] = [pickedEarlier(), pickedBuses()];
  const numbers = new Set(before.map((bus) => bus.number));
  const faults = [
    plan.earlier.faults.filter((fault) => everything || fault.buses.some((each) => numbers.has(each))),
    everything ? plan.faults : after.flatMap((bus) => bus.faults),
  ];
  const lines = [...before, ...after].flatMap((bus) => bus.legs);
  if (everything || !lines.length) lines.push(...[...sites, ...troubles].map((each) => each.at));
  const view = Object.assign(new Viewport(lines, () => {}), { width, height });
  view.fit(lines);
  [before, after].forEach((shown, side) => {
    const marks = new Marks(canvases[side], view, sharpness, [[0, 0, 150, 30]]);
    const scene = new Scene(marks, picked);
    if (plan.map.streets.length) drawStreets(marks);
    const few = Math.max(before.length, after.length) <= FEW_BUSES;
    for (const bus of shown) scene.drawBus(bus, picked.bus ? 2.5 : few ? 1.6 : 1, Boolean(picked.bus));
    scene.drawLandmarks(new Set(after), true, false);
    if (side && everything) scene.drawLeftOut();
    scene.drawFaults(faults[side]);
    marks.ruler(scaleBar(view));
  });
}

function startBothMaps() {
  const canvases = [...byId("comparison").querySelectorAll("canvas")];
  const draw = () => {
    const { clientWidth, clientHeight } = canvases[0];
    if (clientWidth) drawBothPlans(canvases, clientWidth, clientHeight, devicePixelRatio);
  };
  new ResizeObserver(draw).observe(canvases[0]);
  pickFollowers.push(draw);
}

function listedChanges() {
  const { bus, school } = picked;
  const forerunner = bus && pickedEarlier()[0]?.number;
  const parts = folded(byId("find-change").value).split(/\s+/).filter(Boolean);
  return changes.filter((change) => {
    const { title, old, now } = change;
    if (bus && now?.number !== bus.number && !(old && old.number === forerunner)) return false;
    if (school && change.school !== school.id) return false;
    return parts.every((part) =>
      (change.words ??= folded(joined(title, old?.stop, now?.stop))).includes(part),
    );
  });
}

// What differs is bold.
function changeRow({ title, kinds, old, now }) {
  const pair = (kind, text) =>
    [old, now].map((seat) => element("td", kinds.includes(kind) ? "differs" : "", seat ? text(seat) : ""));
  const what = KIND_LABELS[kinds[0]] ?? kinds.join(", ").replace(/^./, (first) => first.toUpperCase());
  return element(
    "tr",
    kinds[0] === "loses seat" ? "grave" : "",
    Object.assign(element("th", "", title), { scope: "row" }),
    element("td", "", what),
    ...pair("stop", (seat) => seat.stop),
    ...pair("bus", (seat) => seat.bus),
    ...(timed ? pair("time", (seat) => (seat.time === null ? "" : timeText(seat.time))) : []),
  );
}

function changeTable(listed) {
  const pairs = ["stop", "bus", timed && "time"]
    .filter(Boolean)
    .flatMap((what) => [`Old ${what}`, `New ${what}`]);
  const headings = ["Who", "Change", ...pairs].map((heading) => element("th", "", heading));
  const body = element("tbody", "");
  for (const change of listed) body.append(changeRow(change));
  return element("table", "changes", element("thead", "", element("tr", "", ...headings)), body);
}

function filterNote(listed) {
  if (listed.length === changes.length) return null;
  const count = `${number(listed.length)} of ${counted(changes.length, "row")}`;
  return element("p", "", joined((picked.bus ?? picked.school)?.title, count));
}

function showChanges(most = CHANGES_AT_ONCE) {
  const listed = listedChanges();
  const more = element("button", "more", `Show more: ${number(listed.length - most)} are left`);
  more.onclick = () => showChanges(5 * most);
  const parts = [filterNote(listed), changeTable(listed.slice(0, most)), listed.length > most && more];
  byId("change-list").replaceChildren(...parts.filter(Boolean));
}

function layOutComparison() {
  const copy = (selector) => document.querySelector(selector).cloneNode(true);
  const [beside, title] = [
    copy("#comparison .beside"),
    joined(plan.name, plan.afternoon ? "afternoon" : "morning"),
  ];
  if (plan.map) drawBothPlans([...beside.querySelectorAll("canvas")], 340, 300, 3);
  const stamp = plan.warning ? element("p", "stamp broken", element("b", "", plan.warning)) : null;
  const parts = [
    element("h1", "", title),
    stamp,
    copy("#comparison h2"),
    beside,
    copy("#comparison .remarks"),
  ];
  const listed = listedChanges();
  const list = changes.length ? [filterNote(listed), changeTable(listed)] : [];
  byId("paper").replaceChildren(element("article", "compared", ...parts, copy("#changes h2"), ...list));
}

if (plan.earlier) {
  if (plan.map) startBothMaps();
  if (changes.length) followPicks(() => showChanges());
  byId("find-change").oninput = () => showChanges();
  byId("print-comparison").onclick = () => printWith(layOutComparison);
}
