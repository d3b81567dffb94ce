// The map's answers to the mouse, fingers and keys.
const MOST_TIP_LINES = 8;

function nearest(items, spotOf, view, x, y, reach) {
  let found = null;
  for (const item of items) {
    const spot = spotOf(item);
    const gap = Math.hypot(view.screenX(spot[0]) - x, view.screenY(spot[1]) - y);
    if (gap < reach) [found, reach] = [item, gap];
  }
  return found;
}

function nearestBus(candidates, view, pixelX, pixelY, reach) {
  const x = view.x + (pixelX - view.width / 2) / view.scale;
  const y = view.y + (pixelY - view.height / 2) / view.scale;
  let [found, least] = [null, (reach / view.scale) ** 2];
  for (const bus of candidates) {
    for (const leg of bus.legs) {
      for (let at = 2; at < leg.length; at += 2) {
        const across = leg[at] - leg[at - 2];
        const down = leg[at + 1] - leg[at - 1];
        const toX = x - leg[at - 2];
        const toY = y - leg[at - 1];
        const part = Math.max(0, Math.min(1, (toX * across + toY * down) / (across ** 2 + down ** 2 || 1)));
        const gap = (toX - part * across) ** 2 + (toY - part * down) ** 2;
        if (gap < least) [found, least] = [bus, gap];
      }
    }
  }
  return found;
}

// What lies under a pixel: its details, and what a click there picks.
function thingAt(view, x, y, reach) {
  const shown = new Set(pickedBuses());
  const shownCalls = (site) => site.calls.filter((call) => shown.has(call.bus));
  const drawn = sites.filter(
    (site) => site.kind !== "stop" || site.calls.some((call) => shown.has(call.bus)),
  );
  const site =
    nearest(schools, (each) => each.at, view, x, y, 7) ??
    nearest(drawn, (each) => each.at, view, x, y, reach);
  if (site?.kind === "stop") {
    const calls = shownCalls(site);
    return { bus: calls[0].bus, spot: site.at, lines: [site.title, ...shortened(calls.flatMap(callLines))] };
  }
  if (site) {
    const faults = unique(shownCalls(site).flatMap(faultWords));
    const lines = [site.title, servedText(site), windowText(site), ...shortened(faults)];
    return { school: site.kind === "school" ? site : null, spot: site.at, lines };
  }
  const trouble = !picked.bus && !picked.school && nearest(troubles, (each) => each.at, view, x, y, reach);
  if (trouble) {
    const lines = trouble.words
      ? ["Violation", trouble.words]
      : [trouble.title, `No seat: ${trouble.reason}`];
    return { spot: trouble.at, lines };
  }
  const rider = nearest(walkers(picked.bus), (each) => each.home, view, x, y, reach);
  if (rider) return { spot: rider.home, lines: [rider.name, rider.school.title, walkText(rider)] };
  const bus = nearestBus(shown, view, x, y, reach - 4);
  return bus && { bus, lines: [bus.title, workText(bus), hoursText(bus)] };
}

function servedText(site) {
  const students = sum(site.calls, (call) => Math.abs(call.change));
  return joined(counted(busesAt(site).length, "bus", "buses"), students && counted(students, "student"));
}

function callLines(call) {
  const riders = call.riders.map((rider) =>
    joined(
      rider.name,
      rider.school.title,
      rider.ride === null ? rideText(rider) : timed && minutesText(rider.ride),
    ),
  );
  const when = joined(call.bus.title, callTimeText(call), changeText(call));
  return [when, ...faultWords(call), ...flagsOf(call), ...riders];
}

function shortened(lines) {
  const extra = lines.length - MOST_TIP_LINES;
  return extra > 1 ? [...lines.slice(0, MOST_TIP_LINES), `and ${extra} more`] : lines;
}

function followPointers({ canvas, view }) {
  const pressed = new Map();
  let dragged = 0;
  const under = (event) =>
    thingAt(view, event.offsetX, event.offsetY, event.pointerType === "touch" ? 18 : 10);
  const describe = (event, thing) => {
    canvas.classList.toggle("pointing", Boolean(thing?.bus || thing?.school));
    if (!thing) return stopPointing();
    pointAt(thing.bus ?? null, thing.spot);
    showTip(event, thing.lines);
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    dragged = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pressed.has(event.pointerId)) return describe(event, under(event));
    const [[fromX, fromY], x, y] = [pressed.get(event.pointerId), event.offsetX, event.offsetY];
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    pressed.set(event.pointerId, [x, y]);
    dragged += Math.hypot(x - fromX, y - fromY);
    stopPointing();
    view.pan((x - fromX) / pressed.size, (y - fromY) / pressed.size);
    if (!other) return;
    const apart = (atX, atY) => Math.max(1, Math.hypot(atX - other[0], atY - other[1]));
    view.zoom(apart(x, y) / apart(fromX, fromY), (x + other[0]) / 2, (y + other[1]) / 2);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!pressed.delete(event.pointerId) || dragged > 6) return;
    const thing = under(event);
    stopPointing();
    if (thing?.school) pick(null, thing.school);
    else if (thing?.bus && thing.bus !== picked.bus) pick(thing.bus);
    else describe(event, thing);
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  // A finger leaves as it lifts, and what it tapped should stay described.
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || stopPointing());
}

function followZoomControls(map) {
  const { canvas, view } = map;
  const [closer, further, fit] = [() => view.zoom(1.6), () => view.zoom(1 / 1.6), () => map.fit()];
  byId("zoom-in").onclick = closer;
  byId("zoom-out").onclick = further;
  byId("zoom-fit").onclick = fit;
  const keys = {
    "+": closer,
    "=": closer,
    "-": further,
    0: fit,
    ArrowLeft: () => view.pan(80, 0),
    ArrowRight: () => view.pan(-80, 0),
    ArrowUp: () => view.pan(0, 80),
    ArrowDown: () => view.pan(0, -80),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  const onWheel = (event) => {
    event.preventDefault();
    stopPointing();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-Math.max(-300, Math.min(300, pixels)) / 400), event.offsetX, event.offsetY);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

if (routeMap) {
  followPointers(routeMap);
  followZoomControls(routeMap);
}
