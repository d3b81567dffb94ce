// The pickers, and beneath them the list of buses or the picked bus's calls.
function listItem({ mark, kind, colour, title, detail, when, faults = [] }) {
  const badge = element("span", `badge ${kind}`, mark);
  badge.style.setProperty("--colour", colour);
  const what = element("span", "what", title, element("small", "", detail));
  what.append(...faults.map((words) => element("small", "fault", words)));
  return element("button", "", badge, what, element("span", "when", when));
}

function busItem(bus) {
  const title = joined(counted(bus.students, "student"), counted(bus.stops, "stop"));
  const detail = bus.schools.map((school) => school.title).join(", ");
  const when = plan.clock === "day" ? timeText(bus.calls[0].arrival) : hoursText(bus);
  const faults = bus.faults.length ? [counted(bus.faults.length, "violation")] : [];
  const button = listItem({ mark: bus.label, kind: "bus", colour: bus.colour, title, detail, when, faults });
  button.ariaLabel = button.title = joined(bus.title, ...faults, workText(bus), hoursText(bus), detail);
  button.onclick = () => pick(bus);
  pointWhileOn(button, bus);
  return button;
}

function callItem(call) {
  const { site, mark, bus, title } = call;
  const [detail, when] = [joined(changeText(call), ...flagsOf(call)), timeText(call.arrival)];
  const button = listItem({
    mark,
    kind: site.kind,
    colour: bus.colour,
    title,
    detail,
    when,
    faults: faultWords(call),
  });
  if (call === picked.found?.call) button.ariaCurrent = true;
  button.onclick = () => routeMap?.view.centreOn(site.at);
  pointWhileOn(button, bus, site.at);
  return button;
}

function pickedFacts() {
  const { bus, school } = picked;
  if (bus) return [workText(bus), joined(hoursText(bus), vehicleText(bus))];
  if (school) return [servedText(school), windowText(school)];
  const types = unique(buses.map((each) => each.type));
  return [joined(...types.map((type) => `${buses.filter((each) => each.type === type).length} × ${type}`))];
}

function foundLines({ call, rider }) {
  const when = joined(call.bus.title, `stop ${call.mark}`, timed && estimate(callTimeText(call), "times"));
  if (!rider) return [call.title, when, changeText(call), ...flagsOf(call)];
  const who = joined(rider.id, rider.school.title, rideText(rider));
  return [riderText(rider), who, when, walkText(rider)];
}

function fillPanel(title, facts, items, found = null) {
  const list = byId("picked-list");
  const hadFocus = list.contains(document.activeElement) || document.activeElement === byId("clear");
  byId("picked-title").textContent = title;
  byId("picked-facts").replaceChildren(...facts.map((line) => element("small", "", line)));
  byId("found").hidden = !found;
  const lines = found ? foundLines(found) : [];
  byId("found").replaceChildren(...lines.map((line, at) => element(at ? "p" : "h3", "", line)));
  list.replaceChildren(...items.map((item) => element("li", "", item)));
  const current = items.find((item) => item.ariaCurrent);
  list.scrollTop = current?.offsetTop ?? 0;
  setTabStop(list, current);
  if (hadFocus) (current ?? items[0])?.focus({ preventScroll: true });
}

function showPanel() {
  const { bus, school, found } = picked;
  byId("pick-bus").value = bus ? buses.indexOf(bus) : "";
  byId("pick-school").value = school ? schools.indexOf(school) : "";
  const items = bus ? bus.calls.map(callItem) : listedBuses().map(busItem);
  fillPanel((bus ?? school)?.title ?? "All buses", pickedFacts(), items, found);
  const elsewhere = (bus?.faults ?? []).filter((fault) => !fault.calls.length);
  byId("picked-facts").append(...elsewhere.map((fault) => element("small", "fault", fault.words)));
  byId("clear").hidden = !bus && !school;
}

byId("pick-bus").append(...buses.map((bus, at) => new Option(bus.title, at)));
byId("pick-school").append(
  ...schools
    .map((school, at) => new Option(school.title, at))
    .sort((a, b) => a.text.localeCompare(b.text, undefined, { numeric: true })),
);
byId("pick-bus").onchange = (event) => pick(buses[event.target.value] ?? null);
byId("pick-school").onchange = (event) => pick(null, schools[event.target.value] ?? null);
byId("clear").onclick = () => pick(null, null);
moveByArrows(byId("picked-list"));
followPicks(showPanel);
